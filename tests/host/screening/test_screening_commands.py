import csv
import json

import numpy as np
import pytest
import wfdb

from beatwarp.recordings import open_recording
from tests.databases import run


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def write_record(folder, name, signal):
    folder.mkdir(exist_ok=True, parents=True)
    fields = {
        "units": ["mV"],
        "sig_name": ["II"],
        "fmt": ["16"],
        "adc_gain": [200],
        "baseline": [0],
    }
    wfdb.wrsamp(name, 360, p_signal=signal[:, None], write_dir=str(folder), **fields)
    return folder / name


@pytest.fixture
def folder(tmp_path):
    """Three copies of one ECG, another ECG, noise, a flat line and a note."""
    ecg, folder = open_recording(None).read(), tmp_path / "set"
    for name in ("a", "b", "c"):
        write_record(folder, name, ecg[:3600])
    write_record(folder / "deeper", "other", ecg[-7200:])
    write_record(folder, "noise", np.sin(np.random.default_rng(0).normal(0, 0.4, 3600).cumsum()))
    write_record(folder, "flat", np.zeros(3600))
    (folder / "notes.txt").write_text("Recorded on Monday.\n")
    return folder


def test_screen_writes_a_row_for_each_beat(tmp_path):
    assert run("screen", "--start", 10, "--seconds", 60, "--out", tmp_path) == 0
    beats, summary = (
        rows(tmp_path / "screen.csv"),
        json.loads((tmp_path / "screen.json").read_text()),
    )
    assert list(beats[0])[:5] == ["sample", "mee", "fluctuation", "flagged", "quality"]
    assert 3600 <= int(beats[0]["sample"]) < 4000
    assert summary["beats"] == len(beats) > 80
    assert summary["flagged"] == sum(int(beat["flagged"]) for beat in beats) > 0
    assert all(0 <= float(beat["quality"]) <= 1 for beat in beats)

    assert run("screen", "--seconds", 60, "--threshold", 0, "--out", tmp_path) == 0
    assert {beat["flagged"] for beat in rows(tmp_path / "screen.csv")} == {"1"}


def test_screen_succeeds_without_beats(folder, tmp_path):
    assert run("screen", folder / "flat", "--out", tmp_path) == 0
    assert rows(tmp_path / "screen.csv") == []
    assert json.loads((tmp_path / "screen.json").read_text())["quality"] == 0


def test_screen_lists_a_wrong_label_first(data, tmp_path):
    source = str(data / "mitdb" / "119")
    record = write_record(tmp_path, "copy", wfdb.rdrecord(source, sampto=43200).p_signal[:, 0])
    marks = wfdb.rdann(source, "atr", sampto=43200)
    wrong = marks.symbol.index("V", 20)
    marks.symbol[wrong] = "N"
    wfdb.wrann("copy", "lab", marks.sample, marks.symbol, write_dir=str(tmp_path))
    assert run("screen", record, "--annotations", "lab", "--out", tmp_path) == 0
    doubts = [list(row.values())[:3] for row in rows(tmp_path / "mislabels.csv")]
    assert doubts == [[str(marks.sample[wrong]), "N", "V"]]


@pytest.mark.parametrize(("place", "method"), [("out", "kinds"), (".", "mee"), (".", "typical")])
def test_prune_drops_the_copies_and_touches_nothing(folder, place, method):
    out, before = folder / place, sorted(folder.rglob("*"))
    for _ in range(2):
        assert run("prune", folder, "--keep", 3, "--method", method, "--out", out) == 0
        table = {row["recording"].rpartition("/")[2]: row for row in rows(out / "prune.csv")}
        kept = {name for name, row in table.items() if row["kept"] == "1"}
        assert len(table) == 7
        assert len(kept - {"other.hea", "noise.hea"}) == 1
    assert {name for name, row in table.items() if row["problem"]} == {"flat.hea", "notes.txt"}
    listed = (out / "kept.txt").read_text().splitlines()
    assert sorted(listed) == sorted(table[name]["recording"] for name in kept)
    assert all(path.exists() for path in before)


def test_prune_can_leave_noise_out(folder, tmp_path):
    assert run("prune", folder, "--keep", 2, "--min-quality", 0.5, "--out", tmp_path) == 0
    kept = (tmp_path / "kept.txt").read_text()
    assert "other" in kept
    assert "noise.hea" not in kept


def test_prune_says_when_a_folder_may_hold_one_class(folder, tmp_path, capsys):
    for name in "def":
        write_record(folder, name, open_recording(folder / "a").read())
    for method, advised in (("kinds", True), ("typical", False)):
        assert run("prune", folder, "--keep", 2, "--method", method, "--out", tmp_path) == 0
        assert ("use --method typical" in capsys.readouterr().out) == advised


def test_prune_takes_lead_ii_of_twelve(data, tmp_path):
    assert run("prune", data / "ludb", "--keep", 10, "--out", tmp_path) == 0
    kept = [row for row in rows(tmp_path / "prune.csv") if row["kept"] == "1"]
    assert [row["lead"].lower() for row in kept] == ["ii"] * 10


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("screen --threshold nan", "threshold cannot be nan"),
        ("screen --threshold -1", "threshold cannot be -1"),
        ("screen set/a --annotations none", "none"),
        ("prune absent --keep 1", "not a folder"),
        ("prune set --keep 0", "--keep from 1 to 7"),
        ("prune set --keep 6", "Only 5 of the 7"),
        ("prune set --keep 1 --min-quality 2", "from 0 to 1"),
    ],
)
def test_bad_input_gets_one_sentence(folder, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(folder.parent)
    assert run(*arguments.split()) == 1
    (sentence,) = capsys.readouterr().err.splitlines()
    assert cause in sentence
    assert not (folder.parent / "out").exists()
