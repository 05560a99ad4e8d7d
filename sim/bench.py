"""What the cocotb benches share: stream drivers that stall at random, and a way to run them.

A test calls ``run_bench(Stage(config), "stage", config=config, ...)``. The bench in
``benches/stage.py`` finds those arguments in ``bench.case``, asks the model what must come
out, and compares::

    @cocotb.test()
    async def equals_model(dut):
        bench = await Bench.start(dut)
        bench.send("windows", windows)
        bench.expect("beats", model(windows, bench.case.config))
        await bench.finish(cycles=10_000)

``bench.cover`` counts the situations that a bench met, in bins, and an empty bin fails the run.
``WAVES=FOLDER`` leaves a waveform there.
"""

import os
import pickle
import random
import tempfile
from collections import Counter
from collections.abc import Coroutine, Iterable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar

import cocotb
import cocotb_tools.config
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.task import Task
from cocotb.triggers import ClockCycles, First, RisingEdge, Timer, gather
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from beatwarp.hw.verilog import to_verilog
from beatwarp.sim.verilator import compile_model

PERIOD_NS = 10


def run_bench(
    design: Any,
    name: str,
    *,
    top: str = "top",
    simulator: str = "verilator",
    covers: Iterable[str] | None = None,
    line_counts: Path | None = None,
    **case: Any,
) -> Counter[str]:
    """Runs the cocotb tests of ``benches/NAME.py`` on a component, or on a Verilog file.

    In the case, ``stall`` is the chance that a driver waits in a cycle, and ``seed`` seeds it.
    ``simulator`` may also be "icarus". Gives the bins, of which those in ``covers``, or else all,
    must be hit. Verilator writes its line coverage to ``line_counts``.
    """
    verilog = design if isinstance(design, Path) else to_verilog(design, top)
    case, runner = {"stall": 0.3, "seed": 1, **case}, get_runner(simulator)
    with tempfile.TemporaryDirectory() as folder:
        case_file, log = Path(folder, "case.pickle"), Path(folder, "log.txt")
        bins_file = Path(folder, "bins.pickle")
        case_file.write_bytes(pickle.dumps({**case, "verilog": verilog, "bins_file": bins_file}))
        if simulator == "verilator":
            options = _on_verilator(verilog, top, name, case["seed"], line_counts)
        else:
            options = {"build_dir": folder}
            runner.build(sources=[verilog], hdl_toplevel=top, timescale=("1ns", "1ps"), **options)
        try:
            results = runner.test(
                test_module=name if "." in name else f"beatwarp.sim.benches.{name}",
                hdl_toplevel=top,
                hdl_toplevel_lang="verilog",
                test_dir=folder,
                # cocotb would otherwise rewrite the asserts of every module that a bench imports.
                extra_env={"BEATWARP_CASE": str(case_file), "COCOTB_REWRITE_ASSERTION_FILES": ""},
                log_file=log,
                **options,
            )
            tests, failures = get_results(results)
        except (SystemExit, RuntimeError):
            tests, failures = 0, 0
        if failures or not tests:
            raise AssertionError(f"The {name} bench failed:\n{log.read_text()[-6000:]}")
        bins = Counter(pickle.loads(bins_file.read_bytes()) if bins_file.exists() else ())
    empty = [x for x in (bins if covers is None else covers) if not bins[x]]
    assert not empty, f"The {name} bench left these bins empty: {empty}"
    return bins


def _on_verilator(
    verilog: Path, top: str, name: str, seed: int, line_counts: Path | None
) -> dict[str, Any]:
    """Compiles the design, and gives the runner's options."""
    waves, libraries = os.environ.get("WAVES"), cocotb_tools.config.libs_dir
    features = ["--trace"] * bool(waves) + ["--coverage-line"] * bool(line_counts)
    program = compile_model(
        [verilog],
        cocotb_tools.config.share_dir / "lib" / "verilator" / "verilator.cpp",
        top=top,
        optimise="-O0",
        verilator_flags=["--vpi", "--public-flat-rw", *features],
        linker_flags=[f"-Wl,-rpath,{libraries}", f"-L{libraries}", "-lcocotbvpi_verilator"],
    )
    trace = ["--trace", "--trace-file", str(Path(waves or "", f"{name}.vcd").resolve())]
    counts = [f"+verilator+coverage+file+{line_counts}"] * bool(line_counts)
    return {
        "build_dir": program.parent,
        "test_args": trace if waves else [],
        "plusargs": ["+verilator+rand+reset+2", f"+verilator+seed+{seed + 1}", *counts],
    }


def load_case() -> SimpleNamespace:
    """Inside a bench: the arguments that ``run_bench`` was given."""
    return SimpleNamespace(**pickle.loads(Path(os.environ["BEATWARP_CASE"]).read_bytes()))


def inner_signals(dut: Any) -> dict[str, Any]:
    """Every signal and RAM of the flattened design, by names such as ``engine.counter``."""
    return {name.strip("\\ "): signal for name, signal in dut._items()}


