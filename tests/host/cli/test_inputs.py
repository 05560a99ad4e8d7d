"""Good and bad recordings through ``beatwarp run``."""

import csv
import errno
import os

import numpy as np
import pytest

from tests.databases import run
from tests.host.recordings import writers
from tests.recordings import assert_one_sentence, write_table, write_wfdb

LAYOUTS = {
    "watch.csv": [],
    "watch-decimal-comma.csv": [],
    "chest-strap.txt": [],
    "opensignals.txt": [],
    "serial-log-microseconds.csv": [],
    "two-header-rows.csv": [],
    "sleep-study.edf": [],
    "bare-250hz-inverted.txt": ["--fs", 250],
}
EXPORTS = [
    "matlab.mat",
    "ishne.ecg",
    "aecg.xml",
    "dicom.dcm",
    "labchart.txt",
    "biopac.txt",
    "shimmer.csv",
    "withings.csv",
    "swapped-packets.txt",
]


def read_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_devices_layout_gives_the_expected_beats(inputs, tmp_path, name):
    assert run("run", inputs / name, *LAYOUTS[name], "--out", tmp_path) == 0
    assert_expected_beats(tmp_path, inputs)


@pytest.mark.parametrize("name", EXPORTS)
def test_each_makers_export_gives_the_expected_beats(inputs, more_inputs, tmp_path, name):
    assert run("run", more_inputs / name, "--out", tmp_path) == 0
    assert_expected_beats(tmp_path, inputs)


@pytest.mark.parametrize("write", [writers.ishne, writers.aecg, writers.dicom, writers.biopac_text])
def test_no_result_names_the_person(tmp_path, capsys, write):
    content = write()
    (tmp_path / "a").write_bytes(content.encode() if isinstance(content, str) else content)
    assert run("run", tmp_path / "a", "--out", tmp_path / "out") == 0
    results = [path.read_bytes() for path in (tmp_path / "out").iterdir()]
    assert results and not any(writers.PERSON.encode() in result for result in results)
    assert writers.PERSON not in str(capsys.readouterr())


def assert_expected_beats(out, inputs):
    found, wanted = read_rows(out / "beats.csv"), read_rows(inputs / "expected.csv")
    assert [row["label"] for row in found] == [row["label"] for row in wanted]
    times = [[float(row["time_s"]) for row in rows] for rows in (found, wanted)]
    np.testing.assert_allclose(*times, atol=0.05)


def test_what_was_chosen_is_printed_without_control_characters(tmp_path, capsys):
    path = write_table(tmp_path / "a.csv", heading="time (s),ECG\x1b[2J (mV)")
    assert run("run", path, "--out", tmp_path / "out") == 0
    assert "a: lead ECG\\x1b[2J, 360 Hz, mV, 10.0 s." in capsys.readouterr().out


@pytest.fixture
def earlier(tmp_path, monkeypatch, capsys):
    """Checks that a run fails in one sentence, and leaves an earlier run's results whole."""
    monkeypatch.chdir(tmp_path)
    write_wfdb(tmp_path)
    assert run("run", "r") == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    def assert_fails(arguments, cause):
        capsys.readouterr()
        assert run("run", *arguments) == 1
        assert_one_sentence(capsys.readouterr().err, cause)
        assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before

    return assert_fails


def test_bad_files(tmp_path, earlier):
    for content, cause in {
        b"": "empty",
        b"\n \n": "no column",
        b"%PDF-1.7": "PDF",
        b"PK\3\4": "zip",
        b"\x89PNG\r\n": "a picture",
        np.random.default_rng(0).bytes(5000): "no format",
    }.items():
        (tmp_path / "bad.csv").write_bytes(content)
        earlier(["bad.csv"], cause)
    earlier(["absent.csv"], "no file")
    earlier([""], "name of the input is empty")
    earlier(["out"], "is a folder")
    os.truncate(tmp_path / "r.dat", 1000)
    earlier(["r"], "r.dat is cut off")
    (tmp_path / "r.dat").unlink()
    earlier(["r"], "r.dat, which is missing")


def test_bad_options(earlier):
    earlier(["r", "--lead", "V7"], "'MLII'")
    for rate in ("0", "-360", "1e9", "nan", "inf"):
        earlier(["r", "--fs", rate], "--fs")
    for option in ("--start=-1", "--start=10", "--start=nan", "--seconds=0", "--seconds=nan"):
        earlier(["r", option], option.partition("=")[0])
    earlier(["r", "--out", "r.dat"], "--out")


def test_full_disk(earlier, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    earlier(["r", "--seconds", 5], "disk is full")
