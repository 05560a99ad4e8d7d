import csv
import json

import numpy as np
import pytest
import wfdb

from beatwarp.analysis import analyse_recording
from beatwarp.beats.spans import inside, lengths, overlap
from beatwarp.evaluation import read_reference
from beatwarp.recordings import Recording, open_recording
from beatwarp.rhythm import ventricular
from beatwarp.weights import load
from tests.databases import run
from tests.heart import FS, draw

TIME = np.arange(12 * FS) / FS
QUIET = np.random.default_rng(1).normal(0, 0.015, len(TIME))
BEATING = draw("N" * 30)[0][: -FS // 2]
LOST = {
    "gap": np.full(len(TIME), np.nan),
    "flat": np.zeros(len(TIME)),
    "rail": np.full(len(TIME), 5.0),
    "recovery": 4 * np.exp(-TIME / 2.5) + QUIET,
    "hum": 0.2 * np.sin(2 * np.pi * 50 * TIME) + QUIET,
}


def analysed(*parts):
    return analyse_recording(Recording.from_array(np.concatenate(parts), FS))


def flutter(seconds):
    time = np.arange(seconds * FS) / FS
    return (0.6 + 0.2 * np.sin(time)) * np.sin(2 * np.pi * 5 * time + 2 * np.sin(1.7 * time))


@pytest.mark.parametrize("after", [BEATING, []], ids=["between beats", "at the end"])
def test_a_resting_heart_is_a_pause(after):
    rhythms = analysed(BEATING, QUIET + 0.1 * np.sin(TIME), after).rhythms
    assert lengths(rhythms.pause) / FS == pytest.approx([13], abs=1)
    assert len(rhythms.no_signal) == len(rhythms.vf) == len(rhythms.af) == 0


@pytest.mark.parametrize("fault", LOST)
@pytest.mark.parametrize("after", [BEATING, []], ids=["between beats", "at the end"])
def test_a_lost_signal_is_no_pause(fault, after):
    rhythms = analysed(BEATING, LOST[fault], after).rhythms
    assert len(rhythms.pause) == len(rhythms.vf) == len(rhythms.af) == 0
    assert lengths(rhythms.no_signal).sum() / FS == pytest.approx(12.5, abs=1.5)


def test_a_rest_stays_a_pause_until_the_lead_comes_off():
    rhythms = analysed(BEATING, QUIET, LOST["flat"], BEATING).rhythms
    assert lengths(rhythms.pause) / FS == pytest.approx([12.5], abs=1)
    assert lengths(rhythms.no_signal) / FS == pytest.approx([13], abs=1.5)


def test_the_overloaded_amplifier_of_the_demo_is_no_pause():
    rhythms = analyse_recording(open_recording(None)).rhythms
    assert len(rhythms.pause) == 0 and inside(rhythms.no_signal, 211 * FS)


def test_vf_ends_where_the_heart_stands_still():
    rhythms = analysed(BEATING, flutter(20), QUIET).rhythms
    assert (rhythms.vf - len(BEATING)).ravel() / FS == pytest.approx([0, 20], abs=2)
    assert lengths(rhythms.pause) / FS == pytest.approx([12], abs=2)


def test_stretches_leave_no_seam(monkeypatch):
    words = np.rint(400 * np.append(BEATING, flutter(20))).astype(np.int16)
    whole = ventricular.frame_odds(words, load("vf"))
    monkeypatch.setattr(ventricular, "_STRETCH_FRAMES", 13)
    assert ventricular.frame_odds(words, load("vf")) == pytest.approx(whole, abs=0.3)


def test_run_writes_each_finding_in_every_file(tmp_path):
    uneven = 0.4 + np.random.default_rng(0).gamma(5, 0.07, 80)
    ecg = draw("N" * 60 + "F" * 80 + "N" * 60, np.r_[[0.85] * 60, uneven, [0.85] * 60])[0]
    np.save(tmp_path / "r.npy", np.concatenate([ecg, flutter(20), BEATING, LOST["gap"], BEATING]))
    assert run("run", tmp_path / "r.npy", "--fs", FS, "--start", 10, "--out", tmp_path) == 0
    episodes, live, beats = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("episodes.csv", "live_episodes.csv", "beats.csv")
    )
    assert ",".join(episodes[0]) == "session,kind,start_sample,end_sample,start_s,duration_s,beats"
    af, vf, lost = episodes = [x for x in episodes if x["kind"] in ("af", "vf", "no_signal")]
    times = [float(x[name]) for x in episodes for name in ("start_s", "duration_s")]
    ecg_s = len(ecg) / FS
    wanted = [51.5, uneven.sum(), ecg_s, 20, ecg_s + 20 + len(BEATING) / FS, 12]
    assert times == pytest.approx(wanted, abs=7)
    live = [x for x in live if x["kind"] in ("af", "vf", "no_signal")]
    assert [(list(x), x["kind"]) for x in live] == [(list(x), x["kind"]) for x in episodes]
    assert [float(x["start_s"]) for x in live] == pytest.approx(wanted[::2], abs=20)

    labels = {kind: [x["label"] for x in beats if x["rhythm"] == kind] for kind in ("af", "vf")}
    assert labels == {"af": ["N"] * int(af["beats"]), "vf": ["Q"] * int(vf["beats"])}
    assert len({(x["family"], x["label"]) for x in beats}) == len({x["family"] for x in beats})

    summary = json.loads((tmp_path / "summary.json").read_text())
    lost_s = summary["seconds"] - summary["analysed_s"]
    assert lost_s == pytest.approx(float(lost["duration_s"]), abs=0.01)
    assert summary["af_burden"] * summary["analysed_s"] == pytest.approx(times[1], abs=0.01)
    marks = wfdb.rdann(str(tmp_path / "r"), "bw")
    every = zip(map(str, marks.sample), marks.symbol, marks.aux_note, strict=True)
    assert [mark for mark in every if mark[1] in "+[]"] == [
        (af["start_sample"], "+", "(AFIB"),
        (af["end_sample"], "+", "(N"),
        (vf["start_sample"], "+", "(VF"),
        (vf["start_sample"], "[", ""),
        (vf["end_sample"], "+", "(N"),
        (vf["end_sample"], "]", ""),
    ]


@pytest.mark.parametrize(("start", "seconds"), [(0, None), (330, 60)], ids=["whole", "only VF"])
def test_real_vf_is_found(data, start, seconds):
    path = data / "cudb" / "cu10"
    analysis = analyse_recording(open_recording(path, start=start, seconds=seconds))
    true = analysis.signal.chip_index(read_reference(path).vf)
    assert overlap(analysis.rhythms.vf, true)[0] > 0.85 * lengths(true)[0]
    assert abs(analysis.rhythms.vf[0, 0] - true[0, 0]) < 10 * FS
