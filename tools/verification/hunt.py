"""Runs the tests of tests/hw against mutants, and finds those that survive."""

import json
import os
import signal
import tempfile
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from tools.verification.designs import DESIGNS, Rerun
from tools.verification.mutants import PARTS, SELECTOR, Mutant, mutated

_HANG_SECONDS = 60


def survivors(tried: list[Mutant]) -> list[int]:
    """Their numbers."""
    os.environ[SELECTOR] = "0"
    hunt = Hunt(tried)
    hunt.run()
    return [mutant.number for mutant in hunt.alive]


class Hunt(Rerun):
    """Each test faces the mutants that the tests before it have left alive."""

    def __init__(self, alive: list[Mutant]) -> None:
        self.alive = alive
        super().__init__(filter(self.wants, DESIGNS))

    def wants(self, design: str) -> bool:
        return bool(self._numbers(design))

    def verilog(self, design: str) -> Path:
        return mutated(design)

    def simulate(self, design: str, name: str, **case: Any) -> None:
        with tempfile.TemporaryDirectory() as folder:
            file, numbers = Path(folder, "survivors.json"), self._numbers(design)
            case |= {"bench": name, "mutants": numbers, "survivors_file": file, "covers": ()}
            self.run_bench(mutated(design), f"{__package__}.mutant_bench", **case)
            self._bury(set(numbers) - set(json.loads(file.read_text())))

    @pytest.hookimpl(wrapper=True)
    def pytest_pyfunc_call(self, pyfuncitem: pytest.Function) -> Generator[None, Any, Any]:
        """A test of the wearable that has passed on the original is repeated for each mutant."""
        result = yield
        if self.wearable:
            self._bury({x for x in self._numbers(self.wearable) if not passes(pyfuncitem, x)})
        return result

    def _numbers(self, design: str) -> list[int]:
        return [x.number for x in self.alive if design in PARTS[x.part].designs]

    def _bury(self, numbers: set[int]) -> None:
        self.alive = [x for x in self.alive if x.number not in numbers]


def passes(test: pytest.Function, number: int, seconds: float = _HANG_SECONDS) -> bool:
    """Repeats a test on one mutant, in a process that ends after so much processor time."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        os.environ[SELECTOR] = str(number)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        test.obj(**{name: test.funcargs[name] for name in test._fixtureinfo.argnames})
        os._exit(0)
    finally:
        os._exit(1)
