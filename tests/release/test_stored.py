"""What users stored with the release opens whole."""

import os
import shutil
import tomllib
from dataclasses import asdict

import numpy as np
import pytest

from beatwarp import Config
from beatwarp.configuration import load_configuration
from beatwarp.enrolment import load_bank
from beatwarp.recordings import recordings_in
from tests.databases import FS, run
from tests.recordings import write_table
from tests.release import offer, uses
from tests.release.history import ROOT, SAMPLES

BEATS = uses.rows(SAMPLES / "run/beats.csv")


def labels_today(out, released_beats):
    """For each of the released beats, the label of the beat within 150 ms of it, or ""."""
    beats = uses.rows(out / "beats.csv")
    samples = np.array([int(beat["sample"]) for beat in beats])
    gaps = [np.abs(samples - int(beat["sample"])) for beat in released_beats]
    return np.array([beats[x.argmin()]["label"] if x.min() < 0.15 * FS else "" for x in gaps])


def test_a_configuration_keeps_every_value(tmp_path):
    path = SAMPLES / "tune/config.json"
    stored = uses.document(path)
    assert run("run", "--seconds", 10, "--config", path, "--out", tmp_path) == 0
    parts = {name: stored[name] for name in ("config", "settings")}
    loaded = dict(zip(parts, map(asdict, load_configuration(path)), strict=True))
    assert list(offer.lost(parts, loaded)) == []
    assert list(offer.lost(parts, uses.document(tmp_path / "summary.json"))) == []


@pytest.mark.parametrize("name", ["enrol/bank.json", "log/bank.json", "live/bank-learned.json"])
def test_a_bank_keeps_every_family_and_example(name):
    stored, bank = uses.document(SAMPLES / name), load_bank(SAMPLES / name, Config())
    assert bank.dominant == stored["dominant"]
    for released, family in zip(stored["families"], bank.families, strict=True):
        assert released == family.fields | {"template": family.template}
    examples = sum(len(rows) for rows in stored["examples"].values())
    assert (len(bank.examples.labels) if bank.examples else 0) == examples
    assert bank.families and (examples or name != "enrol/bank.json")


def test_an_enrolled_bank_still_teaches_its_labels(tmp_path):
    """It was told that the V beats of the first half are S."""
    bank = SAMPLES / "enrol/bank.json"
    assert run("run", "--seconds", uses.SECONDS, "--bank", bank, "--out", tmp_path) == 0
    taught = [beat for beat in BEATS if beat["label"] == "V" and float(beat["time_s"]) < 30]
    assert np.mean(labels_today(tmp_path, taught) == "S") >= 0.8


@pytest.mark.parametrize("name", ["labels.json", "labels.csv"])
def test_labels_reach_the_beats_that_they_were_made_for(name, tmp_path):
    """The families' numbers are those of the ``beats.csv`` beside the file."""
    labels = SAMPLES / "run" / name
    (edit,) = uses.rows(SAMPLES / "run/labels.csv")
    assert run("run", "--seconds", uses.SECONDS, "--labels", labels, "--out", tmp_path) == 0
    edited = [beat for beat in BEATS if beat["family"] == edit["family"]]
    normal = [beat for beat in BEATS if beat["label"] == "N"]
    assert set(labels_today(tmp_path, edited)) == {edit["label"]}
    assert np.mean(labels_today(tmp_path, normal) == "N") >= 0.9


def test_rows_of_waves_csv_are_taken_as_marks(tmp_path):
    marks = SAMPLES / "measure/waves.csv"
    assert run("measure", "--seconds", 30, "--marks", marks, "--out", tmp_path) == 0
    t_ends = {row["t_end"] for row in uses.rows(marks)} - {""}
    assert len(t_ends & {row["t_end"] for row in uses.rows(tmp_path / "waves.csv")}) >= 50


def test_a_flash_log_gives_the_same_records_and_bank(desk, tmp_path):
    assert run("log", desk / "flash.bin", "--out", tmp_path) == 0
    for name in ("episodes.csv", "notes.csv"):
        released, today = uses.rows(SAMPLES / "log" / name), uses.rows(tmp_path / name)
        assert released and len(released) == len(today)
        assert all(old.items() <= new.items() for old, new in zip(released, today, strict=True))
    banks = [load_bank(folder / "bank.json", Config()) for folder in (SAMPLES / "log", tmp_path)]
    assert banks[0] == banks[1]


def test_a_build_goes_to_its_board(tmp_path, monkeypatch, capsys):
    shutil.copy(SAMPLES / "bitstream/build.json", tmp_path)
    (tmp_path / "beatwarp.bin").touch()
    (tmp_path / "iceprog").write_text("#!/bin/sh\n")
    (tmp_path / "iceprog").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert run("flash", tmp_path) == 0
    assert "The icebreaker now holds" in capsys.readouterr().out


def test_a_batch_does_the_released_results_again(desk, tmp_path, capsys):
    """They lack what has been added since, and only the version in a receipt tells that."""
    out = shutil.copytree(SAMPLES / "batch", tmp_path / "batch")
    released = uses.document(out / "demo/receipt.json")["job"]["beatwarp"]
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] != released
    assert run("batch", desk / "records", "--seconds", 10, "--jobs", 1, "--out", out) == 0
    assert "To do: 1." in capsys.readouterr().out
    assert [row["status"] for row in uses.rows(out / "batch.csv")] == ["ok"]


def test_results_in_a_folder_are_not_taken_for_recordings(tmp_path):
    results = shutil.copytree(SAMPLES, tmp_path / "results", ignore=lambda *_: ["labels.csv"])
    named_like_results = [write_table(tmp_path / name) for name in ("kept.txt", "waves.csv")]
    expected = sorted([results / "live/raw.csv", *named_like_results])
    assert recordings_in(tmp_path) == expected
