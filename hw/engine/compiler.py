"""Turns assignments and conditions into instructions."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache

from beatwarp.hw.engine.instructions import (
    FIELD_BITS,
    IMMEDIATE,
    UPPER_SHIFT,
    Code,
    Instruction,
    Mode,
    Op,
    Target,
    Test,
)
from beatwarp.hw.engine.values import (
    Binary,
    Both,
    Bounded,
    Call,
    Condition,
    Constant,
    Element,
    Less,
    Not,
    Port,
    Shift,
    Value,
    Variable,
    Zero,
)

_FIELD = 1 << FIELD_BITS


class Compiler:
    """Remembers what the accumulator and the index register hold, and does not load it again."""

    def __init__(self, shift_steps: Sequence[int], allocate: Callable[..., Variable]) -> None:
        self.code: Code = []
        self.shifts: list[int] = []
        """The shifts in use, to the left if positive."""
        self.product_shifts: list[int] = []
        self._shift_steps = sorted({1, *shift_steps}, reverse=True)
        self._allocate = allocate
        self._constant = cache(allocate)
        """A variable for each constant that is too large for an instruction."""
        self._spares: list[Variable] = []
        self.forget()

    def forget(self) -> None:
        self._holds: set[Hashable] = set()
        self._index: Value | None = None
        # After a sum, the negative flag is that of the sum before it wrapped.
        self._after_sum = True

    def place(self, target: Target) -> None:
        self.code.append(target)
        self.forget()

    def emit(self, op: Op, mode: int, field: int | Target = 0) -> None:
        self.code.append(Instruction(op, mode, field))
        if op < Op.STORE:
            self._holds, self._after_sum = set(), op in (Op.ADD, Op.SUB)

    def assign(self, target: Value, value: Value) -> None:
        target = _reachable(target)
        if isinstance(target, Element):
            self._load_beside(target, value)
        elif isinstance(target, Variable) or (isinstance(target, Port) and not target.is_input):
            self._load(value)
        else:
            raise TypeError("Only a variable, an element or an output can be set.")
        self._store(target)

    def function(self, argument: Variable, body: Callable[[Variable], Value]) -> None:
        """Its spare variables are its own, since a caller may be keeping a value in any other."""
        spares, self._spares = self._spares, []
        self._store(argument)
        self._load(body(argument))
        self._spares = spares

    def branch(self, condition: Condition, target: Target, when: bool) -> None:
        """Goes to ``target`` if the condition equals ``when``."""
        match condition:
            case Not(inner):
                self.branch(inner, target, not when)
            case Both(first, second):
                skip = Target() if when else target
                self.branch(first, skip, False)
                self.branch(second, target, when)
                if when:
                    self.place(skip)
            case Zero(value):
                self._load(value)
                self.emit(Op.BRANCH, Test.ZERO if when else Test.NOT_ZERO, target)
            case Less(left, right):
                against_zero = right.key == Constant(0).key
                self._load(left if against_zero else Binary(Op.SUB, left, right))
                if against_zero and self._after_sum:
                    self.emit(Op.SUB, Mode.IMMEDIATE, 0)
                self.emit(Op.BRANCH, Test.NEGATIVE if when else Test.NOT_NEGATIVE, target)
            case _:
                raise TypeError("A condition must be a comparison, such as x != 0.")

    def _load(self, value: Value) -> None:
        value = _reachable(value)
        if value.key in self._holds:
            return
        match value:
            case Constant(number) if number not in IMMEDIATE:
                self.emit(Op.UPPER, Mode.IMMEDIATE, number >> UPPER_SHIFT)
                if low := number % (1 << UPPER_SHIFT):
                    self.emit(Op.ADD, Mode.IMMEDIATE, low)
            case Binary():
                self._binary(value)
            case Call(subroutine, argument):
                self._load(argument)
                subroutine()
            case Shift(inner, left_by):
                self._load(inner)
                self._shift(left_by)
            case _:
                if isinstance(value, Element):
                    self._point_at(value.index)
                self._apply(Op.LOAD, value)
        if isinstance(value, Constant | Variable):
            self._holds.add(value.key)

    def _binary(self, value: Binary) -> None:
        op, left, right = value.op, _reachable(value.left), _reachable(value.right)
        if op == Op.MULTIPLY:
            if value.product_shift not in self.product_shifts:
                self.product_shifts.append(value.product_shift)
            if len(self.product_shifts) > 2:
                raise ValueError("A program may scale its products in two ways at most.")
            op = Op(op + self.product_shifts.index(value.product_shift))
        swap_helps = not self._is_operand(right) or right.key in self._holds
        commutes = op != Op.SUB or (isinstance(value, Bounded) and isinstance(left, Variable))
        if commutes and swap_helps and self._is_operand(left):
            left, right = right, left
        if isinstance(right, Element) and _keeps_index(left, right.index):
            self._load_beside(right, left)
        elif self._is_operand(right) and not isinstance(right, Element):
            self._load(left)
        elif isinstance(right, Constant):
            right = self._constant(right.value)
            self._load(left)
        else:
            right = self._stash(right)
            self._load(left)
            self._spares.append(right)
        if isinstance(value, Bounded):
            self._bound(right, value.keep)
        else:
            self._apply(op, right)

    def _bound(self, bound: Value, keep: Test) -> None:
        kept, is_zero = Target(), bound.key == Constant(0).key
        if not is_zero:
            self._apply(Op.SUB, bound)
        self.emit(Op.BRANCH, keep, kept)
        self.emit(Op.LOAD, Mode.IMMEDIATE, 0)
        self.code.append(kept)
        self._after_sum = True
        if not is_zero:
            self._apply(Op.ADD, bound)

    def _is_operand(self, value: Value) -> bool:
        if isinstance(value, Constant):
            return value.value in IMMEDIATE
        if isinstance(value, Element):
            return self._index is not None and self._index.key == value.index.key
        return isinstance(value, Variable | Port)

    def _load_beside(self, element: Element, value: Value) -> None:
        """Loads ``value``, and leaves the index register ready for ``element``."""
        if not _keeps_index(value, element.index):
            value = self._stash(value)
            self._point_at(element.index)
            self._spares.append(value)
        else:
            self._point_at(element.index)
        self._load(value)

    def _stash(self, value: Value) -> Variable:
        self._load(value)
        spare = self._spares.pop() if self._spares else self._allocate()
        self._store(spare)
        return spare

    def _point_at(self, index: Value) -> None:
        if self._index is None or self._index.key != index.key:
            self._load(index)
            self.emit(Op.STORE, Mode.IMMEDIATE)
            self._index = index if _is_stable(index) else None

    def _store(self, target: Value) -> None:
        self._apply(Op.STORE, target)
        if isinstance(target, Variable):
            self._holds.add(target.key)
            if self._index is not None and target.key in {x.key for x in self._index.parts()}:
                self._index = None

    def _apply(self, op: Op, operand: Value) -> None:
        match operand:
            case Constant(number):
                self.emit(op, Mode.IMMEDIATE, number)
            case Variable(address):
                self.emit(op, Mode.DIRECT, address)
            case Element(_, offset):
                self.emit(op, Mode.INDEXED, offset)
            case Port() if operand.is_input == (op != Op.STORE):
                self.emit(op, Mode.PORT, operand.number)
            case _:
                raise TypeError("An output cannot be read: keep its value in a variable.")

    def _shift(self, left_by: int) -> None:
        for size in self._shift_steps:
            step = size if left_by > 0 else -size
            while abs(left_by) >= size:
                if step not in self.shifts:
                    self.shifts.append(step)
                self.emit(Op.SHIFT, Mode.IMMEDIATE, 1 << self.shifts.index(step))
                left_by -= step


def _reachable(value: Value) -> Value:
    """Moves what an instruction's field cannot hold of an address into the index."""
    if isinstance(value, Variable) and value.address >= _FIELD:
        value = Element(Constant(0), value.address)
    if isinstance(value, Element) and not 0 <= value.offset < _FIELD:
        return Element(value.index + value.offset // _FIELD * _FIELD, value.offset % _FIELD)
    return value


def _keeps_index(value: Value, index: Value) -> bool:
    """Whether ``value`` can be loaded while the index register stays at ``index``."""
    return all(
        isinstance(part, Element) and _is_stable(index) and part.index.key == index.key
        for part in map(_reachable, value.parts())
        if isinstance(part, Element | Call)
    )


def _is_stable(value: Value) -> bool:
    """Whether only setting a variable by name can change ``value``."""
    return not any(isinstance(part, Port | Element | Call) for part in value.parts())
