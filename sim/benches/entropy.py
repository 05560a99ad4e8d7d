"""The rolling-entropy unit against its model."""

from typing import Any

import cocotb
import numpy as np

from beatwarp.model.entropy import entropy
from beatwarp.sim.bench import Bench
from beatwarp.sim.bins import sample_bins
from beatwarp.sim.packing import pack_leads


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    config, beats = bench.case.config, bench.case.beats
    for beat in beats:
        bench.cover(sample_bins(beat, config.sample_bits))
    bench.send("query", pack_leads(beats, config))
    bench.expect("entropies", entropy(beats, config).ravel())
    await bench.finish(cycles=len(beats) * 20 * (config.beat_samples + config.entropy_window))
    assert dut.idle.value
    if not bench.case.stall:
        cycles = np.reshape(bench.transfers["entropies"], (len(beats), -1))
        assert (np.diff(cycles) == 2).all()