class Bench:
    """Drives and checks the streams of one design. Payloads are plain integers."""

    _latest: ClassVar["Bench | None"] = None
    _bins: ClassVar[Counter[str]] = Counter()

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.case = load_case()
        self.random = random.Random(self.case.seed)
        self.transfers: dict[str, list[int]] = {}
        """The cycle of each transfer on each stream."""
        self._edge = RisingEdge(dut.clk)
        self._tasks: list[Task[Any]] = []
        self._outputs: set[str] = set()
        self._idle = dut.idle if hasattr(dut, "idle") else None

    @classmethod
    async def start(cls, dut: Any) -> "Bench":
        """Starts the clock and resets the design, with every stream at rest.

        A second bench takes the design over from the first, in whatever state it is.
        """
        bench = cls(dut)
        if cls._latest:
            bench._tasks = cls._latest._tasks
        else:
            Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        cls._latest = bench
        await bench.reset()
        return bench

    async def reset(self) -> None:
        """Abandons all that is being sent or expected, and resets the design."""
        for task in self._tasks:
            task.cancel()
        self._tasks, self.transfers = [], {}
        for name in list(self.dut._keys()):
            if name.endswith(("__valid", "__ready")) and "." not in name:
                # On an output of the design this has no lasting effect.
                self.dut[name].value = 0
        self.dut.rst.value = 1
        await ClockCycles(self.dut.clk, 2)
        self.dut.rst.value = 0

    @property
    def cycle(self) -> int:
        return int(get_sim_time("ns")) // PERIOD_NS

    def set(self, **values: int) -> None:
        """Sets plain inputs."""
        for name, value in values.items():
            self.dut[name].value = int(value) % (1 << len(self.dut[name]))

    @classmethod
    def cover(cls, situations: Mapping[str, Any]) -> None:
        """Adds one to the bin of each situation that holds."""
        cls._bins.update({name: int(bool(holds)) for name, holds in situations.items()})

    def spawn(self, work: Coroutine[Any, Any, Any]) -> Task[Any]:
        """Starts ``work`` beside the rest. ``finish`` waits for it."""
        self._tasks.append(cocotb.start_soon(work))
        return self._tasks[-1]

    def send(self, stream: str, payloads: Iterable[int], stall: float | None = None) -> Task[Any]:
        """Offers each payload in turn. Await the result to wait until all are taken."""
        return self.spawn(self._send(stream, payloads, self.case.stall if stall is None else stall))

    def expect(self, stream: str, payloads: Iterable[int], stall: float | None = None) -> Task[Any]:
        """Takes as many payloads as are given, and fails at the first that differs."""
        expected = [int(payload) for payload in payloads]
        return self.spawn(self._take(stream, len(expected), expected, stall))

    def take(self, stream: str, count: int) -> Task[Any]:
        """Await the result for the next ``count`` payloads, unsigned."""
        return self.spawn(self._take(stream, count, None, None))

    async def finish(self, cycles: int, *, quiet_cycles: int = 50) -> None:
        """Waits for all that was started, at most ``cycles``. Then nothing more may come out."""

        async def all_done() -> None:
            while pending := [x for x in self._tasks if x is not done and not x.done()]:
                await gather(*pending)

        done = self.spawn(all_done())
        await First(done.complete, Timer(cycles * PERIOD_NS, "ns"))
        counts = {name: len(cycles) for name, cycles in self.transfers.items()}
        assert done.done(), f"not done after {cycles} cycles and these transfers: {counts}"
        done.result()
        await ClockCycles(self.dut.clk, quiet_cycles)
        for stream in self._outputs:
            assert not self.dut[f"{stream}__valid"].value, f"{stream} gives more than the model"
        self.case.bins_file.write_bytes(pickle.dumps(self._bins))

    def _members(self, stream: str) -> tuple[Any, Any, Any, list[int]]:
        payload, valid, ready = (self.dut[f"{stream}__{x}"] for x in ("payload", "valid", "ready"))
        return payload, valid, ready, self.transfers.setdefault(stream, [])

    async def _pause(self, stall: float) -> None:
        while self.random.random() < stall:
            await self._edge

    async def _until(self, signal: Any) -> None:
        """Ends at the first clock edge that finds ``signal`` high."""
        await self._edge
        while not signal.value:
            await RisingEdge(signal)
            await self._edge

    async def _send(self, stream: str, payloads: Iterable[int], stall: float) -> None:
        payload, valid, ready, transfers = self._members(stream)
        for value in payloads:
            await self._pause(stall)
            payload.value, valid.value = int(value) % (1 << len(payload)), 1
            await self._until(ready)
            transfers.append(self.cycle)
            # What is not valid must not matter.
            payload.value, valid.value = self.random.getrandbits(len(payload)), 0

    async def _take(
        self, stream: str, count: int, expected: Sequence[int] | None, stall: float | None
    ) -> list[int]:
        payload, valid, ready, transfers = self._members(stream)
        self._outputs.add(stream)
        taken, stall = [], self.case.stall if stall is None else stall
        for index in range(count):
            stalls = self.random.random() < stall
            ready.value = not stalls
            await self._until(valid)
            value = int(payload.value)
            assert self._idle is None or not self._idle.value, f"idle while {stream} is valid"
            while stalls:
                stalls = self.random.random() < max(stall, 0.5) < 1
                ready.value = not stalls
                await self._edge
                assert valid.value and int(payload.value) == value, f"{stream} changed in a stall"
            if expected is not None:
                wanted = expected[index] % (1 << len(payload))
                assert value == wanted, f"{stream}[{index}] is {value:#x}, the model's {wanted:#x}"
            transfers.append(self.cycle)
            taken.append(value)
        ready.value = 0
        return taken
