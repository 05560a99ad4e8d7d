"""Runs the exported Verilog of the stand-alone DTW core, compiled."""

import ctypes
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.hw.dtw_core.ports import RESULT, SETTINGS, lane_bits
from beatwarp.hw.dtw_core.verilog import TOP, core_verilog
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.matcher import Answers
from beatwarp.sim.packing import NEUTRAL, pack
from beatwarp.sim.verilator import compile_model

__all__: list[str] = []


def ask_core(
    queries: NDArray[np.int16],
    templates: NDArray[np.int16],
    config: Config,
    settings: Settings,
    *,
    stall: float = 0.0,
) -> Answers:
    """As ``ask_model``. ``stall`` is the chance that either side waits in a cycle."""
    series = config.beat_samples * config.leads
    if len(templates) > config.slots or {x[:1].size for x in (queries, templates)} - {0, series}:
        raise ValueError("The series do not fit this configuration.")
    # The settings go in through their port, so that one compilation serves them all.
    verilog = core_verilog(config, NEUTRAL)
    harness = Path(__file__).with_name("harness.cpp")
    scan = ctypes.CDLL(str(compile_model([verilog], harness, top=TOP, shared=True))).scan
    array, number = np.ctypeslib.ndpointer(flags="C"), ctypes.c_int
    sizes, settings_word, chance = (number, number), ctypes.c_uint64, ctypes.c_double
    scan.argtypes = [*sizes, settings_word, array, number, array, number, array, chance]
    scan.restype = ctypes.c_bool

    lane_bytes, registers = lane_bits(config) // 8, settings.registers(config)
    answers = np.zeros((len(queries), 3), np.int64)
    finished = scan(
        *(lane_bytes * config.leads, config.beat_samples),
        pack(SETTINGS, **{name: registers[name] for name in SETTINGS.members}),
        *(np.ascontiguousarray(templates, f"<i{lane_bytes}"), len(templates)),
        *(np.ascontiguousarray(queries, f"<i{lane_bytes}"), len(queries)),
        *(answers, stall),
    )
    if not finished:
        raise BeatwarpError("The simulated core hangs: please report this with its configuration.")
    return Answers(*np.divmod(answers[:, 0], 1 << RESULT["slot"].offset), *answers[:, 1:].T)
