"""Makes every packet as long as a series, so that one bad packet cannot shift the next."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Framer(wiring.Component):
    """Gives ``length`` words for each packet: it pads a short one with zeros, and cuts a long one.

    Members
    -------
    words : In(stream)
    last : In(1)
        Marks the end of a packet.
    series : Out(stream)
    index : Out(range(length))
        Of the word on ``series``.
    done : Out(1)
        High in the clock that ends both the packet and the series.
    wrong_length : Out(1)
        Valid with ``done``.
    """

    def __init__(self, bits: int, length: int) -> None:
        self._length = length
        super().__init__(
            {
                "words": In(stream.Signature(bits)),
                "last": In(1),
                "series": Out(stream.Signature(bits)),
                "index": Out(range(length)),
                "done": Out(1),
                "wrong_length": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, words, series = Module(), self.words, self.series
        padding, cutting = Signal(), Signal()
        packet_ends = padding | (words.valid & words.ready & self.last)
        series_ends = cutting | (series.valid & series.ready & (self.index == self._length - 1))
        m.d.comb += [
            series.payload.eq(Mux(padding, 0, words.payload)),
            series.valid.eq(padding | (words.valid & ~cutting)),
            words.ready.eq(cutting | (series.ready & ~padding)),
            self.done.eq(packet_ends & series_ends),
            self.wrong_length.eq(padding | cutting),
        ]
        m.d.sync += [padding.eq(packet_ends & ~series_ends), cutting.eq(series_ends & ~packet_ends)]
        with m.If(series.valid & series.ready):
            m.d.sync += self.index.eq(Mux(series_ends, 0, self.index + 1))
        return m
