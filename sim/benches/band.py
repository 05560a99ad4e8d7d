"""The sigmoid band against its model."""

from typing import Any

import cocotb

from ...model.band import band
from ..bench import Bench


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    entropies = bench.case.entropies

    async def feed() -> None:
        for registers in bench.case.registers:
            bench.set(**registers)
            bench.send("entropies", entropies.ravel())
            await bench.expect("radii", band(entropies, registers).ravel())

    bench.spawn(feed())
    await bench.finish(cycles=20 * entropies.size * len(bench.case.registers))
    assert dut.idle.value
