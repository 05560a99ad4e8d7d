"""Resets a stage in the middle of its own bench, which must then pass from the start.

``case.stage`` names that bench. ``case.moments`` gives each moment a name, and the values that
some signals have then. Last come resets from states that no input reaches: every flip-flop
low, every one high, and noise.
"""

import random
import re
from importlib import import_module
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, First

from beatwarp.sim.bench import Bench, inner_signals, load_case

_FLIP_FLOP = re.compile(r"^ +(?:if \(.*\) )?\\?([^\s\[]+) +<= ", re.MULTILINE)


@cocotb.test()
async def recovers(dut: Any) -> None:
    case = load_case()
    play = import_module(f"{__package__}.{case.stage}").equals_model.func
    signals = inner_signals(dut)

    async def reach(moment: dict[str, int]) -> None:
        await ClockCycles(dut.clk, 3)
        await FallingEdge(dut.clk)
        while any(int(signals[name].value) != value for name, value in moment.items()):
            await First(*(signals[name].value_change for name in moment))
            await FallingEdge(dut.clk)

    for name, moment in case.moments.items():
        playing, reached = cocotb.start_soon(play(dut)), cocotb.start_soon(reach(moment))
        await First(playing.complete, reached.complete)
        Bench.cover({f"{case.stage}: reset {name}": reached.done()})
        if playing.done():
            playing.result()
        playing.cancel()
        reached.cancel()
        await play(dut)

    flip_flops = sorted(set(_FLIP_FLOP.findall(case.verilog.read_text())))
    noise = random.Random(case.seed).getrandbits
    for fill in (lambda bits: 0, lambda bits: (1 << bits) - 1, noise):
        await FallingEdge(dut.clk)
        for name in flip_flops:
            signals[name].value = fill(len(signals[name]))
        Bench.cover({f"{case.stage}: reset from a forced state": flip_flops})
        await play(dut)
