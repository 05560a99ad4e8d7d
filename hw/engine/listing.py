"""Shows what each line of a program became, and what it costs."""

import linecache
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from beatwarp.hw.engine.instructions import (
    TWO_CYCLES,
    Flow,
    Instruction,
    Mode,
    Op,
    Pair,
    Target,
    Test,
    locate,
)
from beatwarp.hw.engine.program import Program


def cycles(program: Program, item: Instruction, before: Instruction | None) -> int:
    """The clocks that ``item`` takes straight after ``before``, if no stream makes it wait.

    It is one less after a ``MAX`` or ``MIN`` that leaves the accumulator as it was.
    """
    if item.op in (Op.PAIR, Op.INCREMENT):
        return 3
    if item.mode == Mode.PORT and item.op <= Op.STORE:
        ports = program.inputs if item.computes else program.outputs
        if ports[item.field].is_stream:  # type: ignore[index]
            return 2 + (item.op in TWO_CYCLES)
    waits = item.op in (Op.STORE, Op.BRANCH) and before is not None and before.steps[-1].computes
    return 1 + (waits or item.op in TWO_CYCLES)


def listing(program: Program) -> Iterator[str]:
    """The ROM in order. Each line of source heads its words, with their count and their cycles.

    The cycles are those of running each word once, without the subroutines that it calls. Words
    that several lines share are listed under the first.
    """
    instructions, addresses = locate(program.code)
    costs = [
        cycles(program, item, before)
        for before, item in zip([None, *instructions], instructions, strict=False)
    ]
    yield "words cycles"
    for (file, line), group in groupby(range(len(instructions)), lambda x: instructions[x].source):
        places = list(group)
        text = linecache.getline(file, line).strip()
        title = f"{Path(file).name}:{line}  {text}" if file else "at reset"
        yield f"{len(places):5} {sum(costs[at] for at in places):6}  {title}"
        for at in places:
            yield f"{at:20}  {_spell(program, instructions[at], addresses)}"
    yield (
        f"{len(instructions)} words of ROM, {program.layout.end} words of variables, "
        f"calls {program.call_depth} deep"
    )


def _spell(program: Program, item: Instruction, addresses: dict[Target, int]) -> str:
    if item.op >= Op.BRANCH:
        name = f"IF_{Test(item.mode).name}" if item.op == Op.BRANCH else Flow(item.mode).name
        return f"{name} {addresses[item.field]}" if isinstance(item.field, Target) else name
    assert isinstance(item.field, int)
    if item.op == Op.PAIR:
        in_ram = next(step for step in item.steps if step.mode != Mode.IMMEDIATE)
        return f"{Pair(item.mode).name} {_operand(program, in_ram, item.field)}"
    return f"{item.op.name} {_operand(program, item, item.field)}"


def _operand(program: Program, item: Instruction, field: int) -> str:
    match item.mode:
        case Mode.DIRECT:
            return program.layout.name_of(field)
        case Mode.INDEXED:
            return f"[index + {field}]"
        case Mode.PORT:
            return "port " + (program.inputs if item.computes else program.outputs)[field].name
    if item.op == Op.SHIFT:
        return f"left by {program.compiler.shifts[field.bit_length() - 1]}"
    return "index" if item.op == Op.STORE else str(field)
