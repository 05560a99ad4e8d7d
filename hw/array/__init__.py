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
    """The distances from a query to the templates that may be nearest, inside the query's band.

    The templates are spread over a chain of PEs. A token for each cell of the band moves one PE
    a clock, and each PE computes that cell for two of its templates. A pass serves
    2 · ``pes`` slots in two clocks a cell; passes and PEs beyond the slots in use are left out.

    Every path of a pass starts with a *handicap*, just so large that its sum overflows when its
    cost exceeds ``bound``. So the PEs need no comparators. Once a whole row has overflowed in
    every lane, the pass is abandoned.

    Members
    -------
    query : In(stream of payloads.sample)
    radii : In(stream of payloads.radius)
        n of each, the radii after the query and in n clocks in a row. The scan begins with
        the first radius.
    loads : In(stream of Load)
        Taken from the end of one scan to the end of the next query.
    used : In(range(slots + 1))
    watched : In(payloads.slot)
        Its pass goes first, and the others follow in their order.
    step_penalty : In(penalty_bits)
        All three steady from the first radius to the last candidate.
    bound : In(sum_bits)
        Read for each pass, from one clock after the last candidate of the pass before.
    candidates : Out(stream of Candidate)
        One for each slot in use that is within ``bound`` and whose sum does not overflow, then
        the word marked ``last``. A scan waits for ``ready``, which must stay high until then.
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
                "watched": In(payloads.slot(config)),
                "step_penalty": In(config.penalty_bits),
                "bound": In(config.sum_bits),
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
            m.d.comb += [nearer.sums_in.eq(further.sums_out), further.hope_in.eq(nearer.hope_out)]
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

        # The chain shifts inverted values, and the inverse of the handicap is the greatest sum
        # that may survive: the bound with its one penalty, as far as that fits.
        handicap, limit = Signal(config.sum_bits, reset_less=True), self.bound + self.step_penalty
        with m.If(sequencer.priming):
            m.d.sync += handicap.eq(Mux(limit[-1], 0, ~limit))
        m.d.comb += chain[-1].sums_in.value.eq(~handicap)

        # ~(~sum + handicap) is sum − handicap.
        result, candidate = chain[0].sums_out, self.candidates.payload
        survives = sequencer.collecting & ~result.far
        m.d.sync += [
            self.candidates.valid.eq(survives | sequencer.closing),
            candidate.last.eq(sequencer.closing),
            candidate.distance.eq(Mux(sequencer.collecting, ~(result.value + handicap), 0)),
            candidate.slot.eq(Mux(sequencer.collecting, sequencer.slot, 0)),
        ]
        m.d.comb += [
            sequencer.used.eq(self.used),
            sequencer.watched.eq(self.watched),
            sequencer.start.eq(self.candidates.ready),
            sequencer.hope.eq(chain[-1].hope_out),
            self.scanning.eq(sequencer.scanning),
            self.live.eq(Cat(element.live for element in chain)),
            self.computing.eq(Cat(element.computing for element in chain)),
            self.idle.eq(sequencer.idle & ~self.live.any() & ~self.candidates.valid),
        ]
        return m
