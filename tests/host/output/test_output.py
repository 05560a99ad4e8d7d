import csv
import json

import numpy as np
import pytest
import wfdb

from beatwarp.errors import BeatwarpError
from beatwarp.output import results_folder, write_annotations, write_csv, write_json


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def test_new_files_replace_old_ones_and_others_stay(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "mine").write_text("mine")
    with results_folder(tmp_path) as draft:
        (draft / "a").write_text("new")
        assert (tmp_path / "a").read_text() == "old"
    assert contents(tmp_path) == {"a": "new", "mine": "mine"}


def test_an_interruption_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), results_folder(tmp_path / "deep" / "out") as draft:
        (draft / "a").write_text("new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


def test_a_failure_half_way_is_rolled_back(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "c").mkdir()
    with pytest.raises(BeatwarpError, match="is a folder"), results_folder(tmp_path) as draft:
        for name in "abc":
            (draft / name).write_text("new")
    assert contents(tmp_path) == {"a": "old", "c": False}


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "<script>", 'a,"b"', "a\r=1"]
    write_csv(tmp_path / "t.csv", {"=name": texts, "value": np.full(9, -0.1, np.float32)})
    with open(tmp_path / "t.csv", newline="") as file:
        names, values = zip(*csv.reader(file), strict=True)
    assert list(names) == ["'=name", *(f"'{text}" for text in texts[:6]), *texts[6:8], "a\n=1"]
    assert set(values[1:]) == {"-0.1"}


def test_absent_values(tmp_path):
    content = {"a": np.array([1.5, np.nan]), "b": [True, None]}
    write_csv(tmp_path / "t.csv", content)
    write_json(tmp_path / "t.json", content)
    assert (tmp_path / "t.csv").read_text() == "a,b\n1.5,1\n,\n"
    assert json.loads((tmp_path / "t.json").read_text()) == {"a": [1.5, None], "b": [True, None]}


@pytest.mark.parametrize("samples", [[], [0, 1023, 2047, 100_000], [5, 6, 7, 3_000_000_000]])
def test_wfdb_reads_our_annotations(tmp_path, samples):
    symbols = list("NSVQ")[: len(samples)]
    write_annotations(tmp_path / "r.bw", samples, symbols, 512.508)
    marks = wfdb.rdann(str(tmp_path / "r"), "bw")
    assert (marks.sample.tolist(), marks.symbol, marks.fs) == (samples, symbols, 512.508)
