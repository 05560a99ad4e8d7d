import csv
import json

import numpy as np
import pytest
import wfdb

from beatwarp.waves import MARKS
from beatwarp.waves.annotations import marks_from_annotations
from tests import databases
from tests.host.waves.drawn import ecg


def run(source, out, *options):
    return databases.run("measure", source, "--out", out, *options)


def table(out):
    rows = csv.DictReader((out / "waves.csv").read_text().splitlines())
    return np.array(
        [[int(row[n]) if row[n] else np.nan for n in ("sample", *MARKS)] for row in rows]
    )


@pytest.fixture
def record(tmp_path):
    wfdb.wrsamp("drawn", 250, ["mV"], ["II"], ecg(60)[0][:, None], fmt=["16"], write_dir=tmp_path)
    return tmp_path / "drawn"


def test_the_table_and_the_annotations_agree_and_count_from_the_start_of_the_input(record):
    out = record.with_name("out")
    assert run(record, out, "--start", 18.1) == 0
    rows = table(out)
    assert rows[:, 0] == pytest.approx(ecg(60)[1][20:], abs=2)
    notes = wfdb.rdann(str(out / "drawn"), "bwv")
    assert np.array_equal(np.column_stack(marks_from_annotations(notes.sample, notes.symbol)), rows)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["format"], summary["measured_beats"]) == ("beatwarp-measure", 40)


def test_both_outputs_serve_as_marks(record):
    first, again = record.with_name("first"), record.with_name("again")
    assert run(record, first) == 0
    (first / "drawn.bwv").rename(record.with_suffix(".bwv"))
    for marks in (first / "waves.csv", "bwv", record.with_suffix(".bwv")):
        assert run(record, again, "--marks", marks) == 0
        assert np.array_equal(table(again), table(first))


def test_a_flat_line_has_no_rows(tmp_path):
    np.save(tmp_path / "flat.npy", np.zeros(5000))
    assert run(tmp_path / "flat.npy", tmp_path / "out", "--fs", 250) == 0
    assert not len(table(tmp_path / "out"))
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["qt_ms"] is None


def test_a_missing_marks_file_writes_nothing(record, capsys):
    assert run(record, record.with_name("out"), "--marks", record.with_name("none.csv")) == 1
    assert "none.csv" in capsys.readouterr().err
    assert not record.with_name("out").exists()
