"""The systolic variable-band DTW array."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.array.cost import CostPair
from beatwarp.hw.array.element import Element
from beatwarp.hw.array.sequencer import Sequencer
from beatwarp.model.contract.config import Config

__all__: list[str] = []


class DtwArray(wiring.Component):
    """The distance from a query to each template in use, inside the query's band.

    The templates are spread over a chain of PEs. A token for each cell of the band moves one PE
    a clock, and each PE computes that cell for two of its templates. A pass serves
    2 · ``pes`` slots in two clocks a cell; passes and PEs beyond the slots in use are left out.

    Members
    -------
    query : In(stream of payloads.sample)
    radii : In(stream of payloads.radius)
        n of each, the radii after the query.
    loads : In(stream of Load)
        Taken from the end of one scan to the end of the next query.
    used : In(range(slots + 1))
    step_penalty : In(penalty_bits)
        Both steady from the first radius to the last candidate.
    candidates : Out(stream of Candidate)
        One for each slot in use, or a saturated one if there is none. A scan waits for
        ``ready``, which must then stay high until the last.
    scanning : Out(1)
    live, computing : Out(pes)
        The PEs that are switching, and those that complete a cell, for measurement.
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "query": In(stream.Signature(payloads.sample(config))),
                "radii": In(stream.Signature(payloads.radius(config))),
                "loads": In(stream.Signature(payloads.Load(config))),
                "used": In(range(config.slots + 1)),
                "step_penalty": In(config.penalty_bits),
                "candidates": Out(stream.Signature(payloads.Candidate(config))),
                "scanning": Out(1),
                "live": Out(config.pes),
                "computing": Out(config.pes),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        m.submodules.sequencer = sequencer = Sequencer(config)
        for name in ("query", "radii", "loads"):
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(sequencer, name))
        minus_penalty = Signal(config.sum_bits, reset_less=True)
        m.d.sync += minus_penalty.eq(-self.step_penalty)

        chain = [Element(config, position) for position in range(config.pes)]
        wiring.connect(m, sequencer.tokens, chain[0].tokens_in)
        for nearer, further in pairwise(chain):
            wiring.connect(m, nearer.tokens_out, further.tokens_in)
            wiring.connect(m, further.sums_out, nearer.sums_in)
        for position, element in enumerate(chain):
            m.submodules[f"element_{position}"] = element
            half = position % 2
            if half == 0:
                m.submodules[f"costs_{position // 2}"] = pair = CostPair(config)
                m.d.comb += pair.penalty.eq(self.step_penalty)
            m.d.comb += [
                pair.enables[half].eq(element.live),
                pair.differences[half].eq(element.differences),
                element.cost.eq(pair.costs[half]),
                element.minus_penalty.eq(minus_penalty),
            ]

        # The last PE in use may add the sum of an empty slot, which is dropped.
        arrived, candidate = chain[0].sums_out, self.candidates.payload
        count = Signal(range(config.slots + 1))
        is_empty = self.used == 0
        ends = self.candidates.valid & candidate.last
        m.d.sync += self.candidates.valid.eq(0)
        with m.If(~self.scanning):
            m.d.sync += count.eq(0)
        with m.Elif(arrived.valid & ~ends):
            distance = arrived.payload.value + minus_penalty
            m.d.sync += [
                self.candidates.valid.eq(1),
                candidate.distance.eq(Mux(arrived.payload.far | is_empty, -1, distance)),
                candidate.slot.eq(count),
                candidate.last.eq((count + 1 == self.used) | is_empty),
                count.eq(count + 1),
            ]
        m.d.comb += [
            sequencer.used.eq(self.used),
            sequencer.start.eq(self.candidates.ready),
            sequencer.finish.eq(ends),
            self.scanning.eq(sequencer.scanning),
            self.live.eq(Cat(element.live for element in chain)),
            self.computing.eq(Cat(element.computing for element in chain)),
            self.idle.eq(sequencer.idle & ~self.live.any()),
        ]
        return m
