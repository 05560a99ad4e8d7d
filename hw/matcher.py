"""From a normalised query to its nearest template."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.array import DtwArray
from beatwarp.hw.band import Band
from beatwarp.hw.entropy import Entropy
from beatwarp.hw.logic import fork
from beatwarp.hw.nearest import Nearest
from beatwarp.model.contract.config import K_BITS, Config


class Matcher(wiring.Component):
    """Entropy, band, array and nearest, joined. It works on one query at a time.

    Members
    -------
    query : In(stream of payloads.sample)
    loads : In(stream of Load)
    match : Out(stream of Match)
    tied : Out(1)
        As on :class:`Nearest`.
    used, watched, w_min, w_max, k, step_penalty : In
        Steady from a query's last sample to its match.
    scanning, live, computing : Out
        As on :class:`DtwArray`, for measurement.
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self.stages: dict[str, Any] = {
            "entropy": Entropy(config),
            "band": Band(config),
            "array": DtwArray(config),
            "nearest": Nearest(config),
        }
        super().__init__(
            {
                "query": In(stream.Signature(payloads.sample(config))),
                "loads": In(stream.Signature(payloads.Load(config))),
                "match": Out(stream.Signature(payloads.Match(config))),
                "tied": Out(1),
                "used": In(range(config.slots + 1)),
                "watched": In(payloads.slot(config)),
                "w_min": In(payloads.radius(config)),
                "w_max": In(payloads.radius(config)),
                "k": In(K_BITS),
                "step_penalty": In(config.penalty_bits),
                "scanning": Out(1),
                "live": Out(config.pes),
                "computing": Out(config.pes),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, stage in self.stages.items():
            m.submodules[name] = stage
        entropy, band, array, nearest = self.stages.values()

        fork(m, self.query, [entropy.query, array.query])
        wiring.connect(m, entropy.entropies, band.entropies)
        wiring.connect(m, band.radii, array.radii)
        wiring.connect(m, wiring.flipped(self.loads), array.loads)
        wiring.connect(m, array.candidates, nearest.candidates)
        wiring.connect(m, nearest.match, wiring.flipped(self.match))
        m.d.comb += [
            band.w_min.eq(self.w_min),
            band.w_max.eq(self.w_max),
            band.k.eq(self.k),
            array.used.eq(self.used),
            array.step_penalty.eq(self.step_penalty),
            # The first pass has no bound yet, so the watched slot's distance is exact.
            array.watched.eq(self.watched),
            array.bound.eq(nearest.match.payload.distance),
            nearest.watched.eq(self.watched),
            self.tied.eq(nearest.tied),
            self.scanning.eq(array.scanning),
            self.live.eq(array.live),
            self.computing.eq(array.computing),
            # The array is busy from a query's first sample to its last candidate.
            self.idle.eq(array.idle & ~self.match.valid),
        ]
        return m
