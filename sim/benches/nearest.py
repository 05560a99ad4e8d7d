"""The choice of the nearest template against its model."""

from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, RisingEdge

from beatwarp.hw.payloads import Match
from beatwarp.model.nearest import is_tied, nearest
from beatwarp.sim.bench import Bench
from beatwarp.sim.packing import candidate_words, pack


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    config, watched = bench.case.config, bench.case.watched
    bench.set(watched=watched)
    candidates, matches, ties = [], [], []
    for distances in bench.case.scans:
        # In any order, and a saturated slot may be left out.
        slots = bench.random.sample(range(len(distances)), len(distances))
        slots = [x for x in slots if distances[x] < config.distance_max or x % 2]
        candidates += candidate_words([(slot, distances[slot]) for slot in slots], config)
        slot, least, other = nearest(distances, len(distances), watched, config.distance_max)
        matches.append(pack(Match(config), slot=slot, distance=least, watched=other))
        ties.append(is_tied(distances, config.distance_max))
        bench.cover(
            {
                "tie": ties[-1],
                "all saturated": least == config.distance_max,
                "one candidate": len(slots) == 1,
                "last candidate wins": len(slots) > 1 and slot == slots[-1],
            }
        )

    async def check_ties() -> None:
        for tied in ties:
            await RisingEdge(dut.match__valid)
            await FallingEdge(dut.clk)
            assert dut.tied.value == tied

    bench.spawn(check_ties())
    bench.send("candidates", candidates)
    bench.expect("match", matches)
    await bench.finish(cycles=20 * len(candidates))
