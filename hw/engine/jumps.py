"""Shortens the ways through the code. Nothing here makes a program slower."""

from beatwarp.hw.engine.instructions import Code, Flow, Instruction, Op, Target, locate


def tidy(code: Code) -> Code:
    """Drops needless jumps, and the code that nothing reaches."""
    while True:
        size = len(code)
        code = _drop_needless(_follow_jumps(code))
        if len(code) == size:
            return code


def straighten(code: Code) -> Code:
    """Also moves code, so that fewer jumps are needed and common endings are written once."""
    while True:
        code = tidy(_end_early(tidy(code)))
        changed = _join_endings(code) or _fall_through(code)
        if changed is None:
            return code
        code = changed


def _follow_jumps(code: Code) -> Code:
    """Aims each jump at the end of a chain of jumps, and at one target for each address."""
    instructions, addresses = locate(code)
    targets = {address: target for target, address in addresses.items()}
    result: Code = []
    for entry in code:
        if isinstance(entry, Instruction) and isinstance(entry.field, Target):
            at, seen = addresses[entry.field], set()
            while (landing := instructions[at]).goes and at not in seen:
                assert isinstance(landing.field, Target)
                seen.add(at)
                at = addresses[landing.field]
            if targets[at] is not entry.field:
                entry = entry.but(entry.op, entry.mode, targets[at])
        result.append(entry)
    return result


def _drop_needless(code: Code) -> Code:
    wanted = {entry.field for entry in code if isinstance(entry, Instruction)}
    kept: Code = []
    for entry in code:
        last = kept[-1] if kept else None
        if isinstance(entry, Instruction):
            if not (isinstance(last, Instruction) and last.ends_flow):
                kept.append(entry)
        elif entry in wanted:
            match kept[-2:]:
                case [*_, Instruction() as jump] if jump.field is entry and not jump.calls:
                    kept.pop()
                case [Instruction(Op.BRANCH) as branch, Instruction(goes=True) as jump] if (
                    branch.field is entry
                ):
                    kept[-2:] = [branch.but(Op.BRANCH, branch.mode ^ 1, jump.field)]
            kept.append(entry)
    return kept


def _end_early(code: Code) -> Code:
    """A jump to a return is a return, and a call before a return is a jump."""
    instructions, addresses = locate(code)
    result: Code = []
    at = 0
    for entry in code:
        if isinstance(entry, Instruction):
            at += 1
            lands = addresses[entry.field] if isinstance(entry.field, Target) else None
            if entry.calls and instructions[at].returns:
                entry = entry.but(Op.JUMP, Flow.GO, entry.field)
            elif entry.goes and lands is not None and instructions[lands].returns:
                entry = entry.but(Op.JUMP, Flow.RETURN)
        result.append(entry)
    return result


def _jumps(code: Code) -> list[tuple[int, int]]:
    """The place in the list of each plain jump, and that of its target."""
    places = {entry: place for place, entry in enumerate(code) if isinstance(entry, Target)}
    return [
        (place, places[entry.field])
        for place, entry in enumerate(code)
        if isinstance(entry, Instruction) and entry.goes and isinstance(entry.field, Target)
    ]


def _join_endings(code: Code) -> Code | None:
    """If the same instruction stands before a jump and before its target, jumps to the second."""
    for jump, target in _jumps(code):
        ours, theirs = code[jump - 1], code[target - 1]
        if jump and target and isinstance(ours, Instruction) and ours == theirs:
            earlier = Target()
            result = [*code]
            result[jump - 1] = ours.but(Op.JUMP, Flow.GO, earlier)
            result.insert(target - 1, earlier)
            return result
    return None


def _fall_through(code: Code) -> Code | None:
    """Moves a stretch that is entered only by jumps to the place of one of them."""
    for jump, target in _jumps(code):
        if target and _ends_flow(code[target - 1]):
            end = next(at for at in range(target, len(code)) if _ends_flow(code[at])) + 1
            if jump < target:
                return code[:jump] + code[target:end] + code[jump + 1 : target] + code[end:]
            if jump >= end:
                return code[:target] + code[end:jump] + code[target:end] + code[jump + 1 :]
    return None


def _ends_flow(entry: Instruction | Target) -> bool:
    return isinstance(entry, Instruction) and entry.ends_flow
