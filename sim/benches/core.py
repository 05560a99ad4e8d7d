"""The whole core on one clock, against the model: samples come as fast as it takes them."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge

from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import FAMILY_ADDRESS, WRITE_FLAG
from beatwarp.model.contract.messages import EVENT_WORDS
from beatwarp.sim.bench import Bench, inner_signals

_SCAN = 3
"""The state of the array's sequencer."""


@cocotb.test()
async def equals_model(dut: Any) -> None:
    """Each of ``case.steps`` is some samples, and an (address, value) to write and read back.

    The write is offered during the scan of a beat that the last sample releases.
    """
    bench = await Bench.start(dut)
    model = Chip(bench.case.config, bench.case.settings)
    state = inner_signals(dut)["matcher.array.sequencer.fsm_state"]

    async def settle() -> None:
        await RisingEdge(dut.clk)
        while not dut.idle.value:
            await RisingEdge(dut.idle)
            await RisingEdge(dut.clk)

    async def run() -> None:
        for samples, (address, value) in bench.case.steps:
            expected = model.entries(samples)
            assert len(expected), "a step without beats shows nothing"
            taken = bench.take("events", len(expected) * len(EVENT_WORDS))
            await bench.send("samples", samples[:-1])
            await settle()
            await bench.send("samples", samples[-1:])
            while state.value != _SCAN:
                await state.value_change
            model.write(address, value)
            bench.send("commands", [address | WRITE_FLAG, value, address])
            await bench.expect("replies", [model.read(address)])
            is_record = address >= FAMILY_ADDRESS
            bench.cover({"bank write": is_record, "register write": not is_record})
            assert np.array(await taken, np.uint16).tolist() == expected.ravel().tolist()
            await settle()

    bench.spawn(run())
    await bench.finish(cycles=5_000_000)
