"""The stand-alone DTW core as files that need no Python: Verilog, a FuseSoC core, a datasheet."""

import json
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from string import Template

from beatwarp.hw.dtw_core.ports import lane_bits
from beatwarp.hw.dtw_core.verilog import TOP, core_verilog
from beatwarp.model.contract.bank import register_limits
from beatwarp.model.contract.config import TEMPLATES_IN_FLIGHT, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import around_scan_cycles, priming_cycles
from beatwarp.output import results_folder

__all__: list[str] = []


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
        "lanes": config.lanes,
        "around_scan_cycles": around_scan_cycles(config),
        "pass_overhead_cycles": priming_cycles(config) + TEMPLATES_IN_FLIGHT + config.lanes,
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
