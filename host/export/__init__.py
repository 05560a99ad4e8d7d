"""The stand-alone DTW core as files that need no Python: Verilog, a FuseSoC core, a datasheet."""

import json
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from string import Template

from ..hw.dtw_core import DtwCore
from ..hw.dtw_core.ports import lane_bits
from ..model.contract.bank import register_limits
from ..model.contract.config import Config
from ..model.contract.settings import Settings
from ..output import results_folder
from ..sim.verilog import to_verilog

__all__: list[str] = []

TOP = "beatwarp_dtw"


def core_verilog(config: Config, settings: Settings) -> Path:
    """One flat module, in the cache."""
    return to_verilog(DtwCore(config, settings), TOP)


def export_core(config: Config, settings: Settings, out: str | Path) -> None:
    release, registers = version("beatwarp"), settings.registers(config)
    values = {
        **asdict(config),
        **registers,
        **{f"{name}_limit": limit for name, limit in register_limits(config).items()},
        "release": release,
        "lane_bits": lane_bits(config),
        "word_bits": lane_bits(config) * config.leads,
        "count_bits": config.slots.bit_length(),
        "distance_max": config.distance_max,
    }
    header = (
        f"// {TOP}, from beatwarp {release}. SPDX-License-Identifier: BSD-2-Clause\n"
        f"// {TOP}.md is its datasheet. Built for {json.dumps(asdict(config))}\n"
        "// verilator lint_off WIDTH\n// verilator lint_off CASEOVERLAP\n"
        "// verilator lint_off UNOPTFLAT\n// verilator lint_off CASEINCOMPLETE\n"
    )
    verilog = core_verilog(config, settings).read_text()
    with results_folder(out) as draft:
        (draft / f"{TOP}.v").write_text(header + verilog)
        for template, ending in (("datasheet.md", "md"), ("fusesoc.core", "core")):
            text = Template(Path(__file__).with_name(template).read_text(encoding="utf-8"))
            (draft / f"{TOP}.{ending}").write_text(text.substitute(values), encoding="utf-8")
