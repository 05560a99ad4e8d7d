"""Writes repeated runs of instructions once. Each use then costs a cycle or two more."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from beatwarp.hw.engine.flow import Paths
from beatwarp.hw.engine.instructions import Code, Flow, Instruction, Op, Target
from beatwarp.hw.engine.jumps import straighten


class _Repeat(NamedTuple):
    saved_words: int
    run: list[Instruction]
    starts: list[int]


def share_repeats(code: Code, call_depth: int) -> Code:
    """Takes the best repeat first. Calls nest no deeper than ``call_depth``, which costs cells."""
    while True:
        best = max(_repeats(code, call_depth), key=lambda x: x.saved_words, default=None)
        if best is None or best.saved_words <= 0:
            return straighten(code)
        entry, last, code = Target(), best.run[-1], [*code]
        # A run that never comes back is jumped to; any other is called.
        way = Flow.GO if last.ends_flow else Flow.CALL
        for start in reversed(best.starts):
            first = code[start]
            assert isinstance(first, Instruction)
            code[start : start + len(best.run)] = [first.but(Op.JUMP, way, entry)]
        if last.calls:
            ending = [last.but(Op.JUMP, Flow.GO, last.field)]
        else:
            ending = [last] if last.ends_flow else [last, last.but(Op.JUMP, Flow.RETURN)]
        code += [entry, *best.run[:-1], *ending]


def _repeats(code: Code, call_depth: int) -> Iterator[_Repeat]:
    depths = Paths(code).depths()
    items = {place: entry for place, entry in enumerate(code) if isinstance(entry, Instruction)}
    has_room = {place: depths.get(at, 0) < call_depth for at, place in enumerate(items)}

    # Each group holds the starts of equal runs, which grow by one instruction a round.
    groups: list[tuple[list[Instruction], list[int]]] = [([], list(items))]
    while groups:
        run, starts = groups.pop()
        by_next = defaultdict(list)
        for start in starts:
            item = items.get(start + len(run))
            if item and not item.hot:
                by_next[item].append(start)
        for last, found in by_next.items():
            if len(found) < 2:
                continue
            longer = [*run, items[found[0] + len(run)]]
            if last.ends_flow:
                # One of the jumps is saved too, since the run is then moved to its place.
                yield _Repeat((len(found) - 1) * len(run), longer, found)
                continue
            groups.append((longer, found))
            if run and all(item.op != Op.BRANCH for item in longer):
                # A call at the end becomes a jump: it needs no return, and nests no deeper.
                nested = len(run) if last.calls else len(longer)
                fit = [x for x in found if all(has_room[x + at] for at in range(nested))]
                fit = _apart(fit, len(longer))
                yield _Repeat(len(fit) * len(run) - nested - 1, longer, fit)


def _apart(starts: list[int], length: int) -> list[int]:
    kept: list[int] = []
    for start in starts:
        if not kept or start >= kept[-1] + length:
            kept.append(start)
    return kept
