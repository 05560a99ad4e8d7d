"""The engine's instructions: four bits of operation, two of mode and ten of operand."""

from dataclasses import dataclass
from enum import IntEnum

FIELD_BITS = 10
IMMEDIATE = range(-(1 << (FIELD_BITS - 1)), 1 << (FIELD_BITS - 1))
UPPER_SHIFT = 16 - FIELD_BITS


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
    UPPER = 9  # loads the field into the top bits
    STORE = 12  # in immediate mode, into the index register
    BRANCH = 14
    JUMP = 15


class Mode(IntEnum):
    IMMEDIATE = 0
    PORT = 1
    DIRECT = 2
    INDEXED = 3


class Test(IntEnum):
    """The mode of a ``BRANCH``. Bit 0 inverts."""

    ZERO = 0
    NOT_ZERO = 1
    NEGATIVE = 2
    NOT_NEGATIVE = 3


class Flow(IntEnum):
    """The mode of a ``JUMP``."""

    GO = 0
    CALL = 1
    RETURN = 2


class Target:
    """A place in the code."""


@dataclass
class Instruction:
    op: Op
    mode: int
    field: int | Target = 0

    @property
    def goes(self) -> bool:
        return self.op == Op.JUMP and self.mode == Flow.GO

    @property
    def ends_flow(self) -> bool:
        return self.op == Op.JUMP and self.mode != Flow.CALL


Code = list[Instruction | Target]


def assemble(code: Code) -> list[int]:
    """The words of the ROM."""
    while len(shorter := _tidy(code)) < len(code):
        code = shorter
    instructions, places = _split(code)
    if len(instructions) > 1 << FIELD_BITS:
        raise ValueError(f"{len(instructions)} instructions are over {1 << FIELD_BITS}.")
    words = []
    for item in instructions:
        field = places[item.field] if isinstance(item.field, Target) else item.field
        words.append((item.op << 2 | item.mode) << FIELD_BITS | field % (1 << FIELD_BITS))
    return words


def _split(code: Code) -> tuple[list[Instruction], dict[Target, int]]:
    instructions: list[Instruction] = []
    places = {}
    for item in code:
        if isinstance(item, Target):
            places[item] = len(instructions)
        else:
            instructions.append(item)
    return instructions, places


def _tidy(code: Code) -> Code:
    """Drops jumps to jumps, jumps to the next word, branches over a jump, and dead code."""
    instructions, places = _split(code)
    for item in instructions:
        if isinstance(item.field, Target) and (landing := instructions[places[item.field]]).goes:
            item.field = landing.field
    wanted = {item.field for item in instructions}
    kept: Code = []
    address = 0
    for entry in code:
        if isinstance(entry, Target):
            kept += [entry] if entry in wanted else []
            continue
        address += 1
        last = kept[-1] if kept else None
        if isinstance(last, Instruction) and last.ends_flow:
            continue
        if entry.goes and isinstance(entry.field, Target) and places[entry.field] == address:
            continue
        if (
            entry.goes
            and isinstance(last, Instruction)
            and last.op == Op.BRANCH
            and isinstance(last.field, Target)
            and places[last.field] == address
        ):
            kept[-1] = Instruction(Op.BRANCH, last.mode ^ 1, entry.field)
        else:
            kept.append(entry)
    return kept
