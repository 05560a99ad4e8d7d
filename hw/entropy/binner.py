"""Puts each sample of a beat in its bin."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.logic import exceeds, lookup
from beatwarp.model.contract.config import Config


class Binner(wiring.Component):
    """Follows the range of the samples being stored, then gives the bin of one each clock."""

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "clear": In(1),
                "stores": In(1),
                "stored": In(signed(config.sample_bits)),
                "sample": In(signed(config.sample_bits)),
                "bin": Out(range(config.bins)),
            }
        )

    @staticmethod
    def latency(config: Config) -> int:
        return 1 + config.bins.bit_length()

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        bits = config.sample_bits

        def unsigned(sample: Value) -> Value:
            return Cat(sample[:-1], ~sample[-1])

        inverse_low, inverse_high = Signal(bits), Signal(bits, init=-1)
        stored = unsigned(self.stored)
        with m.If(self.clear):
            m.d.sync += [inverse_low.eq(0), inverse_high.eq(-1)]
        with m.Elif(self.stores):
            with m.If(~exceeds(stored, inverse_low)):
                m.d.sync += inverse_low.eq(~stored)
            with m.If(exceeds(stored, inverse_high)):
                m.d.sync += inverse_high.eq(~stored)
        span = Signal(bits, reset_less=True)
        m.d.sync += span.eq(inverse_low - inverse_high)

        # Long division of (sample − low) · B by the span, one bit a clock. The remainder is kept
        # inverted, so that adding the span subtracts it; the quotient shifts in below it.
        steps = config.bins.bit_length()
        offset = (Cat(1, unsigned(self.sample)) + Cat(1, inverse_low))[1 : bits + 1]
        scaled = Signal(bits + steps)
        m.d.comb += scaled.eq(sum(offset << bit for bit in range(steps) if config.bins >> bit & 1))
        work = Signal.like(scaled, reset_less=True, name="dividend")
        m.d.sync += work.eq(~scaled)
        for index in range(steps):
            top, rest = work[steps - 1 :], work[: steps - 1]
            less = top + span
            work = Signal(bits + steps, reset_less=True, name=f"division_{index}")
            m.d.sync += work.eq(Cat(~less[-1], rest, Mux(less[-1], top, less)))
        # The maximum, and any sample of a flat beat, falls in the last bin.
        last = config.bins - 1
        m.d.comb += self.bin.eq(lookup(work[:steps], (min(x, last) for x in range(1 << steps))))
        return m
