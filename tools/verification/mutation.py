"""Runs the tests of tests/hw against seeded mutants of the gateware.

python -m tools.verification.mutation [PART ...] [--only NUMBER ...]

Fails if a survivor is not explained in survivors.toml, if an explained mutant does not survive,
or if the whole run kills less than the target.
"""

import argparse
import json
import os
import signal
import sys
import tempfile
import tomllib
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from tools.common import print_table
from tools.verification.designs import DESIGNS, Rerun
from tools.verification.mutants import PARTS, SELECTOR, Mutant, mutants, mutated

TARGET = 0.95
_HANG_SECONDS = 120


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


def explanations() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name("survivors.toml").read_text())


def faults(tried: list[Mutant], alive: list[Mutant], explained: set[str]) -> list[str]:
    found = [f"Not explained: {x}" for x in alive if str(x) not in explained]
    found += [
        f"Explained, but killed: {x}" for x in tried if x not in alive and str(x) in explained
    ]
    if len(tried) == sum(part.mutants for part in PARTS.values()):
        found += [f"No such mutant: {x}" for x in sorted(explained - set(map(str, tried)))]
        if len(alive) > (1 - TARGET) * len(tried):
            found.append(f"Less than {TARGET:.0%} of the mutants are killed.")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--only", nargs="+", type=int, metavar="NUMBER")
    parser.add_argument("--quick", action="store_true", help="leave out the slow tests")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}: choose from {', '.join(PARTS)}")
    tried = [x for part in options.parts or PARTS for x in mutants(part)]
    tried = [x for x in tried if not options.only or x.number in options.only]
    if not tried:
        parser.error("these parts have no mutant of such a number")

    os.environ[SELECTOR] = "0"
    hunt = Hunt(tried)
    hunt.run(slow=not options.quick)

    groups = {part: [x for x in tried if x.part == part] for part in PARTS} | {"all": tried}
    killed = set(tried) - set(hunt.alive)
    rows = [(part, len(xs), len(killed.intersection(xs))) for part, xs in groups.items() if xs]
    print_table(["Part", "Mutants", "Killed"], rows)
    sys.exit("\n".join(faults(tried, hunt.alive, set(explanations()))) or None)


if __name__ == "__main__":
    main()
