"""Picks the closest template of a scan."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.logic import exceeds
from beatwarp.model.contract.config import Config


class Nearest(wiring.Component):
    """Keeps the least distance of a scan, the lowest slot of equals, and that of one chosen slot.

    Candidates come in any order. A slot without one counts as saturated. The match is offered
    one clock after the word marked ``last``, and holds up the next scan until it is taken.

    Members
    -------
    candidates : In(stream of Candidate)
    watched : In(payloads.slot)
    match : Out(stream of Match)
        During a scan its payload is the best so far, from one clock after each candidate.
    tied : Out(1)
        With the match: another slot is as near, and not saturated.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "candidates": In(stream.Signature(payloads.Candidate(config))),
                "watched": In(payloads.slot(config)),
                "match": Out(stream.Signature(payloads.Match(config))),
                "tied": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        offer, match = self.candidates.payload, self.match.payload
        watched = Signal(len(match.watched), init=-1)
        distance = Signal(len(match.distance), init=-1)
        slot = Signal.like(match.slot)
        m.d.comb += [
            self.candidates.ready.eq(~self.match.valid),
            match.distance.eq(distance),
            match.slot.eq(slot),
            match.watched.eq(watched),
        ]
        # With the slot below the distance, one comparison also settles a tie.
        wins = exceeds(Cat(slot, distance), ~Cat(offer.slot, offer.distance))
        is_equal = offer.distance == distance
        takes = self.candidates.valid & self.candidates.ready
        with m.If(takes & offer.last):
            m.d.sync += self.match.valid.eq(1)
        with m.Elif(takes):
            with m.If(wins):
                m.d.sync += [distance.eq(offer.distance), slot.eq(offer.slot)]
            with m.If(wins | is_equal):
                m.d.sync += self.tied.eq(is_equal & ~distance.all())
            with m.If(offer.slot == self.watched):
                m.d.sync += watched.eq(offer.distance)
        with m.If(self.match.valid & self.match.ready):
            state = (self.match.valid, distance, slot, watched, self.tied)
            m.d.sync += [signal.eq(signal.init) for signal in state]
        return m
