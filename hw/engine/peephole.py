"""Drops what a program need not do. Nothing here makes it slower."""

from collections.abc import Callable, Iterator, Set

from beatwarp.hw.engine.flow import ADD_ZERO, Known, Paths
from beatwarp.hw.engine.instructions import (
    COMMUTATIVE,
    PAIRS,
    ROUND_SHIFT,
    Code,
    Instruction,
    Mode,
    Op,
    Target,
    Test,
    is_immediate,
    wrap,
)
from beatwarp.hw.engine.jumps import tidy

Rule = Callable[[list[Instruction], Known], tuple[int, list[Instruction]] | None]
"""Sees the next few instructions, and gives how many of them to replace, and by what."""


def simplify(code: Code, variables: Set[int]) -> Code:
    """Drops the loads of what is loaded already, and the results that nothing reads."""
    while True:
        size, code = len(code), tidy(code)
        code = _rewrite(code, _reuse, Paths(code, variables).known())
        useless = Paths(code, variables).useless()
        code = [entry for at, entry in _addressed(code) if at not in useless]
        if len(code) == size:
            # Only now, since dropping a load changes what the negative flag shows.
            return _rewrite(code, _settle, Paths(code, variables).known())


def pair_up(code: Code) -> Code:
    """Writes each increment, and each of ``PAIRS``, as one word."""
    return _rewrite(_rewrite(code, _add_in_place, {}), _pair, {})


def load_constant(load: Instruction) -> list[Instruction]:
    """A load of any word, as one or two instructions whose fields hold their operands."""
    assert isinstance(load.field, int)
    if is_immediate(load.field):
        return [load]
    rest = load.field % (1 << ROUND_SHIFT)
    return [
        load.but(Op.LOAD, Mode.IMMEDIATE, load.field - rest),
        load.but(Op.ADD, Mode.IMMEDIATE, rest),
    ]


def _addressed(code: Code) -> Iterator[tuple[int | None, Instruction | Target]]:
    at = -1
    for entry in code:
        at += isinstance(entry, Instruction)
        yield (at if isinstance(entry, Instruction) else None), entry


def _rewrite(code: Code, rule: Rule, known: dict[int, Known]) -> Code:
    """A rule never sees past a target, where another path joins."""
    result: Code = []
    replaced = 0
    for place, (at, entry) in enumerate(_addressed(code)):
        if at is None:
            result.append(entry)
            continue
        if not replaced:
            window = []
            for item in code[place : place + 3]:
                if isinstance(item, Target):
                    break
                window.append(item)
            replaced, replacement = rule(window, known.get(at, Known())) or (1, window[:1])
            result += replacement
        replaced -= 1
    return result


def _reuse(window: list[Instruction], known: Known) -> tuple[int, list[Instruction]] | None:
    first, held = window[0], known.accumulator
    if first.op == Op.STORE and first.mode == Mode.IMMEDIATE:
        return (1, []) if held & known.index else None
    if first.op in (Op.LOAD, Op.STORE) and first.operand in held:
        return 1, []
    if first.op != Op.LOAD or len(window) < 2:
        return None

    second = window[1]
    fits = first.mode != Mode.IMMEDIATE or len(load_constant(first)) == 1
    if second.op in COMMUTATIVE and second.operand in held and fits:
        return 2, [second.but(second.op, *first.operand)]
    # A test of the sign needs the flag of its very own sum, which stands straight before it.
    if any(item.op == Op.BRANCH and item.mode >= Test.NEGATIVE for item in window[2:]):
        return None
    if (second.op, first.operand, second.operand) in held:
        return 2, []
    if second.op == Op.ADD and second.mode == Mode.IMMEDIATE:  # from x + a to x + b in one step
        assert isinstance(second.field, int)
        steps = [
            wrap(second.field - fact[2][1])
            for fact in held
            if fact[:2] == (Op.ADD, first.operand) and fact[2][0] == Mode.IMMEDIATE
        ]
        if steps and is_immediate(min(steps)):
            return 2, [second.but(Op.ADD, Mode.IMMEDIATE, min(steps))]
    return None


def _settle(window: list[Instruction], known: Known) -> tuple[int, list[Instruction]] | None:
    """Drops the sums that only set a flag that is right already, and spells out wide constants."""
    item = window[0]
    if item == ADD_ZERO and known.plain_sign:
        return 1, []
    if item.op != Op.LOAD or item.mode != Mode.IMMEDIATE:
        return None
    assert isinstance(item.field, int)
    words = load_constant(item)
    steps = [item.field - x[1] for x in known.accumulator if len(x) == 2 and x[0] == Mode.IMMEDIATE]
    if len(words) > 1 and steps and is_immediate(min(steps)):
        words = [item.but(Op.ADD, Mode.IMMEDIATE, min(steps))]
    return 1, words


def _add_in_place(window: list[Instruction], _: Known) -> tuple[int, list[Instruction]] | None:
    """Turns x = x + a into x = a + x, which ends in a pair."""
    if [item.op for item in window] != [Op.LOAD, Op.ADD, Op.STORE]:
        return None
    load, add, store = window
    if load.operand != store.operand or load.mode < Mode.DIRECT:
        return None
    return 3, [load.but(Op.LOAD, *add.operand), add.but(Op.ADD, *load.operand), store]


def _pair(window: list[Instruction], _: Known) -> tuple[int, list[Instruction]] | None:
    store = next((item for item in window[1:] if item.op == Op.STORE), None)
    if store is None:
        return None
    field = window[0].field if store.mode == Mode.IMMEDIATE else store.field
    pairs = [window[0].but(Op.PAIR, mode, field) for mode in PAIRS]
    if store.mode >= Mode.DIRECT:
        pairs.append(window[0].but(Op.INCREMENT, *store.operand))
    for pair in pairs:
        if pair.steps == window[: len(pair.steps)]:
            return len(pair.steps), [pair]
    return None
