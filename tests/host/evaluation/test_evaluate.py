import csv
import json
import shutil

import numpy as np
import pytest

from beatwarp.evaluation import DS2
from beatwarp.evaluation.database import open_database
from tests.databases import FS, annotate, run, write_record


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("db")
    return folder, [write_record(folder, name, minute) for minute, name in enumerate("ab")]


@pytest.fixture
def db(original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BEATWARP_DATA", raising=False)
    return shutil.copytree(original[0], tmp_path / "db")


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_every_planted_error_shows_in_tables_and_files(db, original, capsys):
    a, b = original[1]
    symbols = a.live_label.copy()
    symbols[np.flatnonzero(symbols == "N")[5:8]] = "V"
    dropped = np.flatnonzero(symbols == "N")[:2]
    annotate(db, "a", np.delete(a.sample, dropped), np.delete(symbols, dropped))

    assert run("evaluate", "db", "--learning", 0) == 0
    first, second, gross, average = rows_of("out/evaluation.csv")
    assert [first[key] for key in ("record", "qrs_false", "v_live_missed")] == ["a", "2", "3"]
    assert (second["qrs_ppv"], second["qrs_found"]) == ("100.0", str(len(b.sample)))
    beats = len(a.sample) + len(b.sample)
    assert float(gross["qrs_ppv"]) == round(100 * (beats - 2) / beats, 3)
    assert float(average["qrs_ppv"]) == round(100 - 100 / len(a.sample), 3)

    cells = {(row["labels"], row["reference"]): row for row in rows_of("out/confusion.csv")}
    assert (cells["live", "V"]["N"], cells["live", "O"]["N"]) == ("3", "2")
    given = sum(int(cells["second_look", name]["V"]) for name in "NSVFQO")
    assert given == (a.label == "V").sum() + (b.label == "V").sum()
    document = json.loads((db.parent / "out/evaluation.json").read_text())
    assert (document["format"], document["gross"]["qrs_false"]) == ("beatwarp-evaluation", 2)
    assert f"100.00 / {100 * (beats - 2) / beats:.2f}" in capsys.readouterr().out


def test_learning_counts_from_the_start_of_the_selection(db, original):
    assert run("evaluate", "db/a.hea", "--start", 10, "--seconds", 30, "--learning", 5) == 0
    row, times = rows_of("out/evaluation.csv")[0], original[1][0].time_s
    assert int(row["qrs_found"]) + int(row["qrs_missed"]) == ((times >= 15) & (times < 40)).sum()


def test_trim_leaves_out_what_was_never_annotated(db, original):
    beats = original[1][0]
    annotate(db, "a", beats.sample[10:20], "N" * 10, "part")
    (record,), notes = open_database(["db"], annotations="part", learning_s=0, trim=True)
    assert record.score(beats.sample).qrs == (10, 0, 0)
    assert notes == ["Left out, with no .part file: b."]


def test_records_come_from_the_list_or_the_choice_and_count_once(db, monkeypatch):
    def names(*sources, **options):
        return [record.name for record in open_database(sources, learning_s=0, **options)[0]]

    shutil.copytree(db, "other/below")
    (db.parent / "other/RECORDS").write_text("below/\r\n./\r\n\r\n")
    (db / "RECORDS").write_text("b\n")
    assert names("db") == names("db", "db/b.hea") == ["b"]
    assert names("db", records="b, a") == ["b", "a"]
    assert names("db", "other") == ["db/b", "other/below/a", "other/below/b"]
    monkeypatch.setenv("BEATWARP_DATA", "other")
    assert names("below") == ["a", "b"]


def test_the_sets_of_mitdb_are_known(data):
    records, _ = open_database([data / "mitdb"], records="ds2", seconds=310)
    assert tuple(record.name for record in records) == DS2


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["db"], "shorten --learning"),
        (["db", "--learning", "nan"], "--learning is nan"),
        (["db", "--annotations", "ecg"], "no WFDB record with a .ecg file"),
        (["db", "--records", "c"], "no file or WFDB record db/c"),
        (["db", "--records", ","], "--records is empty"),
        (["db", "--lead", "V5"], "no lead 'V5'"),
        (["absent"], "no database absent"),
    ],
)
def test_bad_input_gets_one_sentence(db, arguments, reason, capsys):
    assert run("evaluate", *arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line
    assert not (db.parent / "out").exists()


def test_a_damaged_record_stops_the_run_and_keeps_earlier_results(db, capsys):
    assert run("evaluate", "db", "--learning", 0) == 0
    before = rows_of("out/evaluation.csv")
    (db / "b.atr").write_bytes((db / "b.atr").read_bytes()[:-3])
    assert run("evaluate", "db", "--learning", 1) == 1
    assert "b.atr is cut off" in capsys.readouterr().err
    assert rows_of("out/evaluation.csv") == before


def test_a_paced_record_counts_for_detection_only(db):
    annotate(db, "a", [FS, 2 * FS], "/V")
    assert run("evaluate", "db", "--records", "a", "--learning", 0) == 0
    row = rows_of("out/evaluation.csv")[0]
    assert (row["paced"], row["v_live_se"], row["v_live_false"]) == ("1", "", "0")
    assert int(row["qrs_false"]) > 50
