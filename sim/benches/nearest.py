"""The choice of the nearest template against its model."""

from typing import Any

import cocotb

from beatwarp.hw.payloads import Candidate, Match
from beatwarp.model.nearest import nearest
from beatwarp.sim.bench import Bench
from beatwarp.sim.packing import pack


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    config, watched = bench.case.config, bench.case.watched
    bench.set(watched=watched)
    candidates, matches = [], []
    for distances in bench.case.scans:
        candidates += [
            pack(Candidate(config), distance=distance, slot=slot, last=slot == len(distances) - 1)
            for slot, distance in enumerate(distances)
        ]
        slot, least, other = nearest(distances, len(distances), watched, config.distance_max)
        matches.append(pack(Match(config), slot=slot, distance=least, watched=other))
        bench.cover(
            {
                "tie": (distances == least).sum() > 1 and least < config.distance_max,
                "all saturated": least == config.distance_max,
                "one candidate": len(distances) == 1,
                "last candidate wins": 0 < slot == len(distances) - 1,
            }
        )
    bench.send("candidates", candidates)
    bench.expect("match", matches)
    await bench.finish(cycles=20 * len(candidates))
