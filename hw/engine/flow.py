"""Follows every path through the code, to learn what is needed and what is known at each place.

Nothing recurses, so a subroutine is simply followed once for each chain of calls that reaches it.
"""

from collections.abc import Set
from dataclasses import dataclass
from typing import Any, NamedTuple

from beatwarp.hw.engine.instructions import Code, Instruction, Mode, Op, Target, Test, locate

ACCUMULATOR, INDEX, ARRAYS, PORTS = 1, 2, 4, 8
"""Sets of state are bit masks. Any index may reach any array, so all arrays count as one."""


def word_state(address: int, variables: Set[int]) -> int:
    """The mask for a word of RAM. No index reaches a single variable, so each has its own bit."""
    return PORTS << 1 + address if address in variables else ARRAYS


class Effects(NamedTuple):
    """The state that something reads, and the state that it may change."""

    reads: int = 0
    writes: int = 0

    def __or__(self, other: "Effects") -> "Effects":
        return Effects(self.reads | other.reads, self.writes | other.writes)


Fact = tuple[Any, ...]
"""What a register equals: an operand ``(mode, field)``, or ``(op, operand, operand)``."""


@dataclass(frozen=True)
class Known:
    """What holds before an instruction, whichever path led there."""

    accumulator: frozenset[Fact] = frozenset()
    index: frozenset[Fact] = frozenset()
    plain_sign: bool = False
    """The negative flag is the accumulator's top bit, as it is unless a sum wrapped."""

    def __and__(self, other: "Known") -> "Known":
        return Known(
            self.accumulator & other.accumulator,
            self.index & other.index,
            self.plain_sign and other.plain_sign,
        )


ZERO = (Mode.IMMEDIATE, 0)
ADD_ZERO = Instruction(Op.ADD, *ZERO)
"""Changes nothing but the negative flag."""


