"""The DTW array against its model, distance by distance and clock by clock."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from beatwarp.hw.payloads import Candidate
from beatwarp.model.array import scan, scan_cycles
from beatwarp.sim.bench import Bench
from beatwarp.sim.bins import band_bins, sample_bins
from beatwarp.sim.packing import load_words, pack, pack_leads


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    config, templates = bench.case.config, np.atleast_3d(bench.case.templates)
    by_sample = np.ascontiguousarray(templates.transpose(1, 2, 0))

    async def feed() -> None:
        await bench.send("loads", load_words(templates, config))
        for query, radii, used, penalty in bench.case.scans:
            distances = scan(
                query.reshape(len(query), -1), radii, by_sample, penalty, config.distance_max
            )[:used]
            expected = [
                pack(Candidate(config), distance=distance, slot=slot, last=slot >= used - 1)
                for slot, distance in enumerate(distances if used else [config.distance_max])
            ]
            bench.cover(
                band_bins(radii, config.max_radius) | sample_bins(query, config.sample_bits)
            )
            bench.cover(
                {
                    "empty bank": used == 0,
                    "partly filled bank": 0 < used < config.slots,
                    "full bank": used == config.slots,
                    "saturated distance": config.distance_max in distances,
                    "exact distance": (distances < config.distance_max).any(),
                    "no step penalty": penalty == 0,
                    "highest step penalty": penalty == (1 << config.penalty_bits) - 1,
                }
            )
            bench.set(used=used, step_penalty=penalty)
            await bench.send("query", pack_leads(query[None], config))
            await bench.send("radii", radii)
            if bench.random.random() < bench.case.stall:
                await ClockCycles(dut.clk, 4)
                assert not dut.scanning.value, "a scan must wait for its receiver"
            bench.expect("candidates", expected, stall=0)
            await RisingEdge(dut.scanning)
            start = bench.cycle
            await FallingEdge(dut.scanning)
            assert bench.cycle - start == scan_cycles(radii, used, config)

    bench.spawn(feed())
    await bench.finish(cycles=2_000_000, quiet_cycles=2 * config.pes + 10)
    assert dut.idle.value
