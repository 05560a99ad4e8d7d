"""The compiled RTL of the whole core, with the interface of the model's ``Chip``."""

import ctypes
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.bank import WRITE_FLAG
from beatwarp.model.contract.config import CLOCK_HZ, GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.messages import EVENT_WORDS, NO_BEAT, PROMPT_INFO, events_from_words
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from beatwarp.model.contract.timing import flush_samples
from beatwarp.sim.chip.design import Harnessed, self_clocked
from beatwarp.sim.packing import NEUTRAL
from beatwarp.sim.verilator import compile_model

__all__ = ["SimulatedChip"]

_WORDS = np.ctypeslib.ndpointer(np.uint16, flags="C")


class Counts(ctypes.Structure):
    """What the harness counts. Work and latency start when a sample is offered."""

    _fields_ = [
        (name, ctypes.c_uint64)
        for name in (
            *("samples", "awake_cycles", "longest_work_cycles", "longest_latency_cycles"),
            *("scan_cycles", "live_pe_cycles", "cells"),
        )
    ]


class SimulatedChip:
    """Each sample is offered once the core is idle, and the idle time between is skipped.

    ``seed`` chooses the noise that RAM starts with.
    """

    name = "rtl"
    chunk_samples = 1 << 12

    def __init__(self, config: Config, settings: Settings, *, seed: int = 1) -> None:
        self._config = config
        # Settings are written to their registers, so that one compilation serves them all.
        self._library = self._compile(config)
        self._chip = self._library.chip_open(seed)
        self._check(0 if self._chip else -1)
        self.counts: Counts = self._library.chip_counts(self._chip).contents
        registers = settings.registers(config)
        for register in CORE_REGISTERS:
            self.write(register.address, registers[register.name])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.counts = Counts.from_buffer_copy(self.counts)
        self._library.chip_close(self._chip)
        del self._chip

    def entries(self, words: NDArray[np.int16], prompts: bool = True) -> NDArray[np.uint16]:
        words = np.ascontiguousarray(words, np.int16)
        count = self._check(self._library.chip_process(self._chip, words.view("u2"), len(words)))
        sent = np.array(self._library.chip_events(self._chip)[:count], np.uint16)
        entries = sent.reshape(-1, len(EVENT_WORDS))
        return entries if prompts else entries[entries[:, -1] < PROMPT_INFO]

    def process(self, words: NDArray[np.int16]) -> NDArray[np.void]:
        entries = self.entries(words)
        events = events_from_words(entries[entries[:, -1] < NO_BEAT])
        # A time stamp has 32 bits, and lies shortly before the present.
        now = self.counts.samples
        events["sample"] = now - (now - events["sample"]) % (1 << 32)
        return events

    def flush(self) -> NDArray[np.void]:
        return self.process(np.full(flush_samples(self._config), GAP, np.int16))

    def read(self, address: int) -> int:
        return self._command(address)

    def write(self, address: int, value: int) -> None:
        self._command(WRITE_FLAG | int(address), int(value) & 0xFFFF)

    def figures(self) -> dict[str, Any]:
        counts = self.counts
        cycles = counts.samples * CLOCK_HZ / SAMPLE_RATE_HZ
        pe_cycles = counts.scan_cycles * self._config.pes
        return {
            "clock_mhz": CLOCK_HZ / 1e6,
            "latency_cycles_max": counts.longest_latency_cycles,
            "work_cycles_max": counts.longest_work_cycles,
            # A PE without templates is switched off. The second figure counts it all the same.
            "pe_utilisation": round(counts.cells / max(counts.live_pe_cycles, 1), 4),
            "array_utilisation": round(counts.cells / max(pe_cycles, 1), 4),
            "awake_fraction": round(counts.awake_cycles / max(cycles, 1), 6),
        }

    @staticmethod
    @cache
    def _compile(config: Config) -> ctypes.CDLL:
        try:
            design = Harnessed(config, NEUTRAL)
        except ValueError as error:
            raise BeatwarpError(str(error)) from None
        return load(design)

    def _command(self, *words: int) -> int:
        return self._check(
            self._library.chip_command(self._chip, np.array(words, "u2"), len(words))
        )

    def _check(self, result: int) -> int:
        if result < 0:
            raise BeatwarpError("The simulated chip hangs: please report this with the recording.")
        return result


def load(design: Harnessed, **options: Any) -> ctypes.CDLL:
    """Compiles the design with its harness. ``options`` are those of ``compile_model``."""
    harness = Path(__file__).with_name("harness.cpp")
    # Without the first flag a shared library inlines none of the design's functions. The second
    # stops the compiler from moving single bytes as vectors, which stalls the processor.
    options = {"compiler_flags": ["-fno-semantic-interposition", "-fno-tree-vectorize"], **options}
    # To Verilator, clocks that drive themselves are logic that is slow to settle.
    patience = ("--converge-limit", "1000000")
    options["verilator_flags"] = [*options.get("verilator_flags", ()), *patience]
    path = compile_model([self_clocked(design)], harness, shared=True, **options)
    library = ctypes.CDLL(str(path))
    chip, number = ctypes.c_void_p, ctypes.c_int
    for name, result, arguments in (
        ("open", chip, [number]),
        ("close", None, [chip]),
        ("counts", ctypes.POINTER(Counts), [chip]),
        ("events", ctypes.POINTER(ctypes.c_uint16), [chip]),
        ("process", number, [chip, _WORDS, number]),
        ("command", number, [chip, _WORDS, number]),
    ):
        function = getattr(library, f"chip_{name}")
        function.restype, function.argtypes = result, arguments
    return library
