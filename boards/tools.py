"""Runs nextpnr, and reads what it reports."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from beatwarp.errors import BeatwarpError
from beatwarp.hw.verilog import run_tool

UP5K = ("--up5k", "--package", "sg48")

_KINDS = {
    "logic_cells": ("ICESTORM_LC", "TRELLIS_COMB"),
    "block_rams": ("ICESTORM_RAM", "DP16KD"),
    "single_port_rams": ("ICESTORM_SPRAM",),
    "multipliers": ("ICESTORM_DSP", "MULT18X18D"),
}


class TooLargeError(BeatwarpError):
    """The design needs more of some cell than the FPGA has."""


class Layout(NamedTuple):
    used: dict[str, int]
    available: dict[str, int]
    fmax_mhz: float | None
    """Of the slowest clock. None if the design was only packed."""


def nextpnr(family: str, folder: Path, *arguments: str) -> Layout:
    """Leaves ``nextpnr.log`` in ``folder``. Timing is for the caller to judge."""
    common = ("--log", "nextpnr.log", "--report", "report.json", "--timing-allow-fail")
    try:
        run_tool(f"yowasp_nextpnr_{family}", f"run_nextpnr_{family}", [*common, *arguments], folder)
    except RuntimeError:
        log = folder / "nextpnr.log"
        if not log.exists():
            raise
        raise _why_not(log.read_text()) from None
    report: dict[str, Any] = json.loads((folder / "report.json").read_text())
    cells = {
        kind: report["utilization"].get(x)
        for kind, xs in _KINDS.items()
        for x in xs
        if x in report["utilization"]
    }
    return Layout(
        {kind: count["used"] for kind, count in cells.items()},
        {kind: count["available"] for kind, count in cells.items()},
        min(
            (round(clock["achieved"], 2) for clock in report.get("fmax", {}).values()), default=None
        ),
    )


def _why_not(log: str) -> BeatwarpError:
    cure = "lower pes, slots or beat_samples in --config"
    for kind, names in _KINDS.items():
        for used, available in re.findall(rf"(?:{'|'.join(names)}): +(\d+)/ *(\d+)", log):
            if int(used) > int(available):
                what = kind.replace("_", " ").replace("rams", "RAMs")
                return TooLargeError(
                    f"The design needs {used} {what} and the FPGA has {available}: {cure}."
                )
    reason = next(iter(re.findall(r"ERROR: (.*?)\.?\n", log)), "it stopped")
    return BeatwarpError(
        f"nextpnr cannot lay the design out ({reason}): try another --seed, or {cure}."
    )
