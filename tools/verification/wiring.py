"""Cuts each wire of the files that only connect stages, one at a time. A test must notice.

python -m tools.verification.wiring [core | wearable] [--only TEXT]

Yosys makes no cell of a plain connection, so the mutants of ``mutation`` never land on one.
"""

import argparse
import os
import sys
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pytest
from amaranth import Instance, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from beatwarp.cache import cached
from beatwarp.hw.core import Core
from beatwarp.hw.matcher import Matcher
from beatwarp.hw.verilog import digest
from beatwarp.hw.wearable import Wearable
from beatwarp.sim import chip
from beatwarp.sim.verilator import compile_model
from beatwarp.sim.wearable import compiled
from tools.common import print_table
from tools.verification.mutants import SELECTOR, START
from tools.verification.mutation import passes

_TESTS = Path(__file__).parents[2] / "tests"
_PATIENCE = 3
"""A mutant hangs if a test takes this many times the processor time of the original."""
_SELECTOR_MODULE = f"module selector(output reg [15:0] number = {START});\nendmodule\n"


class Rig(NamedTuple):
    components: tuple[Any, ...]
    tests: tuple[str, ...]
    """In this order. Most cuts fail the first, so it should be quick."""


RIGS = {
    "core": Rig(
        (Core, Matcher),
        (
            "hw/test_core.py::test_each_register_changes_what_the_whole_chip_does",
            "hw/test_core.py::test_the_dominant_familys_pass_comes_first",
            "sim/test_simulated_chip.py::test_the_demo_gives_the_models_events",
        ),
    ),
    "wearable": Rig(
        (Wearable,),
        tuple(
            f"hw/test_wearable.py::test_{name}"
            for name in (
                "the_host_is_called_at_the_wake_level[False]",
                "leds_show_beats_v_beats_and_lead_off",
                "bytes_that_come_while_a_reply_is_worked_out_are_counted",
                "every_code_is_read_and_either_lead_off_is_a_gap",
                "reset_bank_upload_and_replay",
            )
        ),
    ),
}

SURVIVORS = {
    "Matcher: self.tied": "Only the stand-alone DTW core reads it.",
}
"""Why none of these tests can notice a cut."""


def wires(component: Any, m: Module) -> Iterator[tuple[str, Signal]]:
    """What ``elaborate`` has to drive: the inputs of its stages, and its own outputs."""
    sinks = [(name, stage, In) for name, (stage, _) in m._named_submodules.items()]
    for owner, part, flow in (*sinks, ("self", component, Out)):
        for path, member, port in part.signature.flatten(part):
            wire = Value.cast(port)
            is_wire = isinstance(wire, Signal) and "comb" in m._driving.get(wire, ["comb"])
            if member.flow == flow and is_wire:
                yield ".".join((owner, *map(str, path))), wire


class Cutter:
    """A pytest plugin. Each test that has passed faces the cuts that no earlier one noticed."""

    def __init__(self, only: str) -> None:
        self._only = only
        self.numbers: dict[str, int] = {}
        self.noticed: set[str] = set()

    @property
    def tried(self) -> set[str]:
        return {name for name in self.numbers if self._only in name}

    def with_cuts(self, elaborate: Any) -> Any:
        """A wire is held at 0 while the selector has its number, so one build serves all."""

        def altered(component: Any, platform: Any) -> Module:
            m, selected = elaborate(component, platform), Signal(16)
            for name, wire in list(wires(component, m)):
                if len(wire):
                    full_name = f"{type(component).__name__}: {name}"
                    number = self.numbers.setdefault(full_name, len(self.numbers) + 1)
                    with m.If(selected == number):
                        m.d.comb += wire.eq(0)
            m.submodules += Instance("selector", o_number=selected)
            return m

        return altered

    @pytest.hookimpl(wrapper=True)
    def pytest_pyfunc_call(self, pyfuncitem: pytest.Function) -> Generator[None, Any, Any]:
        if self.noticed and self.noticed == self.tried:
            pytest.skip("every cut has been noticed")
        result = yield
        before = sum(os.times()[2:4])
        assert passes(pyfuncitem, 0), "the test cannot be repeated"
        seconds = _PATIENCE * (sum(os.times()[2:4]) - before) + 0.1
        for name in sorted(self.tried - self.noticed):
            if not passes(pyfuncitem, self.numbers[name], seconds):
                self.noticed.add(name)
        return result


def _with_selector(sources: list[Path], *arguments: Any, **options: Any) -> Path:
    def fill(folder: Path) -> None:
        (folder / "selector.v").write_text(_SELECTOR_MODULE)

    selector = cached(f"verilog/{digest(_SELECTOR_MODULE)}", fill) / "selector.v"
    return compile_model([*sources, selector], *arguments, **options)


def try_cuts(rig: Rig, only: str) -> Cutter:
    cutter = Cutter(only)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(SELECTOR, "0")
        for component in rig.components:
            patch.setattr(component, "elaborate", cutter.with_cuts(component.elaborate))
        for module in (chip, compiled):
            patch.setattr(module, "compile_model", _with_selector)
        tests = [f"{_TESTS}/{test}" for test in rig.tests]
        if pytest.main(["-q", "-x", "--tb=short", "--disable-warnings", *tests], plugins=[cutter]):
            raise SystemExit("A test fails on the gateware as it is.")
    return cutter


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rig", nargs="?", choices=list(RIGS))
    parser.add_argument("--only", default="", metavar="TEXT", help="a part of a wire's name")
    options, rows, faults = parser.parse_args(), [], []
    for name in [options.rig] if options.rig else RIGS:
        cutter = try_cuts(RIGS[name], options.only)
        rows.append((name, len(cutter.tried), len(cutter.noticed)))
        unnoticed = cutter.tried - cutter.noticed
        faults += [f"Not noticed: {x}" for x in sorted(unnoticed - SURVIVORS.keys())]
        faults += [f"Explained, but noticed: {x}" for x in sorted(cutter.noticed & {*SURVIVORS})]
    print_table(["Design", "Wires cut", "Noticed"], rows)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
