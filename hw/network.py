"""The network: two multipliers that work through the layers of ``contract.network``."""

from typing import Any, NamedTuple

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.logic import lookup, scratch
from beatwarp.model.contract.network import LAYERS, ONE, WEIGHT_BITS, WEIGHT_FRACTION_BITS
from beatwarp.model.network import Matrices

_RING_WORDS = 256
"""One block RAM. Evidence and results are written round it in the order in which they arise."""
_LANES = 2


class _Plan(NamedTuple):
    """Where a layer finds its words in the ring, and its weights in the ROM."""

    taps: int
    stride: int
    first_window: int
    last_window: int
    first_result: int
    first_weight: int
    end_weight: int


def _plans() -> list[_Plan]:
    plans, first_window, written, weights = [], 0, 0, 0
    for layer in LAYERS:
        written += layer.fresh
        last_window = first_window + (layer.positions - 1) * layer.stride
        end = written + layer.positions * layer.outputs
        if layer.outputs % _LANES or max(written - first_window, end - last_window) > _RING_WORDS:
            raise ValueError(f"{layer} has an odd number of outputs, or does not fit the ring.")
        places = (place % _RING_WORDS for place in (first_window, last_window, written))
        end_weight = weights + (layer.taps + 1) * layer.outputs // _LANES
        plans.append(_Plan._make([layer.taps, layer.stride, *places, weights, end_weight]))
        first_window, written, weights = written, end, end_weight
    return plans


def _rom_words(matrices: Matrices) -> list[int]:
    """For each pair of outputs, a word for each tap and then one for the biases."""
    pairs = [x.reshape(len(x), -1, _LANES).swapaxes(0, 1).reshape(-1, _LANES) for x in matrices]
    words = np.ascontiguousarray(np.concatenate(pairs), np.int8).view("<u2").ravel().tolist()
    # Yosys loses bits of the last words if they fill only part of a row of a block RAM.
    return [*words, *[0] * (-len(words) % 16)]


