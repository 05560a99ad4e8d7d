"""The whole core on one clock, against the model: samples come as fast as it takes them."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge

from ...model.chip import Chip
from ...model.contract.messages import EVENT_WORDS, events_from_words
from ..bench import Bench

_WRITE = 0x8000


@cocotb.test()
async def equals_model(dut: Any) -> None:
    """``case.steps`` are arrays of samples, and (address, value) for a write and its read-back."""
    bench = await Bench.start(dut)
    model = Chip(bench.case.config, bench.case.settings)
    counts = []

    async def run() -> None:
        for step in bench.case.steps:
            if isinstance(step, tuple):
                address, value = step
                model.write(address, value)
                bench.send("commands", [address | _WRITE, value, address])
                await bench.expect("replies", [model.read(address)])
            else:
                expected = model.process(step)
                taken = bench.take("events", len(expected) * len(EVENT_WORDS))
                await bench.send("samples", step)
                events = events_from_words(np.array(await taken, np.uint16))
                assert events.tolist() == expected.tolist()
                counts.append(len(events))
            await RisingEdge(dut.clk)
            while not dut.idle.value:
                await RisingEdge(dut.clk)

    bench.spawn(run())
    await bench.finish(cycles=5_000_000)
    assert all(counts), "a step without beats shows nothing"
