"""Feeds a program its inputs, and expects what plain Python computed from them."""

from typing import Any

import cocotb

from beatwarp.sim.bench import Bench


@cocotb.test()
async def gives_the_expected_words(dut: Any) -> None:
    bench = await Bench.start(dut)
    bench.set(**bench.case.wires)
    bench.send("source", bench.case.source)
    bench.expect("sink", bench.case.sink)
    await bench.finish(cycles=200_000)
    assert dut.idle.value
    for name, value in bench.case.registers.items():
        assert int(dut[name].value) == value
