"""The expressions of a program. Every value is 16 bits, signed, and wraps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from beatwarp.hw.engine.instructions import Op, Test


@dataclass(eq=False)
class Value:
    """Supports ``+ - * & | ^ ~``, shifts by a constant, and exact signed comparisons."""

    @staticmethod
    def cast(value: Value | int) -> Value:
        if isinstance(value, Value):
            return value
        if not -0x8000 <= value <= 0xFFFF:
            raise ValueError(f"{value} does not fit in 16 bits.")
        return Constant((int(value) + 0x8000) % 0x10000 - 0x8000)

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for expressions that are written alike."""
        parts = (getattr(self, field.name) for field in fields(self))
        return (type(self), *(part.key if isinstance(part, Value) else part for part in parts))

    def parts(self) -> list[Value]:
        """This value and all those inside it."""
        inner = (getattr(self, field.name) for field in fields(self))
        return [self, *(part for x in inner if isinstance(x, Value) for part in x.parts())]

    def times(self, other: Value | int, shift: int) -> Value:
        """The 32-bit product shifted right. A program may use two shifts; ``*`` uses 0."""
        return Binary(Op.MULTIPLY, self, Value.cast(other), shift)

    def at_least(self, bound: Value | int) -> Value:
        """The greater of the two. The bound is read twice, and a sum here must not wrap."""
        return Bounded(Op.SUB, self, Value.cast(bound), keep=Test.NOT_NEGATIVE)

    def at_most(self, bound: Value | int) -> Value:
        """The lesser of the two, on the terms of ``at_least``. A bound of 0 costs least."""
        return Bounded(Op.SUB, self, Value.cast(bound), keep=Test.NEGATIVE)

    def __add__(self, other: Value | int) -> Value:
        other = Value.cast(other)
        return self if other.key == Constant(0).key else Binary(Op.ADD, self, other)

    def __sub__(self, other: Value | int) -> Value:
        if not isinstance(other, Value) and abs(other) < 0x8000:
            return self + -other
        return Binary(Op.SUB, self, Value.cast(other))

    def __rsub__(self, other: int) -> Value:
        return Value.cast(other) - self

    def __neg__(self) -> Value:
        return 0 - self

    def __mul__(self, other: Value | int) -> Value:
        return self.times(other, 0)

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
        return Shift(self, bits)

    def __rshift__(self, bits: int) -> Value:
        """Keeps the sign."""
        return Shift(self, -bits)

    def __lt__(self, other: Value | int) -> Condition:
        return Less(self, Value.cast(other))

    def __ge__(self, other: Value | int) -> Condition:
        return ~(self < other)

    def __gt__(self, other: Value | int) -> Condition:
        other = Value.cast(other)
        if isinstance(other, Constant) and other.value < 0x7FFF:
            return self >= other.value + 1
        return Less(other, self)

    def __le__(self, other: Value | int) -> Condition:
        return ~(self > other)

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        return Zero(self - other)

    def __ne__(self, other: Any) -> Condition:  # type: ignore[override]
        return ~(self == other)

    def __bool__(self) -> bool:
        raise TypeError("A program's value is not known yet: use Program.If.")


@dataclass(eq=False)
class Constant(Value):
    value: int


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
    """Each use reads or writes the port again, so a statement should read one port at most."""

    name: str
    shape: Any
    is_input: bool
    is_stream: bool
    number: int
    rest: bool = False
    init: int = 0


@dataclass(eq=False)
class Binary(Value):
    op: Op
    left: Value
    right: Value
    product_shift: int = 0


@dataclass(eq=False)
class Bounded(Binary):
    """``left`` if the difference passes ``keep``, else ``right``."""

    keep: Test = Test.NEGATIVE


@dataclass(eq=False)
class Call(Value):
    """What a subroutine leaves in the accumulator, if it finds ``argument`` there."""

    subroutine: Callable[[], None]
    argument: Value


@dataclass(eq=False)
class Shift(Value):
    value: Value
    left_by: int


@dataclass
class Array:
    """Words from ``base`` on. ``array[i + 3]`` reuses the index register of ``array[i]``."""

    base: int

    def __getitem__(self, index: Value | int) -> Value:
        if not isinstance(index, Value):
            return Variable(self.base + index)
        if isinstance(index, Binary) and index.op == Op.ADD and isinstance(index.right, Constant):
            return Array(self.base + index.right.value)[index.left]
        return Element(index, self.base)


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
