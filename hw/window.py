"""The beat window."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.ram import SinglePortRam
from beatwarp.model.contract.config import INPUT_BITS, RING_SAMPLES, Config

REPLAYS = 4
"""The normaliser reads a beat for its mean, for its energy, for the array and for the bank."""


class Window(wiring.Component):
    """Keeps the filtered signal in a ring, and gives each beat ``REPLAYS`` times over.

    A beat comes at one sample a clock, from two clocks after its centre. ``shape`` stalls
    meanwhile, and for ``RING_SAMPLES`` clocks after reset, while the ring is cleared.

    Members
    -------
    shape : In(stream of signed(INPUT_BITS))
    centre : In(stream of 16)
        Counts samples of ``shape``. The whole beat must be in the ring.
    windows : Out(stream of signed(INPUT_BITS))
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "shape": In(stream.Signature(signed(INPUT_BITS))),
                "centre": In(stream.Signature(16)),
                "windows": Out(stream.Signature(signed(INPUT_BITS))),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        m.submodules.ring = ring = SinglePortRam(RING_SAMPLES)
        newest, centre = Signal(range(RING_SAMPLES)), Signal(range(RING_SAMPLES), reset_less=True)
        first = -config.before_samples
        last = first + config.beat_samples - 1
        offset = Signal(range(first, last + 1), init=first)
        replay = Signal(range(REPLAYS))
        cleared, replaying = Signal(), Signal()

        m.d.comb += [
            self.shape.ready.eq(cleared & ~replaying & ~self.windows.valid),
            self.centre.ready.eq(self.shape.ready & ~self.shape.valid),
            self.idle.eq(self.shape.ready),
            self.windows.payload.eq(ring.read_data),
            ring.write.eq(~replaying),
            ring.write_data.eq(Mux(cleared, self.shape.payload, 0)),
            ring.address.eq(Mux(replaying, centre + (offset << (config.decimation - 1)), newest)),
        ]
        with m.If(~cleared | (self.shape.valid & self.shape.ready)):
            m.d.comb += ring.enable.eq(1)
            m.d.sync += [newest.eq(newest + 1), cleared.eq(cleared | newest.all())]
        with m.If(self.centre.valid & self.centre.ready):
            m.d.sync += [centre.eq(self.centre.payload), replaying.eq(1)]

        with m.If(~self.windows.valid | self.windows.ready):
            m.d.sync += self.windows.valid.eq(replaying)
            with m.If(replaying):
                m.d.comb += ring.enable.eq(1)
                m.d.sync += offset.eq(offset + 1)
                with m.If(offset == last):
                    m.d.sync += [offset.eq(first), replay.eq(replay + 1)]
                    with m.If(replay == REPLAYS - 1):
                        m.d.sync += replaying.eq(0)
        return m
