"""Picks the closest template of a scan."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.logic import exceeds
from beatwarp.model.contract.config import Config


class Nearest(wiring.Component):
    """Keeps the least distance of a scan, the first of equals, and that of one chosen slot.

    The match is offered one clock after the last candidate, and holds up the next scan until
    it is taken.

    Members
    -------
    candidates : In(stream of Candidate)
    watched : In(payloads.slot)
        An empty slot gives a saturated distance.
    match : Out(stream of Match)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "candidates": In(stream.Signature(payloads.Candidate(config))),
                "watched": In(payloads.slot(config)),
                "match": Out(stream.Signature(payloads.Match(config))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        offer, match = self.candidates.payload, self.match.payload
        watched = Signal.like(match.watched, reset_less=True)
        distance = Signal.like(match.distance, reset_less=True)
        slot = Signal.like(match.slot, reset_less=True)
        is_first = offer.slot == 0
        m.d.comb += [
            self.candidates.ready.eq(~self.match.valid),
            match.distance.eq(distance),
            match.slot.eq(slot),
            match.watched.eq(watched),
        ]
        with m.If(self.candidates.valid & self.candidates.ready):
            m.d.sync += self.match.valid.eq(offer.last)
            with m.If(is_first | exceeds(distance, ~offer.distance)):
                m.d.sync += [distance.eq(offer.distance), slot.eq(offer.slot)]
            with m.If(offer.slot == self.watched):
                m.d.sync += watched.eq(offer.distance)
            with m.Elif(is_first):
                m.d.sync += watched.eq(-1)
        with m.Elif(self.match.ready):
            m.d.sync += self.match.valid.eq(0)
        return m
