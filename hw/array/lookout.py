"""Finds the row after which no template of a pass can win."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from beatwarp.model.contract.config import TEMPLATES_IN_FLIGHT, Config
from beatwarp.model.contract.timing import abandon_cycles


class Lookout(wiring.Component):
    """A row is lost if all its sums are ``far``. Every path crosses it, so the pass is lost too.

    Members
    -------
    walking, turn, row_ends : In(1)
        The :class:`Walker`'s.
    hope : In(1)
        From the end of the chain: a cell was not ``far`` in some lane.
    lost : Out(1)
        ``abandon_cycles`` after such a row's ``row_ends``.
    """

    walking: In(1)
    turn: In(1)
    row_ends: In(1)
    hope: In(1)
    lost: Out(1)

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        # The end of a row waits here while its cells go down the chain, and moves once a cell.
        ends = Signal(abandon_cycles(config) // TEMPLATES_IN_FLIGHT, reset_less=True)
        is_judged = self.turn & ends[-1]
        hope = self.hope
        if config.pes % 2:
            # An odd chain gives its hope half a cell early.
            hope = Signal(reset_less=True)
            m.d.sync += hope.eq(self.hope)

        had_hope = Signal(reset_less=True)
        m.d.sync += had_hope.eq((had_hope | hope) & ~is_judged)
        with m.If(self.turn):
            m.d.sync += ends.eq(Cat(self.row_ends, ends))
        with m.If(~self.walking):
            m.d.sync += [ends.eq(0), had_hope.eq(0)]
        m.d.comb += self.lost.eq(is_judged & ~had_hope & ~hope)
        return m
