# amaranth: UnusedElaboratable=no
"""Area, clock and cycles."""

import json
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
from beatwarp.hw.matcher import Matcher
from beatwarp.model.array import longest_scan_cycles
from beatwarp.model.band import band
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import CLOCK_HZ, PAPERS, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import around_scan_cycles
from beatwarp.model.entropy import entropy
from beatwarp.recordings import chip_samples, open_recording
from beatwarp.sim.dtw_core import ask_core
from benchmarks._cycles import mean_scan_cycles, scan_cycles, with_full_bank
from tools.common import DATA
from tools.tables import table

KINDS = ("logic_cells", "block_rams", "single_port_rams", "multipliers")
HEADINGS = ("Logic cells", "Block RAM", "Single-port RAM", "DSP")


def record_208() -> NDArray[np.int16]:
    return chip_samples(open_recording(str(DATA / "mitdb" / "208"))).words


def boards() -> str:
    rows = []
    for name, board in BOARDS.items():
        built = json.loads((build(name, board.config, Settings()) / "build.json").read_text())
        available = built["available"]
        sizes = [f"{built[x]:,} of {available[x]:,}" if x in built else "" for x in KINDS]
        clocks = f"{built['clock_mhz']:g}", f"{built['fmax_mhz']:.1f}"
        rows.append([f"`{name}`", board.config.pes, *sizes, *clocks])
    return table(["Board", "PEs", *HEADINGS, "Clock, MHz", "Fmax, MHz"], rows)


def cycles() -> str:
    config, words = Config(), record_208()
    counted, scans = with_full_bank(words, Settings()), scan_cycles(words, config, Settings())
    assert sum(scans) == counted["scan_cycles"]
    cells = on_up5k(DtwArray(config)).used["logic_cells"]
    latency = counted["latency_cycles_max"]
    rows = {
        "Cycles of a scan, mean and worst": f"{np.mean(scans):,.0f} and {max(scans):,}",
        "The array's logic cells × cycles for one comparison": (
            f"{cells * np.mean(scans) / config.slots:,.0f}"
        ),
        "PE cycles that compute a cell": f"{counted['array_utilisation']:.1%}",
        "From a beat's last sample to its event": (
            f"{latency:,} cycles, {1000 * latency / CLOCK_HZ:.2f} ms"
        ),
        "Longest work after a sample": (
            f"{counted['work_cycles_max']:,} of {CLOCK_HZ // SAMPLE_RATE_HZ:,} cycles"
        ),
    }
    return table(["With 32 full slots", "Simulated"], rows.items())


def abandoning() -> str:
    """The classifier's core on each set that is large enough, against passes of full length."""
    sets = {"Beats of record 208": Chip(Config(), Settings()).trace(record_208()).beats}
    for train in sorted((DATA / "ucr").rglob("*_TRAIN.tsv")):
        parts = train, train.with_name(train.name.replace("TRAIN", "TEST"))
        sets[train.name.split("_")[0]] = np.vstack([np.loadtxt(part)[:, 1:] for part in parts])
    shares, worst = [], []
    for series in sets.values():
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
        worst.append((core.cycles_ / whole).max())
    figures = np.mean(shares), min(shares), max(shares), max(worst)
    header = ["Cycles against a full scan", "Mean", "Best set", "Worst set", "Worst query"]
    return table(header, [[f"{len(shares)} sets", *(f"{share:.0%}" for share in figures)]])


def growth() -> str:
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
        shape = f"{config.pes}, {config.beat_samples}, {config.slots}"
        rows.append([shape, *sizes, f"{layout.fmax_mhz:.1f}", f"{scan:,.0f}"])
    return table(
        ["PEs, n, slots", "Logic cells", "Block RAM", "DSP", "Fmax, MHz", "Scan cycles"], rows
    )


def papers_core() -> str:
    config = replace(PAPERS, slots=150, pes=4, sum_bits=19)
    settings = Settings(w_min=2, w_max=45, step_penalty=0)
    verilog = core_verilog(config, settings)
    layout = on_up5k(verilog, route=True, before=TEMPLATES_IN_SPRAM)
    beats = Chip(PAPERS, settings).trace(record_208()[:50_000]).beats
    worst = ask_core(beats[150:170], beats[:150], config, settings).cycles.max()
    used = (f"{layout.used[kind]:,} {name}" for kind, name in zip(KINDS, HEADINGS, strict=True))
    rows = [["iCE40UP5K", f"{', '.join(used)}; {layout.fmax_mhz:.1f} MHz"]]
    for family, name in (("ecp5", "ECP5"), ("xc7", "Xilinx 7")):
        cells = count_cells(verilog, family)
        rows.append([name, ", ".join(f"{count:,} {cell}" for cell, count in cells.items())])
    rows.append(["Slowest of 20 real beats", f"{worst:,} cycles"])
    return table(["The papers' setting", "Result"], rows)
