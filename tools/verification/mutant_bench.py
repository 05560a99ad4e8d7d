"""Runs another bench on the original design, and then on each mutant, in a process of its own.

Forking saves the start of Python, and gives each mutant the same state at power-up.
"""

import json
import os
from importlib import import_module
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import with_timeout

from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.bench import load_case

_PATIENCE = 2
"""A mutant hangs if its bench takes this many times the cycles of the original's."""


@cocotb.test()
async def tries_each_mutant(dut: Any) -> None:
    case = load_case()
    module = import_module(f"beatwarp.sim.benches.{case.bench}")
    play = (module.recovers if case.bench == "reset" else module.equals_model).func
    # The model loads its compiled code once, here.
    Chip(Config(), Settings()).process((np.arange(2000) % 300 < 9).astype(np.int16) * 400)

    async def duration(number: int, limit: int) -> int | None:
        """In steps of the simulator, if the bench passes."""
        passed = Path(f"passed-{number}")
        if child := os.fork():
            os.waitpid(child, 0)
            return int(passed.read_text()) if passed.exists() else None
        try:
            dut.mutant.value = number
            await with_timeout(play(dut), limit)
            passed.write_text(str(get_sim_time()))
        except Exception:
            cocotb.log.exception(f"mutant {number}")
        finally:
            os._exit(0)

    original = await duration(0, 1 << 60)
    assert original, "the bench fails without a mutant"
    alive = [number for number in case.mutants if await duration(number, _PATIENCE * original)]
    case.survivors_file.write_text(json.dumps(alive))
