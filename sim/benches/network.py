"""The network against its model."""

from typing import Any

import cocotb
import numpy as np

from beatwarp.model.contract.label import WORD_MAX
from beatwarp.model.network import scores
from beatwarp.sim.bench import Bench


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    evidence = bench.case.evidence
    expected = scores(evidence, bench.case.matrices)
    bench.cover({"highest score": WORD_MAX in expected, "lowest score": -WORD_MAX - 1 in expected})
    bench.send("evidence", evidence.ravel())
    bench.expect("scores", expected.ravel())
    await bench.finish(cycles=5000 * len(evidence))
    assert dut.idle.value
    if not bench.case.stall:
        last_taken = np.reshape(bench.transfers["evidence"], evidence.shape)[:, -1]
        last_given = np.reshape(bench.transfers["scores"], expected.shape)[:, -1]
        cycles = set((last_given - last_taken).tolist())
        assert cycles == {bench.case.answer_cycles}, cycles
