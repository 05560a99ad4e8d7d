"""Area, clock and cycles: ``python -m benchmarks.hardware [SECTION ...]``."""

import json
import sys
import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.stats import zscore

from beatwarp.boards.build import build
from beatwarp.boards.catalogue import BOARDS
from beatwarp.boards.measure import TEMPLATES_IN_SPRAM, count_cells, on_up5k
from beatwarp.classifier import NearestSeriesClassifier
from beatwarp.export import core_verilog
from beatwarp.hw.array import DtwArray
from beatwarp.hw.core import Core
from beatwarp.hw.matcher import Matcher
from beatwarp.model.array import longest_scan_cycles
from beatwarp.model.band import band
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import PAPERS, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import around_scan_cycles
from beatwarp.model.entropy import entropy
from beatwarp.recordings import chip_samples, open_recording
from beatwarp.sim.dtw_core import ask_core
from benchmarks._cycles import mean_scan_cycles, scan_cycles, with_full_bank
from tools.common import DATA, print_table

KINDS = ("logic_cells", "block_rams", "single_port_rams", "multipliers")
HEADINGS = ("Logic cells", "Block RAM", "Single-port RAM", "DSP")


def record_208() -> NDArray[np.int16]:
    return chip_samples(open_recording(str(DATA / "mitdb" / "208"))).words


def boards() -> None:
    rows = []
    for name, seeds in {
        "icebreaker": (1, 2, 3),
        "upduino": (1,),
        "icesugar": (1,),
        "ulx3s": (1,),
    }.items():
        config = BOARDS[name].config
        results = [
            json.loads((build(name, config, Settings(), seed=seed) / "build.json").read_text())
            for seed in seeds
        ]
        used, available = results[0], results[0]["available"]
        sizes = [f"{used[kind]:,} of {available[kind]:,}" if kind in used else "" for kind in KINDS]
        fmax = ", ".join(f"{result['fmax_mhz']:.1f}" for result in results)
        rows.append([f"`{name}`", config.pes, config.slots, *sizes, used["clock_mhz"], fmax])
    print_table(["Board", "PEs", "Slots", *HEADINGS, "Clock, MHz", "Fmax, MHz"], rows)


def stages() -> None:
    parts = Core(Config(), Settings()).stages
    parts |= parts.pop("matcher").stages
    order = [
        "filter",
        "detector",
        "window",
        "normaliser",
        "entropy",
        "band",
        "array",
        "nearest",
        "bank",
        "network",
    ]
    layouts = {name: on_up5k(parts[name]).used for name in order}
    print_table(["Stage", *HEADINGS], ([name, *map(x.get, KINDS)] for name, x in layouts.items()))


def cycles() -> None:
    config, words = Config(), record_208()
    counted = with_full_bank(words, Settings())
    cells = on_up5k(DtwArray(config)).used["logic_cells"]
    loaded, learned = (scan_cycles(words, config, Settings(), preloaded=x) for x in (True, False))
    assert sum(loaded) == counted["scan_cycles"]
    latency = counted["latency_cycles_max"]
    rows = {}
    for name, scans in (("loaded full", loaded), ("once it has filled by itself", learned)):
        rows[f"Cycles of a scan, mean and worst; bank {name}"] = (
            f"{np.mean(scans):,.0f} and {max(scans):,}"
        )
        rows[f"Array's logic cells × cycles for one comparison; bank {name}"] = (
            f"{cells * np.mean(scans) / config.slots:,.0f}"
        )
    rows |= {
        "PE cycles that compute a cell inside the band": f"{counted['array_utilisation']:.1%}",
        "From the last sample needed to the event, worst": (
            f"{latency:,} cycles: {latency / 12e3:.2f} ms at 12 MHz, {latency / 24e3:.2f} at 24"
        ),
        "Longest work after a sample; the next is due in 33,333": f"{counted['work_cycles_max']:,}",
    }
    print_table(["With 32 full slots, on record 208", "Simulated"], rows.items())


