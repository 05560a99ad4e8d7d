import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import wfdb
from sleepecg import get_toy_ecg

import beatwarp
from beatwarp import BeatwarpError, Config, Settings
from beatwarp.analysis import analyse_recording
from beatwarp.configuration import load_configuration, save_configuration
from beatwarp.model.chip import Chip
from beatwarp.recordings import open_recording
from tests.databases import run

COLUMNS = ["sample", "time_s", "live_label", "label", "family", "distance", "found_by", "rhythm"]


def test_run_writes_the_beats_that_analyse_gives(tmp_path):
    assert run("run", "--seconds", "60", "--out", tmp_path) == 0
    ecg, fs = get_toy_ecg()
    beats = beatwarp.analyse(ecg[: 60 * fs], fs)
    rows = list(csv.DictReader((tmp_path / "beats.csv").read_text().splitlines()))
    assert list(rows[0]) == list(beats) == COLUMNS
    assert [int(row["sample"]) for row in rows] == beats.sample.tolist()
    assert [row["label"] for row in rows] == beats["label"].tolist()
    marks = wfdb.rdann(str(tmp_path / "demo"), "bw")
    is_beat = beats.found_by != "chip"  # what the second look rejects gets no annotation
    assert marks.sample.tolist() == beats.sample[is_beat].tolist()
    assert marks.symbol == beats.label[is_beat].tolist()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["backend"], summary["beats"], summary["version"]) == ("model", len(rows), 1)
    assert 95 <= len(rows) <= 115 and summary["labels"]["V"] > 0


def test_samples_count_from_the_start_of_the_input():
    whole = analyse_recording(open_recording(None, seconds=40)).beats
    part = analyse_recording(open_recording(None, start=20, seconds=10)).beats
    assert len(part.sample) > 10
    assert np.abs(part.sample[:, None] - whole.sample).min(axis=1).max() <= 2
    assert np.allclose(part.time_s, part.sample / 360)


def test_no_beats_is_a_success(tmp_path):
    np.save(tmp_path / "flat.npy", np.zeros(3600))
    assert run("run", tmp_path / "flat.npy", "--fs", "360", "--out", tmp_path) == 0
    assert (tmp_path / "beats.csv").read_text() == ",".join(COLUMNS) + "\n"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda events: events[:-1], "lacks the model's beat"),
        (lambda events: np.concatenate([events, events[-1:]]), "the model has no beat"),
        (lambda events: events["distance"].__setitem__(3, 7) or events, r"beat 3 \(distance is 7"),
    ],
)
def test_a_mismatch_names_the_first_beat_and_field(spoil, message):
    class Faulty(Chip):
        name, chunk_samples = "rtl", 10_000

        def process(self, words):
            return spoil(super().process(words))

    with pytest.raises(BeatwarpError, match=message):
        analyse_recording(open_recording(None, seconds=20), backend=Faulty(Config(), Settings()))


def test_a_saved_configuration_loads_unchanged(tmp_path):
    chosen = Config(slots=8, pes=3), Settings(w_max=12, k=0.5)
    save_configuration(tmp_path / "chip.json", *chosen)
    assert load_configuration(tmp_path / "chip.json") == chosen


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"config": {"pes": 0}}, "pes must be"),
        ({"config": {"pe": 4}}, "no entry 'pe'"),
        ({"config": [4]}, "no object"),
        ({"setting": {"k": 1}}, "no entry 'setting'"),
        ({"w_max": 4}, 'move it into "settings"'),
        ({"settings": {"w_min": 9, "w_max": 3}}, "must not be above"),
        ({"settings": {"k": "2"}}, "k must be"),
        ({"config": {"leads": 2}}, "one lead"),
        ({"version": 2}, "upgrade"),
    ],
)
def test_a_bad_configuration_gets_one_sentence(tmp_path, capsys, content, message):
    path = tmp_path / "chip.json"
    path.write_text(json.dumps({"format": "beatwarp-config", "version": 1} | content))
    assert run("run", "--config", path, "--out", tmp_path / "out") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not (tmp_path / "out").exists()


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "beatwarp", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"numba", "amaranth", "scipy", "wfdb"}
