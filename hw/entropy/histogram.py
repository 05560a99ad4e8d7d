"""The histogram of the sliding window, and its entropy."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.logic import lookup
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.tables import entropy_terms


class Histogram(wiring.Component):
    """Counts the samples in each bin, and keeps ``level`` at log2 N − Σ m·log2 m / N."""

    LATENCY = 3

    def __init__(self, config: Config) -> None:
        self._config, self._terms = config, entropy_terms(config)
        top = int(self._terms[-1])
        self.counts = [
            Signal(range(config.window_samples + 1), name=f"count_{index}")
            for index in range(config.bins)
        ]
        super().__init__(
            {
                "clear": In(1),
                "acts": In(1),
                "enters": In(1),
                "bin": In(range(config.bins)),
                "level": Out(range(top + 1), init=top),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        acts, enters = Signal(2), Signal(2)
        chosen = Signal.like(self.bin, reset_less=True)
        m.d.sync += [
            acts.eq(Cat(self.acts, acts)),
            enters.eq(Cat(self.enters, enters)),
            chosen.eq(self.bin),
        ]

        old, new, lower = (Signal.like(self.counts[0], name=x) for x in ("old", "new", "lower"))
        m.d.comb += [old.eq(Array(self.counts)[chosen]), new.eq(old + Mux(enters[0], 1, -1))]
        m.d.sync += lower.eq(Mux(enters[0], old, new))
        for index, count in enumerate(self.counts):
            with m.If(self.clear):
                m.d.sync += count.eq(0)
            with m.Elif(acts[0] & (chosen == index)):
                m.d.sync += count.eq(new)

        change = Signal.like(self.level)
        rise = lookup(lower, self._terms[1:] - self._terms[:-1])
        m.d.comb += change.eq(rise ^ enters[1].replicate(len(change)))
        with m.If(self.clear):
            m.d.sync += self.level.eq(self.level.init)
        with m.Elif(acts[1]):
            m.d.sync += self.level.eq((Cat(1, self.level) + Cat(enters[1], change))[1:])
        return m
