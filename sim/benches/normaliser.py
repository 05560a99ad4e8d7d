"""The z-normaliser against its model."""

from typing import Any

import cocotb
import numpy as np

from ...hw.window import REPLAYS
from ...model.normaliser import normalise
from ..bench import Bench


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    windows = bench.case.windows
    beats, amplitudes = normalise(windows, bench.case.config)
    bench.send("windows", np.tile(windows, REPLAYS).ravel())
    bench.expect("query", beats.ravel())
    bench.expect("beat", beats.ravel())
    bench.expect("amplitude", amplitudes)
    await bench.finish(cycles=30 * windows.size + 200 * len(windows))
    assert dut.idle.value