class Paths:
    """The graph of all that can run from the first instruction of ``code``.

    Attributes
    ----------
    nodes
        For each: the address of an instruction, and the stack of return addresses.
    """

    def __init__(self, code: Code, variables: Set[int] = frozenset()) -> None:
        self.instructions, addresses = locate(code)
        self._variables = variables
        self.nodes: list[tuple[int, tuple[int, ...]]] = [(0, ())]
        self._next: list[list[int]] = []
        numbers = {self.nodes[0]: 0}
        for at, stack in self.nodes:  # the list grows meanwhile
            item = self.instructions[at]
            if item.returns:
                following = [(stack[-1], stack[:-1])] if stack else []
            elif not isinstance(item.field, Target):
                following = [(at + 1, stack)]
            elif item.calls:
                following = [(addresses[item.field], (*stack, at + 1))]
            else:
                following = [(addresses[item.field], stack)]
                following += [] if item.goes else [(at + 1, stack)]
            for node in following:
                if node not in numbers:
                    numbers[node] = len(self.nodes)
                    self.nodes.append(node)
            self._next.append([numbers[node] for node in following])

    def depths(self) -> dict[int, int]:
        """For each address that is reached, the deepest stack there, or inside its call."""
        deepest: dict[int, int] = {}
        for at, stack in self.nodes:
            for address in (at, *(after_call - 1 for after_call in stack)):
                deepest[address] = max(deepest.get(address, 0), len(stack))
        return deepest

    def effects(self) -> Effects:
        """Of the whole code. A variable that is always set before it is read is not read."""
        writes = 0
        for at, _ in self.nodes:
            writes |= self._effects(self.instructions[at]).writes
        return Effects(self._needed_before(skip_useless=False)[0], writes)

    def useless(self) -> set[int]:
        """The addresses of instructions that never run, or whose results nothing reads."""
        needed = self._needed_before(skip_useless=True)
        needed_after = [ARRAYS | PORTS] * len(self.instructions)
        for (at, _), following in zip(self.nodes, self._next, strict=True):
            for node in following:
                needed_after[at] |= needed[node]
        never_run = set(range(len(self.instructions))) - {at for at, _ in self.nodes}
        return never_run | {
            at
            for at, item in enumerate(self.instructions)
            if item.op <= Op.STORE and not self._effects(item).writes & needed_after[at]
        }

    def _needed_before(self, *, skip_useless: bool) -> list[int]:
        """For each node, the state that may be read before it is replaced."""
        effects = [self._effects(item) for item in self.instructions]
        needed, changed = [0] * len(self.nodes), True
        while changed:
            changed = False
            for node in reversed(range(len(self.nodes))):
                reads, writes = effects[self.nodes[node][0]]
                after = 0
                for following in self._next[node]:
                    after |= needed[following]
                replaced = writes & ~(ARRAYS | PORTS)
                is_useless = writes and writes == replaced and not writes & after
                before = after if is_useless and skip_useless else after & ~replaced | reads
                changed |= before != needed[node]
                needed[node] = before
        return needed

    def _effects(self, item: Instruction) -> Effects:
        if item.op > Op.STORE:
            return Effects(reads=ACCUMULATOR if item.op == Op.BRANCH else 0)
        operand = self._depends_on(item.operand)
        if item.op != Op.STORE:
            reads = operand if item.op == Op.LOAD else operand | ACCUMULATOR
            return Effects(reads, ACCUMULATOR | operand & PORTS)
        if item.mode == Mode.IMMEDIATE:
            return Effects(ACCUMULATOR, INDEX)
        return Effects(ACCUMULATOR | operand & INDEX, operand & ~INDEX)

    def _depends_on(self, fact: Fact) -> int:
        if len(fact) == 3:
            return self._depends_on(fact[1]) | self._depends_on(fact[2])
        mode, field = fact
        if mode == Mode.DIRECT:
            return word_state(field, self._variables)
        return (0, PORTS, 0, ARRAYS | INDEX)[mode]

    def known(self) -> dict[int, Known]:
        """For each address that is reached."""
        states, waiting = {0: Known()}, [0]
        while waiting:
            node = waiting.pop()
            item = self.instructions[self.nodes[node][0]]
            after = self._after(item, states[node])
            # A branch's first successor is its target, so a test's mode is the way taken on zero.
            zero_way = item.mode if item.op == Op.BRANCH and item.mode < Test.NEGATIVE else None
            for way, following in enumerate(self._next[node]):
                state = after
                if way == zero_way:
                    state = Known(state.accumulator | {ZERO}, state.index, state.plain_sign)
                before = states.get(following)
                states[following] = state if before is None else state & before
                if states[following] != before:
                    waiting.append(following)
        known: dict[int, Known] = {}
        for node, state in states.items():
            at = self.nodes[node][0]
            known[at] = known[at] & state if at in known else state
        return known

    def _after(self, item: Instruction, before: Known) -> Known:
        if item.op > Op.STORE:
            return before
        held, index, plain_sign = before.accumulator, before.index, before.plain_sign
        operand = item.operand
        itself = frozenset([] if item.mode == Mode.PORT else [operand])
        if item.op == Op.LOAD:
            return Known(held if operand in held else itself, index, True)
        if item == ADD_ZERO:
            return Known(held, index, True)
        if item.op != Op.STORE:
            results = frozenset((item.op, a, b) for a in held if len(a) == 2 for b in itself)
            # MAX and MIN leave the flag alone when they leave the accumulator alone.
            plain_sign = plain_sign if item.op in (Op.MAX, Op.MIN) else item.op > Op.SUB
            return Known(results, index, plain_sign)

        changed = self._effects(item).writes
        if item.mode == Mode.IMMEDIATE:
            held = frozenset(fact for fact in held if not self._depends_on(fact) & INDEX)
            return Known(held, held, plain_sign)
        # A word that equals the accumulator still does if the store happens to hit it.
        held = frozenset(x for x in held if len(x) == 2 or not self._depends_on(x) & changed)
        index = frozenset(fact for fact in index if not self._depends_on(fact) & changed)
        return Known(held | itself, index, plain_sign)
