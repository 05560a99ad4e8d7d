"""The filter against its model."""

from typing import Any

import cocotb

from ...model.filter import Filter
from ..bench import Bench
from ..packing import filtered_words


@cocotb.test()
async def equals_model(dut: Any) -> None:
    """Each run starts from a reset, which leaves the run before in the delay lines."""
    bench = await Bench.start(dut)
    for words in bench.case.runs:
        await bench.reset()
        bench.send("samples", words)
        bench.expect("filtered", filtered_words(Filter().process(words)))
        await bench.finish(cycles=60 * len(words))
        assert dut.idle.value
