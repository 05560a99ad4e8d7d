"""The DTW array against its model, distance by distance and clock by clock."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, FallingEdge, First, RisingEdge

from beatwarp.hw.payloads import Candidate
from beatwarp.model.array import run_passes
from beatwarp.sim.bench import Bench
from beatwarp.sim.bins import band_bins, sample_bins
from beatwarp.sim.packing import candidate_words, load_words, pack_leads


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    config, templates = bench.case.config, np.atleast_3d(bench.case.templates)
    by_sample = np.ascontiguousarray(templates.transpose(1, 2, 0))

    async def keep_bound() -> None:
        """Stands in for ``Nearest``, with the same delay."""
        distance = Candidate(config)["distance"]
        bound = config.distance_max
        while dut.scanning.value:
            await RisingEdge(dut.clk)
            if dut.candidates__valid.value:
                found = int(dut.candidates__payload.value) >> distance.offset
                bench.set(bound=(bound := min(bound, found % (1 << distance.width))))
            else:
                await First(RisingEdge(dut.candidates__valid), FallingEdge(dut.scanning))

    async def feed() -> None:
        await bench.send("loads", load_words(templates, config))
        for query, radii, used, penalty, watched in bench.case.scans:
            samples = query.reshape(len(query), -1)
            in_use = np.ascontiguousarray(by_sample[:, :, :used])
            passes = run_passes(samples, radii, in_use, penalty, config, watched)
            expected = candidate_words(passes.candidates, config)
            slots = [slot for slot, _ in passes.candidates]
            bench.cover(
                band_bins(radii, config.max_radius) | sample_bins(query, config.sample_bits)
            )
            bench.cover(
                {
                    "empty bank": used == 0,
                    "partly filled bank": 0 < used < config.slots,
                    "full bank": used == config.slots,
                    "no candidate": used > 0 and not slots,
                    "abandoned pass": passes.abandoned > 0,
                    "later pass wins": len({slot // config.lanes for slot in slots}) > 1,
                    "watched pass first": slots != sorted(slots),
                    "no step penalty": penalty == 0,
                    "highest step penalty": penalty == (1 << config.penalty_bits) - 1,
                }
            )
            bench.set(used=used, step_penalty=penalty, watched=watched, bound=config.distance_max)
            await bench.send("query", pack_leads(query[None], config))
            sending = bench.send("radii", radii, stall=0)
            if bench.random.random() < bench.case.stall:
                await ClockCycles(dut.clk, 4)
                assert not dut.scanning.value, "a scan must wait for its receiver"
            bench.expect("candidates", expected, stall=0)
            await RisingEdge(dut.scanning)
            start = bench.cycle
            bench.spawn(keep_bound())
            await FallingEdge(dut.scanning)
            assert bench.cycle - start == passes.cycles
            await sending
            await ClockCycles(dut.clk, 2)

    bench.spawn(feed())
    await bench.finish(cycles=2_000_000, quiet_cycles=2 * config.pes + 10)
    assert dut.idle.value
