import csv

import numpy as np
import pytest

from beatwarp import BeatwarpError
from beatwarp.model.contract.messages import Label
from beatwarp.second_look import load_labels
from tests.databases import run
from tests.heart import draw
from tests.recordings import assert_one_sentence

DOCUMENT = '{"format": "beatwarp-labels", "version": %s, "beats": %s, "labels": %s}'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        DOCUMENT % (1, 4, '{"0": "N", "2": "V"}'),
        "0,N\n2,V",
        "Mine, checked\r\n\r\nLabel;Family;note\r\nn;0;\r\n;1;unsure\r\n v ;2.0;wide\r\n;;\r\n",
        '# by hand\n"family"\t"label"\n"0"\t"N"\n"2"\t"V"\n"2"\t"V"\n',
    ],
)
def test_forms(tmp_path, text, encoding):
    (tmp_path / "labels").write_text(text, encoding, newline="")
    labels = load_labels(tmp_path / "labels").apply(np.array([0, 1, 2, 2]), np.full(4, Label.S))
    assert labels.tolist() == [Label.N, Label.S, Label.V, Label.V]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no label"),
        ("family,label\n0,", "no label"),
        ("#REF!,V\n1,N", "#REF!"),
        ("0,X", "'X'"),
        ("first,N", "'first'"),
        ("-1,N", "'-1'"),
        ("0,N\n1", "no label"),
        ("0,N\n0,V", "two labels"),
        ("7,N", "family 7"),
        ("{", "JSON"),
        (DOCUMENT % (2, 4, "{}"), "version 2"),
        (DOCUMENT % (1, 5, "{}"), "5 beats"),
        (DOCUMENT % (1, 4, "[]"), "damaged"),
    ],
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "labels").write_text(text)
    with pytest.raises(BeatwarpError) as refusal:
        load_labels(tmp_path / "labels").apply(np.array([0, 1, 2, 2]), np.zeros(4, np.uint8))
    assert_one_sentence(str(refusal.value), cause)


def test_a_second_run_relabels_just_the_named_family(tmp_path):
    np.save(tmp_path / "ecg.npy", draw("NNNNVNNNNSNN" * 3)[0])
    (tmp_path / "labels.csv").write_text("1,Q\n")
    tables = []
    for options in ((), ("--labels", tmp_path / "labels.csv")):
        assert run("run", tmp_path / "ecg.npy", "--fs", 360, "--out", tmp_path, *options) == 0
        tables.append(list(csv.DictReader((tmp_path / "beats.csv").read_text().splitlines())))
    assert sum(row["family"] == "1" for row in tables[0]) == 3
    assert tables[1] == [row | {"label": "Q"} if row["family"] == "1" else row for row in tables[0]]
