"""Turns assignments and conditions into instructions, one statement at a time.

It remembers nothing from one statement to the next: ``peephole`` drops what is done twice.
"""

import contextlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from beatwarp.hw.engine.flow import ARRAYS, INDEX, PORTS, Effects, word_state
from beatwarp.hw.engine.instructions import (
    COMMUTATIVE,
    FIELD_BITS,
    Code,
    Flow,
    Instruction,
    Mode,
    Op,
    Source,
    Target,
    Test,
    is_immediate,
    wrap,
)
from beatwarp.hw.engine.layout import Layout
from beatwarp.hw.engine.values import (
    Binary,
    Both,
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

_MOST_SHIFTS = FIELD_BITS - 1
_FOLDER = str(Path(__file__).parent)


@dataclass
class Body:
    """The main part of a program, or a subroutine, while it is being written."""

    code: Code = field(default_factory=list)
    spares: list[Variable] = field(default_factory=list)
    """Free for the middle of an expression. Each body has its own, since a caller's are in use."""
    hot: bool = False
    loops: list[tuple[Target, Target]] = field(default_factory=list)
    """Where ``Continue`` and ``Break`` go, the innermost last."""
    end: Target | None = None
    """Where ``Return`` goes, if it may be used."""
    open_if: tuple[int, list[Target]] | None = None
    """The length of the code after the last ``If`` or ``Elif``, and the targets that ended it."""


class Compiler:
    """Adds to ``body``.

    Attributes
    ----------
    shifts
        The shifts in use, to the left if positive.
    product_shifts
        The scalings of products in use.
    private
        The variables that subroutines made for themselves, as a mask of ``flow``.
    """

    def __init__(self, shift_steps: Sequence[int], layout: Layout) -> None:
        self.body = Body()
        self.shifts: list[int] = []
        self.product_shifts: list[int] = []
        self.private = 0
        self.is_finished = False
        self._shift_steps = sorted({1, *shift_steps}, reverse=True)
        self._layout = layout

    def place(self, target: Target) -> None:
        self.body.code.append(target)

    def emit(self, op: Op, mode: int, field: int | Target = 0) -> None:
        if self.is_finished:
            raise SyntaxError("The program's words have been read, so nothing can be added.")
        self.body.code.append(Instruction(op, mode, field, _source(), self.body.hot))

    def assign(self, target: Value, value: Value) -> None:
        if not isinstance(target, Variable | Element | Port) or getattr(target, "is_input", False):
            raise TypeError("Only a variable, an element or an output can be set.")
        if isinstance(target, Port) and isinstance(value, Constant):
            target.check(value.value)
        if isinstance(target, Element):
            self._in_any_order(target.index, value)
            if _keeps_index(value, target.index):
                self._point_at(target.index)
                self._load(value, pointed=True)
            else:
                spare = self._stash(value)
                self._point_at(target.index)
                self._load(spare)
                self.body.spares.append(spare)
        else:
            self.load(value)
        self.apply(Op.STORE, target)

    def load(self, value: Value) -> None:
        """Into the accumulator."""
        self._effects(value)
        self._load(value)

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
                self.load(value)
                self.emit(Op.BRANCH, Test.ZERO if when else Test.NOT_ZERO, target)
            case Less(left, right):
                # Even against 0 there is a sum, or the flag might be that of a sum inside `left`.
                if isinstance(right, Constant) and right.value != -0x8000:
                    self.load(Binary(Op.ADD, left, Constant(-right.value)))
                else:
                    self.load(Binary(Op.SUB, left, right))
                self.emit(Op.BRANCH, Test.NEGATIVE if when else Test.NOT_NEGATIVE, target)
            case _:
                raise TypeError("A condition must be a comparison, such as x != 0.")

    def apply(self, op: Op, operand: Value) -> None:
        """One instruction. For an element, the index register must be ready."""
        match operand:
            case Constant(number):
                self.emit(op, Mode.IMMEDIATE, wrap(number))
            case Variable(address):
                self.emit(op, Mode.DIRECT, address)
            case Element(_, offset):
                self.emit(op, Mode.INDEXED, offset)
            case Port() if operand.is_input == (op != Op.STORE):
                self.emit(op, Mode.PORT, operand.number)
            case _:
                raise TypeError("An output cannot be read: keep its value in a variable.")

    def _effects(self, value: Value) -> Effects:
        """Refuses an expression whose value depends on the order in which it is worked out."""
        match value:
            case Binary(_, left, right):
                return self._in_any_order(left, right)
            case Variable(address):
                return Effects(reads=word_state(address, self._layout.variables))
            case Element(index):
                return self._effects(index) | Effects(reads=ARRAYS)
            case Port():
                return Effects(PORTS, PORTS)
            case Shift(inner):
                return self._effects(inner)
            case Call(routine, argument):
                return self._effects(argument) | routine.effects
        return Effects()

    def _in_any_order(self, first: Value, second: Value) -> Effects:
        a, b = self._effects(first), self._effects(second)
        clash = a.writes & b.reads | b.writes & a.reads | a.writes & b.writes & ~self.private
        if clash & PORTS:
            raise ValueError("A statement may use a port only once: keep its word in a variable.")
        if clash >= ARRAYS:  # the registers, which lie below, are the compiler's own business
            raise ValueError("A function sets what another part of the same statement uses.")
        return a | b

    def _load(self, value: Value, pointed: bool = False) -> None:
        """``pointed`` says that the index register is ready for every element in ``value``."""
        match value:
            case Binary():
                self._binary(value, pointed)
            case Call(routine, argument):
                self._load(argument, pointed)
                self.emit(Op.JUMP, Flow.CALL, routine.entry)
            case Shift(inner, left_by):
                self._load(inner, pointed)
                self._shift(left_by)
            case _:
                if isinstance(value, Element) and not pointed:
                    self._point_at(value.index)
                self.apply(Op.LOAD, value)

    def _binary(self, value: Binary, pointed: bool) -> None:
        op, left, right = value.op, value.left, value.right
        if op == Op.MULTIPLY:
            op = self._multiplication(value.product_shift)
        if op in COMMUTATIVE and _detour(left, beside=right) < _detour(right, beside=left):
            left, right = right, left

        if not _detour(right, beside=left):
            if isinstance(right, Element) and not pointed:
                self._point_at(right.index)
            self._load(left, pointed or isinstance(right, Element))
        elif isinstance(right, Constant):
            right = self._layout.constant(wrap(right.value))
            self._load(left, pointed)
        else:
            right = self._stash(right, pointed)
            self._load(left, pointed)
            self.body.spares.append(right)
        self.apply(op, right)

    def _multiplication(self, shift: int) -> Op:
        if shift not in self.product_shifts:
            if len(self.product_shifts) == 2:
                raise ValueError("A program may scale its products in two ways at most.")
            self.product_shifts.append(shift)
        return Op(Op.MULTIPLY + self.product_shifts.index(shift))

    def _stash(self, value: Value, pointed: bool = False) -> Variable:
        self._load(value, pointed)
        spare = self.body.spares.pop() if self.body.spares else self._layout.variable("spare")
        self.apply(Op.STORE, spare)
        return spare

    def _point_at(self, index: Value) -> None:
        self._load(index)
        self.emit(Op.STORE, Mode.IMMEDIATE)

    def _shift(self, left_by: int) -> None:
        for size in self._shift_steps:
            step = size if left_by > 0 else -size
            while abs(left_by) >= size:
                if step not in self.shifts:
                    if len(self.shifts) == _MOST_SHIFTS:
                        raise ValueError(f"A program may shift in {_MOST_SHIFTS} ways at most.")
                    self.shifts.append(step)
                self.emit(Op.SHIFT, Mode.IMMEDIATE, 1 << self.shifts.index(step))
                left_by -= step


def _detour(operand: Value, beside: Value) -> int:
    """About how many more words it takes to have ``operand`` at hand once ``beside`` is loaded."""
    if isinstance(operand, Constant):
        return 0 if is_immediate(wrap(operand.value)) else 1
    if isinstance(operand, Element):
        return 0 if _keeps_index(beside, operand.index) else 2
    return 0 if isinstance(operand, Variable | Port) else 2


def _keeps_index(value: Value, index: Value) -> bool:
    """Whether ``value`` can be loaded while the index register stays at ``index``."""
    if isinstance(value, Element):
        return value.index.key == index.key
    if isinstance(value, Call) and value.routine.effects.writes & INDEX:
        return False
    return all(_keeps_index(part, index) for part in value.parts())


def _source() -> Source:
    """The innermost line on the stack that belongs to a program, and not to the engine."""
    frame = sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith((_FOLDER, contextlib.__file__)):
        frame = frame.f_back
    return Source(frame.f_code.co_filename, frame.f_lineno)
