"""The sigmoid band."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.logic import scratch
from beatwarp.model.contract.config import K_BITS, Config
from beatwarp.model.contract.tables import (
    SIGMOID_BITS,
    SIGMOID_INDEX_BITS,
    SIGMOID_SHIFT,
    entropy_bits,
    sigmoid_table,
)


class Band(wiring.Component):
    """Turns the n entropies of a query into n radii.

    It stores the entropies, divides their sum by n in one clock for each bit, and then gives
    a radius each clock. The settings must be steady from the first entropy to the last radius.

    Members
    -------
    entropies : In(stream of entropy_bits)
    radii : Out(stream of payloads.radius)
    w_min, w_max : In(payloads.radius)
        A ``w_max`` below ``w_min`` counts as ``w_min``.
    k : In(K_BITS)
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        radius = payloads.radius(config)
        super().__init__(
            {
                "entropies": In(stream.Signature(entropy_bits(config))),
                "radii": Out(stream.Signature(radius)),
                "w_min": In(radius),
                "w_max": In(radius),
                "k": In(K_BITS),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, n, bits = Module(), self._config.beat_samples, entropy_bits(self._config)
        m.submodules.stored = stored = scratch(bits, n)
        # The table is symmetric, and its upper half has the top bit set. The rest is small enough
        # for logic, which leaves a block RAM free.
        upper_half = sigmoid_table()[1 << SIGMOID_INDEX_BITS - 1 :] % (1 << SIGMOID_BITS - 1)
        m.submodules.sigmoid = sigmoid = memory.Memory(
            shape=SIGMOID_BITS - 1,
            depth=len(upper_half),
            init=upper_half.tolist(),
            attrs={"rom_style": "logic"},
        )
        write, read, entry = stored.write_port(), stored.read_port(), sigmoid.read_port()
        count = Signal(range(max(n, bits)))
        # The sum; division then shifts the mean in at its low end, inverted.
        total = Signal(bits + n.bit_length())
        stages = Signal(5)
        moving = ~self.radii.valid | self.radii.ready
        m.d.comb += [
            write.addr.eq(count),
            write.data.eq(self.entropies.payload),
            read.addr.eq(count),
            self.radii.valid.eq(stages[-1]),
        ]

        def count_to(length: int, then: str) -> None:
            m.d.sync += count.eq(count + 1)
            with m.If(count == length - 1):
                m.d.sync += count.eq(0)
                m.next = then

        with m.FSM() as fsm:
            with m.State("sum"):
                m.d.comb += [self.entropies.ready.eq(1), self.idle.eq(count == 0)]
                with m.If(self.entropies.valid):
                    m.d.comb += write.en.eq(1)
                    m.d.sync += total.eq(total + self.entropies.payload)
                    count_to(n, "divide")
            with m.State("divide"):
                top = total[bits - 1 :]
                less = top - n
                m.d.sync += total.eq(Cat(less[-1], total[: bits - 1], Mux(less[-1], top, less)))
                count_to(bits, "give")
            with m.State("give"), m.If(moving):
                count_to(n, "drain")
            with m.State("drain"), m.If(stages == 0):
                m.d.sync += total.eq(0)
                m.next = "sum"

        centred = Signal(signed(bits + 1), reset_less=True)
        slope = Signal(signed(bits + 1 + K_BITS), reset_less=True)
        span = Signal.like(self.w_max, reset_less=True)
        width = Signal(len(span) + SIGMOID_BITS, reset_less=True)
        index, sign = slope[SIGMOID_SHIFT:], slope[-1]
        in_table = index[SIGMOID_INDEX_BITS - 1 :] == sign.replicate(
            len(index) - SIGMOID_INDEX_BITS + 1
        )
        mirrored = Mux(in_table, index ^ sign.replicate(len(index)), -1)
        was_negative = Signal(reset_less=True)
        share = Cat(entry.data, 1) ^ was_negative.replicate(SIGMOID_BITS)
        advances = moving & ~fsm.ongoing("sum")
        m.d.comb += [
            read.en.eq(advances),
            entry.en.eq(advances),
            entry.addr.eq(mirrored),
            self.radii.payload.eq(self.w_min + width[SIGMOID_BITS:]),
        ]
        with m.If(advances):
            reach = self.w_max - self.w_min
            m.d.sync += [
                stages.eq(Cat(fsm.ongoing("give"), stages)),
                centred.eq((Cat(1, read.data) + Cat(1, total[:bits], 1))[1:]),
                slope.eq(centred * self.k),
                span.eq(Mux(reach[-1], 0, reach)),
                was_negative.eq(sign),
                width.eq(span * share),
            ]
        return m
