"""Each stage is reset in each of its states, and while its output is stalled."""

import numpy as np

from beatwarp.hw.array import DtwArray
from beatwarp.hw.band import Band
from beatwarp.hw.bank import Bank
from beatwarp.hw.detector import Detector
from beatwarp.hw.entropy import Entropy
from beatwarp.hw.filter import Filter
from beatwarp.hw.nearest import Nearest
from beatwarp.hw.network import Network
from beatwarp.hw.normaliser import Normaliser
from beatwarp.hw.window import Window
from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import TEMPLATE_ADDRESS
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.network import EVIDENCE_WORDS
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import flush_samples
from beatwarp.model.entropy import entropy
from beatwarp.model.network import fitted
from beatwarp.sim.bench import run_bench
from tests.beats import demo_words, real_beats, real_windows
from tools.verification.cases import BEFORE_THE_WRAP, CONFIGS

CONFIG = Config()


def check(design, stage, moments, config=CONFIG, stall=0.3, **case):
    covers = [f"{stage}: reset {name}" for name in [*moments, "from a forced state"]]
    case |= {"stage": stage, "moments": moments, "config": config, "stall": stall}
    run_bench(design, "reset", covers=covers, **case)


def states(names, signal="fsm_state"):
    return {f"in {name}": {signal: number} for number, name in enumerate(names.split())}


def stalled(*streams):
    return {f"while {x} is stalled": {f"{x}__valid": 1, f"{x}__ready": 0} for x in streams}


def taking(*streams):
    return {f"while taking {x}": {f"{x}__valid": 1, f"{x}__ready": 1} for x in streams}


def test_filter():
    moments = taking("samples") | stalled("filtered") | {"in step 20": {"number": 20}}
    check(Filter(), "filter", moments, runs=[demo_words()[:90]])


def test_detector():
    words = np.append(demo_words()[:400], [GAP] * flush_samples(CONFIG)).astype(np.int16)
    check(
        Detector(CONFIG, first_sample=BEFORE_THE_WRAP), "detector",
        taking("filtered") | stalled("timing", "surveys"),
        filtered=Chip(CONFIG, Settings()).trace(words).filtered, first_sample=BEFORE_THE_WRAP,
        least_beats=1, floor=16, latency_cycles=1200, sample_cycles=110,
    )  # fmt: skip


def test_window():
    moments = {"while clearing": {"cleared": 0}} | taking("shape", "centre") | stalled("windows")
    check(Window(CONFIG), "window", moments, pieces=[(demo_words()[:140], 10)])


def test_normaliser():
    moments = states("mean energy amplitude gain query beat") | stalled("query", "beat")
    check(Normaliser(CONFIG), "normaliser", moments, windows=real_windows(CONFIG)[:1])


def test_entropy():
    moments = {"in sliding": {"step": 30}, "in draining": {"draining": 1}}
    moments |= taking("query") | stalled("entropies")
    check(Entropy(CONFIG), "entropy", moments, beats=real_beats(CONFIG, 1))


def test_band():
    check(
        Band(CONFIG), "band", states("sum divide give drain") | stalled("radii"),
        entropies=entropy(real_beats(CONFIG, 1), CONFIG),
        registers=[{"w_min": 1, "w_max": 15, "k": 32}],
    )  # fmt: skip


def test_array():
    """In "wait" the array is stalled: it waits for the receiver of its candidates."""
    moments = states("wait prime close walk collect", "sequencer.fsm_state") | taking("loads")
    moments |= taking("query", "radii")
    beats, radii = real_beats(CONFIG, 4), np.full(CONFIG.beat_samples, 2, np.int16)
    scans = [(beats[3], radii, 3, 26, 0)]
    check(DtwArray(CONFIG), "array", moments, templates=beats[:3], scans=scans, stall=0)


def test_nearest():
    scans = np.random.default_rng(0).integers(0, 99, (9, 3), np.int32)
    moments = taking("candidates") | stalled("match")
    check(Nearest(CONFIG), "nearest", moments, scans=scans, watched=1)


def test_bank():
    config = CONFIGS["small"]
    stages = Chip(config, Settings()).trace(demo_words()[:2000])
    columns = stages.detections, stages.beats, stages.amplitudes, stages.radii
    script = [["beat", *(column[i : i + 1] for column in columns), None] for i in range(2)]
    script += [["command", TEMPLATE_ADDRESS, 77], *[["command", TEMPLATE_ADDRESS, None]] * 6]
    moments = taking("timing", "beat", "match", "commands") | stalled("events", "loads", "replies")
    check(
        Bank(config, Settings()), "bank", moments, config,
        settings=Settings(), script=script, latency_cycles=20_000,
    )  # fmt: skip


def test_network():
    moments = states("take taps store_first store_second drain fetch_score") | stalled("scores")
    evidence = demo_words()[None, :EVIDENCE_WORDS]
    check(Network(fitted()), "network", moments, matrices=fitted(), evidence=evidence)
