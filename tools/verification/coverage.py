"""Runs the tests of tests/hw, and counts the lines of Verilog and the bins that they reach.

python -m tools.verification.coverage [DESIGN ...] [--quick] [--missed]

Fails on an empty bin, or if the whole run reaches less of the RTL than the target.
"""

import argparse
import gc
import re
import sys
import tempfile
from collections import Counter, defaultdict
from functools import cache, partial
from pathlib import Path
from typing import Any

import pytest

from beatwarp.cache import cached, digest
from beatwarp.hw.verilog import to_verilog
from beatwarp.sim.wearable import compiled
from tools.common import print_table
from tools.verification.designs import DESIGNS, FETCH, Rerun, program_words

TARGET = 0.98
_WORD = "// a word of the program"
_POINT = re.compile(r"^C '(.*\x01l\x02(\d+).*)' (\d+)$", re.MULTILINE)


@cache
def listed(design: str) -> Path:
    """The Verilog, with a line for each word of a program, so that these are counted too."""
    verilog = to_verilog(DESIGNS[design]()).read_text()

    def as_case(fetch: re.Match[str]) -> str:
        addresses = range(len(program_words(verilog)))
        words = "".join(f"{address}: begin end {_WORD}\n" for address in addresses)
        return f"{fetch[0]}\ncase ({fetch['address']})\n{words}endcase"

    text = FETCH.sub(as_case, verilog)

    def fill(folder: Path) -> None:
        (folder / "design.v").write_text(text)

    return cached(f"verilog/{digest(text)}", fill) / "design.v"


class Tally(Rerun):
    def __init__(self, designs: list[str], folder: Path) -> None:
        super().__init__(designs)
        self.file = folder / "coverage.dat"
        self.bins: dict[str, Counter[str]] = defaultdict(Counter)
        self.points: dict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
        """For each design, the hits of each (line, point on it)."""

    def verilog(self, design: str) -> Path:
        return listed(design)

    def simulate(self, design: str, name: str, **case: Any) -> None:
        bins = self.run_bench(listed(design), name, line_counts=self.file, **case)
        self.bins[design].update(bins)
        self._collect(design)

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_teardown(self) -> None:
        if self.wearable:
            gc.collect()  # a board writes its counts when it is closed
            self._collect(self.wearable)

    def _collect(self, design: str) -> None:
        for file in self.file.parent.iterdir():
            for point, line, hits in _POINT.findall(file.read_text()):
                self.points[design].update({(int(line), point): int(hits)})
            file.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", help=", ".join(DESIGNS))
    parser.add_argument("--quick", action="store_true", help="leave out the slow tests")
    parser.add_argument("--missed", action="store_true", help="list the lines not reached")
    options = parser.parse_args()
    if unknown := set(options.designs) - set(DESIGNS):
        parser.error(f"there is no design {unknown.pop()!r}: choose from {', '.join(DESIGNS)}")

    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        tally = Tally(options.designs or list(DESIGNS), Path(folder))
        patch.setenv("BEATWARP_LINE_COUNTS", folder)
        counting = partial(compiled.compile_model, verilator_flags=["--coverage-line"])
        patch.setattr(compiled, "compile_model", counting)
        tally.run(slow=not options.quick)

    reached: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for design in tally.designs:
        lines = listed(design).read_text().splitlines()
        for (number, _), hits in sorted(tally.points[design].items()):
            line = lines[number - 1].strip()
            reached[design]["program" if _WORD in line else "logic"].append(hits > 0)
            if options.missed and not hits:
                print(f"{listed(design)}:{number}: {design}: {line}")
        reached[design]["bins"] = [hits > 0 for hits in tally.bins[design].values()]
    kinds = ("logic", "program", "bins")
    reached["all"] = {kind: [x for row in reached.values() for x in row[kind]] for kind in kinds}
    print_table(
        ["Design", "Lines and branches", "Words of program", "Bins"],
        ([design, *(_share(row[kind]) for kind in kinds)] for design, row in reached.items()),
    )

    faults = [
        f"Empty bin of {design}: {name}"
        for design, bins in tally.bins.items()
        for name in bins
        if not bins[name]
    ]
    logic, program = reached["all"]["logic"], reached["all"]["program"]
    for name, points in (("logic", logic), ("logic and programs", logic + program)):
        if not options.designs and sum(points) < TARGET * len(points):
            faults.append(f"Less than {TARGET:.0%} of the {name} is reached.")
    sys.exit("\n".join(faults) or None)


def _share(reached: list[bool]) -> str:
    return f"{sum(reached):,} of {len(reached):,}" if reached else ""


if __name__ == "__main__":
    main()
