"""The expressions of a program. Every value is 16 bits, signed, and wraps."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth import Shape

from beatwarp.hw.engine.flow import Effects
from beatwarp.hw.engine.instructions import FIELD_SIZE, Code, Op, Target, wrap


@dataclass(eq=False)
class Value:
    """Supports ``+ - * & | ^ ~``, shifts by a constant, and exact signed comparisons."""

    @staticmethod
    def cast(value: Value | int) -> Value:
        return value if isinstance(value, Value) else Constant.of(value)

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for expressions that are written alike."""
        return (type(self), *(x.key if isinstance(x, Value) else x for x in vars(self).values()))

    def parts(self) -> list[Value]:
        """The values straight inside this one."""
        return [part for part in vars(self).values() if isinstance(part, Value)]

    def times(self, other: Value | int, shift: int) -> Value:
        """The 32-bit product shifted right. A program may use two shifts; ``*`` uses 0."""
        if _bits(shift, most=31) == 0:
            return self * other
        return Binary(Op.MULTIPLY, _signed(self), _signed(other), shift)

    def at_least(self, bound: Value | int) -> Value:
        """The greater of the two."""
        return Binary(Op.MAX, _signed(self), _signed(bound))

    def at_most(self, bound: Value | int) -> Value:
        """The lesser of the two."""
        return Binary(Op.MIN, _signed(self), _signed(bound))

    def __add__(self, other: Value | int) -> Value:
        other = Value.cast(other)
        if not isinstance(other, Constant):
            return Binary(Op.ADD, self, other)
        if isinstance(self, Constant):
            return Constant(wrap(self.value + other.value))
        rest, offset = _split_offset(self)
        offset = wrap(offset + other.value)
        return Binary(Op.ADD, rest, Constant(offset)) if offset else rest

    def __sub__(self, other: Value | int) -> Value:
        other = Value.cast(other)
        if isinstance(other, Constant):
            return self + wrap(-other.value)
        return Binary(Op.SUB, self, other)

    def __rsub__(self, other: int) -> Value:
        return Value.cast(other) - self

    def __neg__(self) -> Value:
        return 0 - self

    def __mul__(self, other: Value | int) -> Value:
        return Binary(Op.MULTIPLY, self, Value.cast(other))

    def __and__(self, other: Value | int) -> Value:
        return Binary(Op.AND, self, Value.cast(other))

    def __or__(self, other: Value | int) -> Value:
        return Binary(Op.OR, self, Value.cast(other))

    def __xor__(self, other: Value | int) -> Value:
        return Binary(Op.XOR, self, Value.cast(other))

    def __invert__(self) -> Value:
        return self ^ -1

    __radd__, __rmul__, __rand__, __ror__, __rxor__ = __add__, __mul__, __and__, __or__, __xor__

    def __lshift__(self, bits: int) -> Value:
        return Shift(self, _bits(bits, most=15))

    def __rshift__(self, bits: int) -> Value:
        """Keeps the sign."""
        return Shift(_signed(self), -_bits(bits, most=15))

    def __lt__(self, other: Value | int) -> Condition:
        return Less(_signed(self), _signed(other))

    def __ge__(self, other: Value | int) -> Condition:
        return ~(self < other)

    def __gt__(self, other: Value | int) -> Condition:
        other = _signed(other)
        if isinstance(other, Constant) and other.value < 0x7FFF:
            return self >= other.value + 1
        return Less(other, _signed(self))

    def __le__(self, other: Value | int) -> Condition:
        return ~(self > other)

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        return Zero(_signed(self) - _signed(other))

    def __ne__(self, other: Any) -> Condition:  # type: ignore[override]
        return ~(self == other)

    def __bool__(self) -> bool:
        raise TypeError("A program's value is not known yet: use Program.If.")


