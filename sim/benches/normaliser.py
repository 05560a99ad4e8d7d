"""The z-normaliser against its model."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles

from beatwarp.hw.window import REPLAYS
from beatwarp.model.contract.config import INPUT_BITS
from beatwarp.model.contract.tables import ROOT_BITS
from beatwarp.model.normaliser import normalise
from beatwarp.sim.bench import Bench
from beatwarp.sim.bins import sample_bins


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    windows = bench.case.windows
    beats, amplitudes = normalise(windows, bench.case.config)
    for window, amplitude in zip(windows, amplitudes, strict=True):
        bench.cover(sample_bins(window, INPUT_BITS))
        bench.cover({"saturated amplitude": amplitude == (1 << ROOT_BITS) - 1})
    bench.send("windows", np.tile(windows, REPLAYS).ravel())
    bench.expect("query", beats.ravel())
    bench.expect("beat", beats.ravel())

    async def take_amplitudes() -> None:
        """The first is left waiting until the next beat has its energy, and must wait too."""
        until_energy = (REPLAYS + 2) * windows.shape[1]
        while len(windows) > 1 and len(bench.transfers.get("windows", ())) < until_energy:
            await ClockCycles(dut.clk, 200)
        await ClockCycles(dut.clk, 200)
        await bench.expect("amplitude", amplitudes)

    bench.spawn(take_amplitudes())
    await bench.finish(cycles=30 * windows.size + 200 * len(windows))
    assert dut.idle.value
