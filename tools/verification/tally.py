"""Runs the tests of one design, and counts the lines of Verilog and the bins that they reach."""

import gc
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from beatwarp.cache import cached, digest
from beatwarp.hw.verilog import to_verilog
from beatwarp.sim.verilator import compile_model
from beatwarp.sim.wearable import compiled
from tools.verification.designs import DESIGNS, FETCH, Rerun, program_words

KINDS = LOGIC, PROGRAM, BINS = "Lines and branches", "Words of program", "Bins"
_WORD = "// a word of the program"
_POINT = re.compile(r"^C '(.*\x01l\x02(\d+).*)' (\d+)$", re.MULTILINE)
_COUNTED_ELSEWHERE = ("module \\top.link", "module \\top.core")
"""The patch keeps its modules apart, so that these, which ``uart`` has too, can be left out."""


@cache
def listed(design: str) -> Path:
    """The Verilog, with a line for each word of a program, so that these are counted too."""
    verilog = to_verilog(DESIGNS[design](), flatten=design != "patch").read_text()

    def as_case(fetch: re.Match[str]) -> str:
        addresses = range(len(program_words(verilog)))
        words = "".join(f"{address}: begin end {_WORD}\n" for address in addresses)
        return f"{fetch[0]}\ncase ({fetch['address']})\n{words}endcase"

    text = FETCH.sub(as_case, verilog)

    def fill(folder: Path) -> None:
        (folder / "design.v").write_text(text)

    return cached(f"verilog/{digest(text)}", fill) / "design.v"


def reach(design: str) -> dict[str, list[tuple[str, bool]]]:
    """For each of ``KINDS``, the name of each point and whether the tests reach it."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        tally = Tally(design, Path(folder))
        patch.setenv("BEATWARP_LINE_COUNTS", folder)
        patch.setattr(compiled, "compile_model", _counting)
        tally.run()

    points: dict[str, list[tuple[str, bool]]] = {kind: [] for kind in KINDS}
    lines = dict(_own_lines(design))
    for (number, _), hits in sorted(tally.points.items()):
        if line := lines.get(number):
            points[PROGRAM if _WORD in line else LOGIC].append((f"{number}: {line}", hits > 0))
    points[BINS] = [(name, hits > 0) for name, hits in tally.bins.items()]
    return points


def _own_lines(design: str) -> Iterator[tuple[int, str]]:
    is_own = True
    for number, line in enumerate(listed(design).read_text().splitlines(), 1):
        if line.startswith("module "):
            is_own = not line.startswith(_COUNTED_ELSEWHERE)
        if is_own:
            yield number, line.strip()


def _counting(sources: list[Path], main: Path, compiler_flags: list[str], **options: Any) -> Path:
    header = Path(__file__).with_name("line_counts.h")
    options["compiler_flags"] = [*compiler_flags, f"-I{main.parent}", "-include", str(header)]
    options |= {"optimise": "-O1", "verilator_flags": ["--coverage-line"]}
    return compile_model(sources, main, **options)


class Tally(Rerun):
    def __init__(self, design: str, folder: Path) -> None:
        super().__init__([design])
        self.file = folder / "coverage.dat"
        self.bins: Counter[str] = Counter()
        self.points: Counter[tuple[int, str]] = Counter()
        """The hits of each (line, point on it)."""

    def verilog(self, design: str) -> Path:
        return listed(design)

    def simulate(self, design: str, name: str, **case: Any) -> None:
        self.bins.update(self.run_bench(listed(design), name, line_counts=self.file, **case))
        self._collect()

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_teardown(self) -> None:
        if self.wearable:
            gc.collect()  # a board writes its counts when it is closed
            self._collect()

    def _collect(self) -> None:
        for file in self.file.parent.iterdir():
            for point, line, hits in _POINT.findall(file.read_text()):
                self.points.update({(int(line), point): int(hits)})
            file.unlink()