class Network(wiring.Component):
    """Takes a beat's evidence, and gives its scores.

    It takes the words that a layer needs, and then stalls ``evidence`` while it works. A pair of
    outputs costs a clock for each tap and three more: one for the biases, and two to store them.

    Clock 0
        The ring and the ROM are read.
    Clock 1
        The word is multiplied by both weights.
    Clock 2
        The products are added to the sums, or one finished sum is stored and cleared.

    Members
    -------
    evidence : In(stream of signed 16)
        ``EVIDENCE_WORDS`` for each beat.
    scores : Out(stream of signed 16)
        ``SCORES``.
    idle : Out(1)
    """

    evidence: In(stream.Signature(signed(16)))
    scores: Out(stream.Signature(signed(16)))
    idle: Out(1)

    def __init__(self, matrices: Matrices) -> None:
        self._matrices = matrices
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m, plans, words = Module(), _plans(), _rom_words(self._matrices)
        m.submodules.ring = ring = scratch(signed(16), _RING_WORDS)
        m.submodules.rom = rom = memory.Memory(shape=16, depth=len(words), init=words)
        write, read, weights = ring.write_port(), ring.read_port(), rom.read_port()

        layer = Signal(range(len(plans)))
        plan = _Plan(*(lookup(layer, column) for column in zip(*plans, strict=True)))
        is_last_layer = layer == len(plans) - 1
        window = Signal(range(_RING_WORDS))
        tap = Signal(range(max(x.taps for x in plans) + 1))
        weight = Signal(range(len(words) + 1))
        free = Signal(range(_RING_WORDS))

        # What is asked in clock 0 is done in clock 2.
        orders = data.StructLayout({"adds": 1, "stores": _LANES})
        asked, reading, doing = (Signal(orders, name=x) for x in ("asked", "reading", "doing"))
        is_bias = Signal()
        m.d.sync += [reading.eq(asked), doing.eq(reading), is_bias.eq(0)]

        result = self._weigh(m, Mux(is_bias, ONE, read.data), weights.data, reading, doing)
        is_cut_off = result[-1] & ~is_last_layer
        m.d.comb += [
            read.addr.eq(window + tap),
            read.en.eq(asked.adds),
            weights.addr.eq(weight),
            weights.en.eq(asked.adds),
            write.addr.eq(free),
            write.en.eq(doing.stores.any() | (self.evidence.valid & self.evidence.ready)),
            write.data.eq(
                Mux(self.evidence.ready, self.evidence.payload, Mux(is_cut_off, 0, result))
            ),
            self.scores.payload.eq(read.data),
        ]
        with m.If(write.en):
            m.d.sync += free.eq(free + 1)
        with m.If(asked.adds):
            m.d.sync += weight.eq(weight + 1)

        with m.FSM():
            with m.State("take"):
                m.d.sync += [window.eq(plan.first_window), weight.eq(plan.first_weight)]
                with m.If(free == plan.first_result):
                    m.next = "taps"
                with m.Else():
                    m.d.comb += [self.evidence.ready.eq(1), self.idle.eq(1)]
            with m.State("taps"):
                m.d.comb += asked.adds.eq(1)
                m.d.sync += tap.eq(tap + 1)
                with m.If(tap == plan.taps):
                    m.d.sync += [tap.eq(0), is_bias.eq(1)]
                    m.next = "store first"
            with m.State("store first"):
                m.d.comb += asked.stores.eq(0b01)
                m.next = "store second"
            with m.State("store second"):
                m.d.comb += asked.stores.eq(0b10)
                m.next = "taps"
                with m.If(weight == plan.end_weight):
                    m.d.sync += [weight.eq(plan.first_weight), window.eq(window + plan.stride)]
                    with m.If(window == plan.last_window):
                        m.next = "drain"
            with m.State("drain"), m.If(~reading.stores.any()):
                with m.If(is_last_layer):
                    m.d.sync += window.eq(plans[-1].first_result)
                    m.next = "fetch score"
                with m.Else():
                    m.d.sync += layer.eq(layer + 1)
                    m.next = "take"
            with m.State("fetch score"):
                m.d.comb += read.en.eq(1)
                m.d.sync += tap.eq(tap + 1)
                m.next = "give score"
            with m.State("give score"):
                m.d.comb += self.scores.valid.eq(1)
                with m.If(self.scores.ready):
                    m.next = "fetch score"
                    with m.If(tap == LAYERS[-1].outputs):
                        m.d.sync += [tap.eq(0), layer.eq(0), free.eq(0)]
                        m.next = "take"
        return m

    def _weigh(self, m: Module, word: Value, weights: Value, reading: Any, doing: Any) -> Value:
        """Both lanes. Gives the sum that is to be stored, scaled and saturated."""
        # Wide enough that no evidence can overflow a sum.
        heaviest = max(int(np.abs(x, dtype=int).sum(axis=0).max()) for x in self._matrices)
        bits = 16 + max(heaviest.bit_length(), WEIGHT_FRACTION_BITS)
        sums = [Signal(signed(bits), name=f"sum_{lane}") for lane in range(_LANES)]
        for lane, total in enumerate(sums):
            product = Signal(signed(16 + WEIGHT_BITS), name=f"product_{lane}", reset_less=True)
            with m.If(reading.adds):
                m.d.sync += product.eq(word * weights.word_select(lane, WEIGHT_BITS).as_signed())
            with m.If(doing.stores[lane]):
                m.d.sync += total.eq(0)
            with m.Elif(doing.adds):
                m.d.sync += total.eq(total + product)

        scaled, result = Signal(signed(bits - WEIGHT_FRACTION_BITS)), Signal(signed(16))
        m.d.comb += scaled.eq(Mux(doing.stores[1], sums[1], sums[0]) >> WEIGHT_FRACTION_BITS)
        sign, fits = scaled[-1], scaled[15:].all() | ~scaled[15:].any()
        m.d.comb += result.eq(Cat(Mux(fits, scaled[:15], ~sign.replicate(15)), sign))
        return result
