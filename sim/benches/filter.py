"""The filter against its model."""

from typing import Any

import cocotb

from beatwarp.model.contract.config import GAP, INPUT_MAX
from beatwarp.model.filter import Filter
from beatwarp.sim.bench import Bench
from beatwarp.sim.packing import filtered_words


@cocotb.test()
async def equals_model(dut: Any) -> None:
    """Each run starts from a reset, which leaves the run before in the delay lines."""
    bench = await Bench.start(dut)
    for words in bench.case.runs:
        await bench.reset()
        bench.send("samples", words)
        filtered = Filter().process(words)
        bench.expect("filtered", filtered_words(filtered))
        bench.cover(
            {
                "missing sample": GAP in words,
                "input clipped high": words.max() > INPUT_MAX,
                "input clipped low": ((words > GAP) & (words < ~INPUT_MAX)).any(),
                "output saturated high": INPUT_MAX in filtered.shape,
                "output saturated low": ~INPUT_MAX in filtered.shape,
            }
        )
        await bench.finish(cycles=60 * len(words))
        assert dut.idle.value
