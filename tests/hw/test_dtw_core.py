"""The exported file: what it computes, on two simulators, and what it costs."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly
from scipy.stats import zscore

from beatwarp.configuration import save_configuration
from beatwarp.export import TOP
from beatwarp.model.contract.config import PAPERS, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.matcher import ask_model
from beatwarp.sim.bench import run_bench
from beatwarp.sim.dtw_core import ask_core
from tests.beats import mixed_beats, real_beats
from tests.databases import run

SMALL = Config(
    beat_samples=20, entropy_window=4, max_radius=7, slots=5, pes=2, leads=2, sum_bits=18
)
SLOW = pytest.mark.slow


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_exported_file_equals_model_on_axi_streams(simulator, tmp_path, need_program):
    if simulator == "icarus":
        need_program("iverilog")
    settings, series = Settings(w_min=1, w_max=6), mixed_beats(SMALL, 9)
    save_configuration(tmp_path / "core.json", SMALL, settings)
    assert run("verilog", "--config", tmp_path / "core.json", "--out", tmp_path) == 0
    case = {"config": SMALL, "settings": settings, "templates": series[:5], "queries": series[4:]}
    run_bench(tmp_path / f"{TOP}.v", "dtw_core", top=TOP, simulator=simulator, **case)


def assert_equals_model(queries, templates, config, settings):
    answers = ask_core(queries, templates, config, settings, stall=0.3)
    np.testing.assert_array_equal(answers, ask_model(queries, templates, config, settings))
    assert len(set(answers.slots)) > 2 and answers.distances.max() < config.distance_max
    return answers


def quantised(series):
    return np.rint(zscore(series, axis=1) * 16).clip(-128, 127).astype(np.int16)


@pytest.mark.parametrize("name", ["ECGFiveDays", pytest.param("GunPoint", marks=SLOW)])
def test_core_equals_model_on_every_test_series(data, name):
    train, test = (
        quantised(np.loadtxt(next((data / "ucr").rglob(f"{name}_{part}*")))[:, 1:])
        for part in ("TRAIN", "TEST")
    )
    config = Config(beat_samples=train.shape[1], slots=len(train), pes=3, sum_bits=18)
    assert_equals_model(test, train, config, Settings(w_min=1, w_max=8))


@pytest.mark.parametrize("leads", [pytest.param(2, marks=SLOW), 12])
def test_core_equals_model_on_real_beats_of_several_leads(data, leads):
    beats = []
    for header in sorted((data / "ludb").rglob("*.hea"))[:8]:
        record = str(header.with_suffix(""))
        signal, marks = resample_poly(wfdb.rdsamp(record)[0], 9, 25), wfdb.rdann(record, "ii")
        peaks = marks.sample[np.array(marks.symbol) == "N"] * 9 // 25
        beats += [signal[r - 32 : r + 64, :leads] for r in peaks if 32 <= r <= len(signal) - 64]
    beats = np.random.default_rng(0).permutation(quantised(np.array(beats)))
    config = Config(leads=leads, slots=10, pes=2, sum_bits=21)
    assert_equals_model(beats[10:], beats[:10], config, Settings())


def test_a_tie_goes_to_the_lowest_slot_and_is_told():
    """The query lies halfway between the first template and one of the second pass."""
    query = mixed_beats(SMALL, 1)[:1] // 2
    steps = np.zeros((SMALL.slots, *query.shape[1:]), np.int16)
    steps[:, 0, 0] = [2, 9, 9, 9, -2]
    queries, settings = np.concatenate([query, query + steps[4:]]), Settings(w_min=0, w_max=0)
    for ask in (ask_core, ask_model):
        answers = ask(queries, query + steps, SMALL, settings)
        assert [list(x) for x in (answers.slots, answers.distances, answers.tied)] == [
            [0, 4], [4, 0], [1, 0]
        ]  # fmt: skip


def test_the_papers_setting_scans_150_templates_in_100_ms():
    config = replace(PAPERS, slots=150, pes=4, sum_bits=19)
    beats, settings = real_beats(config, 153), Settings(w_min=2, w_max=45, step_penalty=0)
    answers = assert_equals_model(beats[150:], beats[:150], config, settings)
    assert answers.cycles.max() < 0.1 * 12e6


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--length", "2"], "--length must be"), (["--w-min", "9", "--w-max", "3"], "not be above")],
)
def test_impossible_sizes_get_one_sentence(flags, message, tmp_path, capsys):
    assert run("verilog", *flags, "--out", tmp_path / "out") == 1
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()
