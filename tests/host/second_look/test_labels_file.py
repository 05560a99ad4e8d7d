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
SAMPLES = np.array([100, 400, 700, 1000])
RELEASED_TABLE = "sample,label,family\n100,N,0\n400,N,1\n700,V,2\n1000,V,2\n"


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
    (tmp_path / "beats.csv").write_text(RELEASED_TABLE)
    (tmp_path / "labels").write_text(text, encoding, newline="")
    labels = load_labels(tmp_path / "labels")
    labels, _ = labels.apply_by_name(SAMPLES + 3, 360, np.full(4, Label.S))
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
        (DOCUMENT % (3, 4, "{}"), "version 3"),
        (DOCUMENT % (2, 4, '{"X": [100]}'), "damaged"),
        (DOCUMENT % (2, 4, '{"V": [1.5]}'), "damaged"),
        (DOCUMENT % (2, 4, '{"V": [100], "N": [100]}'), "two labels"),
        (DOCUMENT % (2, 4, '{"V": [100, 250, 550]}'), "has 1"),
        (DOCUMENT % (2, 4, '{"V": [9000]}'), "has 0"),
        (DOCUMENT % (1, 5, "{}"), "5 beats"),
        (DOCUMENT % (1, 4, "[]"), "damaged"),
    ],
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "labels").write_text(text)
    (tmp_path / "beats.csv").write_text(RELEASED_TABLE)
    with pytest.raises(BeatwarpError) as refusal:
        load_labels(tmp_path / "labels").apply_by_name(SAMPLES, 360, np.zeros(4, np.uint8))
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


def labelled(folder, *options):
    """The exit status, and the samples of the beats that are Q."""
    np.save(folder / "ecg.npy", draw("NNNNVNNNNSNN" * 3)[0])
    if status := run("run", folder / "ecg.npy", "--fs", 360, "--out", folder / "out", *options):
        return status, None
    rows = csv.DictReader((folder / "out" / "beats.csv").read_text().splitlines())
    return status, [int(row["sample"]) for row in rows if row["label"] == "Q"]


def test_a_released_file_reaches_its_beats_also_after_its_table_was_replaced(tmp_path):
    """Its family 1 is no family of today's."""
    samples, chosen = draw("NNNNVNNNNSNN" * 3)[1], [2, 14, 16]
    rows = [f"{sample},{int(beat in chosen)}" for beat, sample in enumerate(samples)]
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "beats.csv").write_text("\n".join(["sample,family", *rows]))
    (tmp_path / "labels.json").write_text(DOCUMENT % (1, 36, '{"1": "Q"}'))
    assert labelled(tmp_path) == (0, [])
    for _ in range(2):
        _, found = labelled(tmp_path, "--labels", tmp_path / "labels.json")
        np.testing.assert_allclose(found, samples[chosen], atol=6)


def test_family_numbers_without_their_table_are_never_applied_in_silence(tmp_path, capsys):
    (tmp_path / "labels.json").write_text(DOCUMENT % (1, 36, '{"1": "Q"}'))
    assert labelled(tmp_path, "--labels", tmp_path / "labels.json") == (1, None)
    assert "beats.csv" in capsys.readouterr().err
    (tmp_path / "labels.csv").write_text("1,Q\n")
    assert labelled(tmp_path, "--labels", tmp_path / "labels.csv")[0] == 0
    assert "taken for this run's families" in capsys.readouterr().out


def test_a_file_that_names_beats_needs_no_table_and_serves_a_part_of_the_recording(
    tmp_path, capsys
):
    samples = draw("NNNNVNNNNSNN" * 3)[1]
    (tmp_path / "labels.json").write_text(
        DOCUMENT % (2, 0, f'{{"Q": {samples[[3, 30]].tolist()}}}')
    )
    _, found = labelled(tmp_path, "--labels", tmp_path / "labels.json", "--seconds", 15)
    np.testing.assert_allclose(found, samples[[3]], atol=6)
    assert "lacks: 1" in capsys.readouterr().out
