import json

import numpy as np
import pytest
import wfdb

from beatwarp.beats.spans import as_spans
from beatwarp.evaluation import Reference, read_reference
from beatwarp.evaluation.episodes import Agreement, score_af, score_runs, score_vf
from beatwarp.recordings import open_recording
from tests.databases import FS, annotate, run, write_record
from tests.recordings import write_wfdb

WHOLE = as_spans([0, 10_000])


def marked(*marks):
    samples, texts = zip(*marks, strict=True)
    symbols = ["+" if text[0] == "(" else text for text in texts]
    return Reference.from_annotations(samples, symbols, 1, aux=texts)


def test_af_counts_episodes_and_time_and_excuses_flutter():
    reference = marked((0, "(AFIB"), (100, "(AFL"), (200, "(N"), (300, "(AFIB\0"), (310, "(N"))
    found = as_spans([[30, 40], [60, 120], [150, 160], [190, 220]])
    assert score_af(reference, found, as_spans([20, 400])) == {
        "af_episodes": Agreement(found=1, missed=1, right=2, false=1),
        "af_seconds": Agreement(found=50, missed=40, right=50, false=20),
    }


def test_vf_is_read_from_brackets_and_rhythms_and_excuses_tachycardia_and_noise():
    marks = (0, "(VT"), (10, "["), (30, "]"), (40, "(NOISE"), (50, "(N"), (90, "(VFL")
    assert score_vf(marked(*marks), as_spans([5, 60]), as_spans([0, 100])) == {
        "vf_episodes": Agreement(found=1, missed=1, right=1, false=0),
        "vf_seconds": Agreement(found=20, missed=10, right=20, false=10),
    }


@pytest.mark.parametrize(
    ("symbol", "text", "subtype", "kind"),
    [("+", "(AFIB", 0, "af"), ("[", "", 0, "vf"), ("~", "", -1, "unreadable")],
)
def test_what_began_before_the_selection_holds_in_it(tmp_path, symbol, text, subtype, kind):
    header = write_wfdb(tmp_path)
    wfdb.wrann(
        "r", "atr", FS * np.array([1, 2, 6]), [symbol, "N", "N"], np.array([subtype, 0, 0]),
        aux_note=[text, "", ""], write_dir=str(tmp_path),
    )  # fmt: skip
    reference = read_reference(open_recording(header, start=5))
    spans = {"af": reference.af, "vf": reference.vf, "unreadable": reference.spans("(NOISE")}
    assert spans[kind].clip(5 * FS, 10 * FS).tolist() == [[5 * FS, 10 * FS]]
    assert reference.samples.tolist() == [6 * FS]


@pytest.mark.parametrize(
    ("true", "given", "vf", "wanted"),
    [
        ("NVFVN", "NVVVN", (), {"v_short_run": (1, 0, 1, 0)}),
        ("NVVVN", "NVVNN", (), {"v_short_run": (0, 1, 0, 0), "v_couplet": (0, 0, 1, 0)}),
        ("VVVVVVV", "VVVQVVV", (), {"v_long_run": (0, 1, 0, 0), "v_short_run": (0, 0, 2, 0)}),
        ("NNVVN", "NVVNN", (), {"v_couplet": (0, 1, 0, 1)}),
        ("N[!!]N", "NQQQQN", (300, 1500), {"v_long_run": (1, 0, 1, 0)}),
        ("NNN[!!", "NNNVVV", (), {"v_long_run": (0, 1, 0, 0), "v_short_run": (0, 0, 1, 0)}),
    ],
)
def test_a_run_needs_one_as_long_on_the_other_side(true, given, vf, wanted):
    samples = FS * np.arange(len(true))
    reference = Reference.from_annotations(samples, true, FS)
    scores = score_runs(reference, samples, np.array(list(given)), as_spans(vf), WHOLE)
    counted = {kind: x for kind, x in scores.items() if x != Agreement() and kind != "v_run"}
    assert counted == {kind: Agreement(*counts) for kind, counts in wanted.items()}


def test_escape_beats_follow_the_classes_and_rhythms_alone_are_scored(tmp_path, capsys):
    beats = write_record(tmp_path, "a", 0)
    annotate(tmp_path, "a", beats.sample, ["j"] * len(beats.sample))
    write_record(tmp_path, "b", 1)
    wfdb.wrann("b", "atr", np.array([30 * FS]), ["+"], aux_note=["(VF"], write_dir=str(tmp_path))
    for classes, name, s_beats in ("chazal", "de Chazal", 0), ("ec57", "EC57", len(beats.sample)):
        options = "--learning", 0, "--classes", classes, "--out", tmp_path / "out"
        assert run("evaluate", tmp_path, *options) == 0
        assert capsys.readouterr().out.count(f"{name}'s classes") == 3
        document = json.loads((tmp_path / "out/evaluation.json").read_text())
        gross = document["gross"]
        assert (document["classes"], gross["s_live_found"] + gross["s_live_missed"]) == (
            classes,
            s_beats,
        )
        assert (gross["qrs_false"], gross["vf_seconds_missed"]) == (0, 30)
