"""The engine's instructions: four bits of operation, two of mode and ten of operand."""

import dataclasses
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

FIELD_BITS = 10
FIELD_SIZE = 1 << FIELD_BITS
SMALL = range(-FIELD_SIZE // 2, FIELD_SIZE // 2)
ROUND_SHIFT = 16 - (FIELD_BITS - 1)
"""An immediate is ``SMALL``, or *round*: a multiple of 128. No port's number needs the field's top
bit, so with that bit set in the mode ``PORT``, the other nine are the top of a round number."""


class Op(IntEnum):
    """Those below ``STORE`` change the accumulator."""

    ADD = 0
    SUB = 1
    MULTIPLY = 2  # by the program's first scaling
    MULTIPLY_OTHER = 3  # by its second
    LOAD = 4
    AND = 5
    OR = 6
    XOR = 7
    SHIFT = 8  # the field has one bit for each shift that the program uses
    INCREMENT = 9  # adds 1 to a word of RAM, and leaves the sum in the accumulator too
    MAX = 10
    MIN = 11
    STORE = 12  # in immediate mode, into the index register
    PAIR = 13  # two instructions in one word
    BRANCH = 14
    JUMP = 15


TWO_CYCLES = frozenset({Op.MULTIPLY, Op.MULTIPLY_OTHER, Op.MAX, Op.MIN})
COMMUTATIVE = TWO_CYCLES | {Op.ADD, Op.AND, Op.OR, Op.XOR}


class Mode(IntEnum):
    IMMEDIATE = 0
    PORT = 1
    DIRECT = 2
    INDEXED = 3


class Test(IntEnum):
    """The mode of a ``BRANCH``. Bit 0 inverts.

    After a sum, "negative" is the sign before the sum wrapped, which makes comparisons exact.
    """

    ZERO = 0
    NOT_ZERO = 1
    NEGATIVE = 2
    NOT_NEGATIVE = 3


class Flow(IntEnum):
    """The mode of a ``JUMP``."""

    GO = 0
    CALL = 1
    RETURN = 2


class Pair(IntEnum):
    """The mode of a ``PAIR``."""

    CLEAR = 0
    POINT = 1
    ADD_TO = 2
    ADD_TO_INDEXED = 3


PAIRS = {
    Pair.CLEAR: ((Op.LOAD, Mode.IMMEDIATE), (Op.STORE, Mode.DIRECT)),
    Pair.POINT: ((Op.LOAD, Mode.DIRECT), (Op.STORE, Mode.IMMEDIATE)),
    Pair.ADD_TO: ((Op.ADD, Mode.DIRECT), (Op.STORE, Mode.DIRECT)),
    Pair.ADD_TO_INDEXED: ((Op.ADD, Mode.INDEXED), (Op.STORE, Mode.INDEXED)),
}
"""The commonest two instructions in a row. Both use the word's field, but an immediate is 0."""


class Target:
    """A place in the code."""


class Source(NamedTuple):
    """The line of Python that wrote an instruction."""

    file: str
    line: int


@dataclass(frozen=True)
class Instruction:
    """Two are equal if they do the same. A ``hot`` one may not be made slower to save a word."""

    op: Op
    mode: int
    field: int | Target = 0
    source: Source = dataclasses.field(default=Source("", 0), compare=False)
    hot: bool = dataclasses.field(default=False, compare=False)

    def but(self, op: Op, mode: int, field: int | Target = 0) -> "Instruction":
        """Another instruction for the same line."""
        return Instruction(op, mode, field, self.source, self.hot)

    @property
    def operand(self) -> tuple[int, int | Target]:
        return self.mode, self.field

    @property
    def computes(self) -> bool:
        return self.op < Op.STORE

    @property
    def goes(self) -> bool:
        return self.op == Op.JUMP and self.mode == Flow.GO

    @property
    def calls(self) -> bool:
        return self.op == Op.JUMP and self.mode == Flow.CALL

    @property
    def returns(self) -> bool:
        return self.op == Op.JUMP and self.mode == Flow.RETURN

    @property
    def ends_flow(self) -> bool:
        return self.op == Op.JUMP and self.mode != Flow.CALL

    @property
    def steps(self) -> list["Instruction"]:
        """The plain instructions for which this word stands."""
        if self.op == Op.INCREMENT:
            one = self.but(Op.LOAD, Mode.IMMEDIATE, 1)
            return [one, self.but(Op.ADD, *self.operand), self.but(Op.STORE, *self.operand)]
        if self.op != Op.PAIR:
            return [self]
        return [
            self.but(op, mode, 0 if mode == Mode.IMMEDIATE else self.field)
            for op, mode in PAIRS[Pair(self.mode)]
        ]


Code = list[Instruction | Target]


def wrap(number: int) -> int:
    """As a signed word."""
    return (number + 0x8000) % 0x10000 - 0x8000


def is_immediate(number: int) -> bool:
    """Whether an instruction can hold this signed word."""
    return number in SMALL or (number == wrap(number) and number % (1 << ROUND_SHIFT) == 0)


def locate(code: Code) -> tuple[list[Instruction], dict[Target, int]]:
    """The instructions alone, and the address of each target."""
    instructions: list[Instruction] = []
    addresses = {}
    for entry in code:
        if isinstance(entry, Target):
            addresses[entry] = len(instructions)
        else:
            instructions.append(entry)
    return instructions, addresses


def assemble(code: Code) -> list[int]:
    """The words of the ROM."""
    instructions, addresses = locate(code)
    if len(instructions) > FIELD_SIZE:
        raise ValueError(f"The program has {len(instructions)} words, of {FIELD_SIZE} at most.")
    words = []
    for item in instructions:
        mode, field = item.operand
        if isinstance(field, Target):
            field = addresses[field]
        elif item.computes and mode == Mode.IMMEDIATE and field not in SMALL:
            assert is_immediate(field)
            mode, field = Mode.PORT, FIELD_SIZE // 2 | field >> ROUND_SHIFT
        words.append((item.op << 2 | mode) << FIELD_BITS | field % FIELD_SIZE)
    return words
