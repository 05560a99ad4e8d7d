"""The sigmoid band against its model."""

from typing import Any

import cocotb

from beatwarp.model.band import band
from beatwarp.model.contract.config import K_BITS
from beatwarp.sim.bench import Bench


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    entropies = bench.case.entropies

    async def feed() -> None:
        for registers in bench.case.registers:
            bench.set(**registers)
            bench.send("entropies", entropies.ravel())
            radii = band(entropies, registers)
            await bench.expect("radii", radii.ravel())
            bench.cover(
                {
                    "radius 0": 0 in radii,
                    "largest radius": bench.case.config.max_radius in radii,
                    "w_max below w_min": registers["w_max"] < registers["w_min"],
                    "flat sigmoid": registers["k"] == 0,
                    "steepest sigmoid": registers["k"] == (1 << K_BITS) - 1,
                }
            )

    bench.spawn(feed())
    await bench.finish(cycles=20 * entropies.size * len(bench.case.registers))
    assert dut.idle.value