@dataclass(eq=False)
class Constant(Value):
    """As it was written: signed, or as a pattern of bits up to 0xFFFF."""

    value: int

    @staticmethod
    def of(number: int) -> Constant:
        if not -0x8000 <= operator.index(number) <= 0xFFFF:
            raise ValueError(f"{number} does not fit in 16 bits.")
        return Constant(int(number))


@dataclass(eq=False)
class Variable(Value):
    address: int


@dataclass(eq=False)
class Element(Value):
    """The word at ``index + offset``."""

    index: Value
    offset: int


@dataclass(eq=False)
class Port(Value):
    """Each use reads or writes the port again."""

    name: str
    shape: Any
    is_input: bool
    is_stream: bool
    number: int
    rest: bool = False
    init: int = 0

    def check(self, number: int) -> None:
        """Refuses a constant that would lose bits."""
        shape = Shape.cast(self.shape)
        lowest = -(1 << shape.width - 1) if shape.signed else 0
        if shape.width < 16 and not lowest <= number < lowest + (1 << shape.width):
            raise ValueError(f"{number} does not fit in the port {self.name}.")


@dataclass(eq=False)
class Binary(Value):
    op: Op
    left: Value
    right: Value
    product_shift: int = 0


class Routine(NamedTuple):
    """A finished subroutine. Its code ends in its only return."""

    entry: Target
    code: Code
    effects: Effects


@dataclass(eq=False)
class Call(Value):
    """What a subroutine leaves in the accumulator, if it finds ``argument`` there."""

    routine: Routine
    argument: Value


@dataclass(eq=False)
class Shift(Value):
    value: Value
    left_by: int


@dataclass(frozen=True)
class Array:
    """Words from ``base`` on. ``array[i + 3]`` reuses the index register of ``array[i]``.

    A constant index is checked. One that is worked out must stay inside some array.
    """

    name: str
    base: int
    length: int

    def __getitem__(self, index: Value | int) -> Value:
        index, offset = _split_offset(Value.cast(index))
        if isinstance(index, Constant):
            if not 0 <= index.value < self.length:
                raise IndexError(f"{self.name} has {self.length} words, and none at {index.value}.")
            if self.base + index.value < FIELD_SIZE:
                return Variable(self.base + index.value)
            index, offset = Constant(0), index.value
        # What an instruction's field cannot hold of the address goes into the index.
        pages, offset = divmod(self.base + offset, FIELD_SIZE)
        return Element(index + wrap(pages * FIELD_SIZE), offset)


def _split_offset(value: Value) -> tuple[Value, int]:
    """Takes ``x + 3`` apart."""
    if isinstance(value, Binary) and value.op == Op.ADD and isinstance(value.right, Constant):
        return value.left, value.right.value
    return value, 0


def _signed(value: Value | int) -> Value:
    """For the places where the sign matters."""
    value = Value.cast(value)
    if isinstance(value, Constant) and value.value > 0x7FFF:
        raise ValueError(f"Words are signed, so {value.value} would count as {wrap(value.value)}.")
    return value


def _bits(count: int, most: int) -> int:
    if not 0 <= operator.index(count) <= most:
        raise ValueError(f"A shift must be by 0 to {most} bits, not {count}.")
    return count


class Condition:
    """Supports ``&``, ``|`` and ``~``. The right side is tested only if it must be."""

    def __invert__(self) -> Condition:
        return Not(self)

    def __and__(self, other: Condition) -> Condition:
        return Both(self, other)

    def __or__(self, other: Condition) -> Condition:
        return ~(~self & ~other)

    def __bool__(self) -> bool:
        raise TypeError("A program's condition is not known yet: use Program.If, & and |.")


@dataclass(eq=False)
class Zero(Condition):
    value: Value


@dataclass(eq=False)
class Less(Condition):
    left: Value
    right: Value


@dataclass(eq=False)
class Not(Condition):
    condition: Condition


@dataclass(eq=False)
class Both(Condition):
    first: Condition
    second: Condition
