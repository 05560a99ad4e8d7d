"""The beat window against its model."""

from typing import Any

import cocotb
import numpy as np

from beatwarp.hw.window import REPLAYS
from beatwarp.model.contract.config import RING_SAMPLES
from beatwarp.model.window import Window
from beatwarp.sim.bench import Bench


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    model = Window(bench.case.config)

    async def feed() -> None:
        for shape, centre in bench.case.pieces:
            window = model.process(shape, np.array([centre]))[0]
            await bench.send("shape", shape)
            bench.send("centre", [centre])
            await bench.expect("windows", np.tile(window, REPLAYS))

    bench.spawn(feed())
    await bench.finish(cycles=20 * RING_SAMPLES)
    assert dut.idle.value
