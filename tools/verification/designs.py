"""The designs that are measured, and a way to run the tests of tests/hw on altered Verilog."""

import re
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pytest
from amaranth.hdl import UnusedElaboratable

from beatwarp.hw.array import DtwArray
from beatwarp.hw.band import Band
from beatwarp.hw.bank import Bank
from beatwarp.hw.detector import Detector
from beatwarp.hw.entropy import Entropy
from beatwarp.hw.filter import Filter
from beatwarp.hw.nearest import Nearest
from beatwarp.hw.network import Network
from beatwarp.hw.normaliser import Normaliser
from beatwarp.hw.verilog import to_rtlil
from beatwarp.hw.wearable import Wearable
from beatwarp.hw.window import Window
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.network import fitted
from beatwarp.sim import bench
from beatwarp.sim.wearable import compiled, patch as on_demand
from tools.common import ROOT
from tools.verification.cases import BEFORE_THE_WRAP, CONFIGS
from tools.verification.stand_in import StandIn

DESIGNS: dict[str, Callable[[], Any]] = {
    "filter": Filter,
    "detector": lambda: Detector(Config(), first_sample=BEFORE_THE_WRAP),
    "window": lambda: Window(Config()),
    "normaliser": lambda: Normaliser(Config()),
    "entropy": lambda: Entropy(Config()),
    "band": lambda: Band(Config()),
    "array": lambda: DtwArray(Config()),
    "nearest": lambda: Nearest(Config()),
    # The same program as in the chip, but for its constants. A small bank fills in a few beats.
    "bank": lambda: Bank(CONFIGS["small"], Settings()),
    "network": lambda: Network(fitted()),
    "uart": lambda: Wearable(Config(), Settings(), core=StandIn()),
    "spi": lambda: Wearable(Config(), Settings(), core=StandIn(), spi=True),
    "patch": lambda: Wearable(Config(), Settings(), core=StandIn(), on_demand=True),
}
WEARABLES = ("uart", "spi")

FETCH = re.compile(r"(?P<word>\S+ +)<= (?P<rom>\\\S*engine\.rom )\[(?P<address>.*)\];")
"""The line of Verilog in which an engine reads its program."""

_TESTED_AT_PINS = {"uart": ("link", "wearable"), "spi": ("link", "wearable"), "patch": ("patch",)}


@cache
def rtlil(design: str) -> str:
    return to_rtlil(DESIGNS[design]())


def program_words(verilog: str) -> list[int]:
    """Without the zeros that fill up the ROM."""
    words = [int(x, 16) for x in re.findall(r"engine\.rom \[\d+\] = 16'h(\w+);", verilog)]
    while words and not words[-1]:
        words.pop()
    return words


def files_that_test(designs: Iterable[str]) -> list[Path]:
    names = [name for x in designs for name in _TESTED_AT_PINS.get(x, (x, "reset"))]
    return [ROOT / "tests" / "hw" / f"test_{name}.py" for name in dict.fromkeys(names)]


def in_own_process(work: Callable[..., Any], *arguments: Any) -> Any:
    """pytest imports a test only once in a process, and with it whatever was patched then."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(work, *arguments).result()


class Rerun:
    """A pytest plugin that hands each simulation of a chosen design to its subclass.

    Tests of other designs and configurations are skipped, and so are slow tests.
    """

    def __init__(self, designs: Iterable[str]) -> None:
        self.designs = list(designs)
        self.run_bench = bench.run_bench
        self.wearable: str | None = None
        """The wearable that the present test has opened."""

    def verilog(self, design: str) -> Path:
        raise NotImplementedError

    def simulate(self, design: str, name: str, **case: Any) -> None:
        """Stands in for ``run_bench``."""
        raise NotImplementedError

    def wants(self, design: str) -> bool:
        return design in self.designs

    def run(self) -> None:
        paths = [str(file) for file in files_that_test(self.designs)]
        warnings.simplefilter("ignore", UnusedElaboratable)  # the designs of skipped tests

        def only_for(open_library: Any, uart: str, spi: str | None) -> Any:
            """Knows which design a library holds, and skips the test unless that is wanted."""

            def library(config: Config, settings: Settings, has_spi: bool, *others: Any) -> Any:
                design = spi if has_spi else uart
                if others[-1] is not StandIn or not design or not self.wants(design):
                    pytest.skip()
                self.wearable = design
                return open_library(config, settings, has_spi, *others)

            return library

        def run_bench(component: Any, name: str, **case: Any) -> None:
            design = case.get("stage", name)
            if not self.wants(design) or to_rtlil(component) != rtlil(design):
                pytest.skip()
            self.simulate(design, name, **case)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(bench, "run_bench", run_bench)
            for module, designs in ((compiled, WEARABLES), (on_demand, ("patch", None))):
                patch.setattr(module, "_library", only_for(module._library, *designs))
                patch.setattr(module, "to_verilog", lambda _: self.verilog(self.wearable or ""))
            options = ["-qx", "--tb=short", "-rN", "--disable-warnings", "--durations=3"]
            if pytest.main([*options, *paths], plugins=[self]):
                raise SystemExit("A test fails on the gateware as it is.")

    def pytest_runtest_setup(self) -> None:
        self.wearable = None
