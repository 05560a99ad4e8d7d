"""Holds each wire of a design at 0 in turn, and finds the cuts that no test notices."""

import os
import re
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

import pytest
from amaranth import Instance, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from beatwarp.cache import cached, digest
from beatwarp.sim import chip
from beatwarp.sim.verilator import compile_model
from beatwarp.sim.wearable import compiled
from tools.common import ROOT
from tools.verification.hunt import passes
from tools.verification.mutants import SELECTOR, START

_PATIENCE = 3
"""A mutant hangs if a test takes this many times the processor time of the original."""
_SELECTOR_MODULE = f"module selector(output reg [15:0] number = {START});\nendmodule\n"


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
        return {name for name in self.numbers if re.search(self._only, name)}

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


def try_cuts(components: Sequence[Any], tests: Sequence[str], only: str) -> dict[str, bool]:
    """Whether each cut is noticed, of the wires whose names match ``only``."""
    cutter = Cutter(only)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(SELECTOR, "0")
        for component in components:
            patch.setattr(component, "elaborate", cutter.with_cuts(component.elaborate))
        for module in (chip, compiled):
            patch.setattr(module, "compile_model", _with_selector)
        paths = [f"{ROOT}/tests/{test}" for test in tests]
        if pytest.main(["-qx", "--tb=short", "--disable-warnings", *paths], plugins=[cutter]):
            raise SystemExit("A test fails on the gateware as it is.")
    return {name: name in cutter.noticed for name in sorted(cutter.tried)}
