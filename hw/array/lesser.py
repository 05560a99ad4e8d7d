"""The comparison and choice of which a PE makes two for each cell."""

from typing import Any

from amaranth import Elaboratable, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.logic import exceeds


class Lesser(wiring.Component):
    """Compares ``new`` with ``~inverse_old``, and passes on the one that ``take_new`` names.

    A platform whose logic cell can do a bit of both supplies it as ``platform.lesser(lesser)``.

    Parameters
    ----------
    invert
        ``chosen`` comes inverted, ready to be the next comparison's ``inverse_old``.
    """

    def __init__(self, bits: int, *, invert: bool) -> None:
        self.invert = invert
        super().__init__(
            {
                "new": In(bits),
                "inverse_old": In(bits),
                "new_exceeds": Out(1),
                "take_new": In(1),
                "chosen": Out(bits),
            }
        )

    def elaborate(self, platform: Any) -> Elaboratable:
        if hasattr(platform, "lesser"):
            return platform.lesser(self)
        m = Module()
        chosen = Mux(self.take_new, self.new, ~self.inverse_old)
        m.d.comb += [
            self.new_exceeds.eq(exceeds(self.new, self.inverse_old)),
            self.chosen.eq(~chosen if self.invert else chosen),
        ]
        return m
