"""The multipliers of the array."""

from typing import Any

from amaranth import Elaboratable, Module, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.model.contract.config import Config


def differences(config: Config) -> data.ArrayLayout:
    """One for each lead. A difference too wide for this would saturate the sum by itself."""
    bits = min(config.sample_bits + 1, (config.sum_bits + 1) // 2 + 1)
    return data.ArrayLayout(signed(bits), config.leads)


def cost_bits(config: Config) -> int:
    largest = 1 << (differences(config).elem_shape.width - 1)
    return (config.leads * largest**2 + (1 << config.penalty_bits)).bit_length()


class CostPair(wiring.Component):
    """Σ difference² + penalty for two neighbouring PEs, one clock later.

    A platform whose DSP block splits into two 8 × 8 multipliers supplies it as
    ``platform.cost_pair(pair)``.
    """

    def __init__(self, config: Config) -> None:
        self._layout = differences(config)
        super().__init__(
            {
                "enables": In(2),
                "differences": In(self._layout).array(2),
                "penalty": In(config.penalty_bits),
                "costs": Out(cost_bits(config)).array(2),
            }
        )

    def elaborate(self, platform: Any) -> Elaboratable:
        fits = self._layout.length == 1 and self._layout.size == 8
        if fits and hasattr(platform, "cost_pair"):
            return platform.cost_pair(self)
        m = Module()
        for enable, leads, cost in zip(self.enables, self.differences, self.costs, strict=True):
            with m.If(enable):
                m.d.sync += cost.eq(sum((lead * lead for lead in leads), self.penalty))
        return m