def abandoning() -> None:
    """The classifier's core on each set that is large enough, against passes of full length."""
    sets = {"Beats of record 208": Chip(Config(), Settings()).trace(record_208()).beats}
    for train in sorted((DATA / "ucr").rglob("*_TRAIN.tsv")):
        parts = train, train.with_name(train.name.replace("TRAIN", "TEST"))
        sets[train.name.split("_")[0]] = np.vstack([np.loadtxt(part)[:, 1:] for part in parts])
    rows, shares = [], []
    for name, series in sets.items():
        if len(series) < 180 or series.shape[1] > 400:
            continue
        templates, queries = series[:150], series[150 :: -(-(len(series) - 150) // 50)]
        core = NearestSeriesClassifier(backend="model").fit(templates, np.arange(150) % 2)
        core.nearest(queries)
        config = core.config_
        words = np.rint(zscore(queries, axis=1) * config.unit).clip(-128, 127).astype(np.int16)
        bands = band(entropy(words, config), core.settings_.registers(config))
        whole = np.array([longest_scan_cycles(radii, 150, config) for radii in bands])
        whole += around_scan_cycles(config)
        shares.append(core.cycles_.mean() / whole.mean())
        worst = (core.cycles_ / whole).max()
        rows.append([name, f"{core.cycles_.mean():,.0f}", f"{shares[-1]:.0%}", f"{worst:.0%}"])
    rows.append(["Mean", "", f"{np.mean(shares):.0%}", ""])
    print_table(["150 templates, 8 PEs", "Mean cycles", "Share", "Share of the worst query"], rows)


def growth() -> None:
    words, base = record_208()[:100_000], Config()
    configs = [
        *(replace(base, pes=pes) for pes in (1, 2, 4, 8)),
        *(replace(base, pes=4, beat_samples=n, entropy_window=n * 3 // 16) for n in (48, 192)),
        *(replace(base, pes=4, slots=slots) for slots in (16, 64)),
    ]
    rows = []
    for config in configs:
        layout = on_up5k(Matcher(config), route=True)
        sizes = (layout.used[kind] for kind in ("logic_cells", "block_rams", "multipliers"))
        scan = mean_scan_cycles(words, config, Settings())
        shape = config.pes, config.beat_samples, config.slots
        rows.append([*shape, *sizes, f"{layout.fmax_mhz:.1f}", f"{scan:,.0f}"])
    print_table(
        ["PEs", "n", "Slots", "Logic cells", "Block RAM", "DSP", "Fmax, MHz", "Scan cycles"], rows
    )


def core() -> None:
    config = replace(PAPERS, slots=150, pes=4, sum_bits=19)
    settings = Settings(w_min=2, w_max=45, step_penalty=0)
    verilog = core_verilog(config, settings)
    layout = on_up5k(verilog, route=True, before=TEMPLATES_IN_SPRAM)
    beats = Chip(PAPERS, settings).trace(record_208()[:50_000]).beats
    worst = ask_core(beats[150:170], beats[:150], config, settings).cycles.max()
    used = ", ".join(
        f"{layout.used[kind]:,} {name}" for kind, name in zip(KINDS, HEADINGS, strict=True)
    )
    rows = [["iCE40UP5K", f"{used}; {layout.fmax_mhz:.1f} MHz"]]
    for family, name in (("ecp5", "ECP5"), ("xc7", "Xilinx 7")):
        cells = count_cells(verilog, family)
        rows.append([name, ", ".join(f"{count:,} {cell}" for cell, count in cells.items())])
    rows.append(["Slowest of 20 real beats", f"{worst:,} cycles: {worst / 12e3:.0f} ms at 12 MHz"])
    print_table(["The papers' setting", "Result"], rows)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".* created but never used")
    sections = {
        section.__name__: section for section in (boards, stages, cycles, abandoning, growth, core)
    }
    for name in sys.argv[1:] or sections:
        sections[name]()
