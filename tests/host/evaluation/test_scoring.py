import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from wfdb.processing import compare_annotations

from beatwarp import BeatwarpError
from beatwarp.evaluation import (
    DS1,
    DS2,
    PACED,
    Reference,
    Score,
    read_reference,
    score,
    true_classes as classes_of,
)
from beatwarp.evaluation.results import RecordScore, Results
from beatwarp.evaluation.scoring import partners_of
from beatwarp.model.contract.messages import Label


def each_second(symbols, fs=1000):
    return Reference.from_annotations(np.arange(len(symbols)) * fs, list(symbols), fs)


def scored(symbols, labels):
    """One character a second: a space in ``symbols`` or ``labels`` is no beat."""
    beats = [(1000 * i, label) for i, label in enumerate(labels) if label != " "]
    return score(each_second(symbols), *zip(*beats, strict=True), start_s=0)


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("side", [-1, 1])
def test_the_window_is_150_ms_to_each_side(fs, side):
    reference, edge = each_second(" N", fs), round(0.15 * fs)
    assert score(reference, [fs + side * edge], start_s=0).qrs == (1, 0, 0)
    assert score(reference, [fs + side * (edge + 1)], start_s=0).qrs == (0, 1, 1)


def test_a_beat_has_one_partner_and_it_is_the_closest():
    assert partners_of(each_second("NN"), [1100, 900, 1010, 0]).tolist() == [-1, -1, 1, 0]
    assert classes_of(each_second("AV"), [0, 500, 1000]).tolist() == ["S", "O", "V"]


def test_a_close_rival_with_a_partner_of_its_own_takes_none_away():
    reference = Reference.from_annotations([1000, 1200], "NN", 1000)
    assert partners_of(reference, [1120, 1210]).tolist() == [0, 1]


@given(st.integers(0, 999))
def test_counts_equal_wfdbs(seed):
    rng = np.random.default_rng(seed)
    truth = rng.integers(400, 1200, 200).cumsum()
    found = truth[rng.random(200) > 0.1]
    found = np.unique([*(found + rng.integers(-190, 190, len(found))), *rng.choice(truth[-1], 20)])
    peer = compare_annotations(truth, found, 151)
    ours = score(Reference.from_annotations(truth, "N" * 200, 1000), found, start_s=0)
    assert ours.qrs == (peer.tp, peer.fn, peer.fp)


def test_missed_and_false_beats_count_against_the_classes():
    result = scored("VVVN  AA", "VN VVSS ")
    assert (result.qrs, result.v, result.s) == ((4, 2, 2), (1, 2, 2), (1, 1, 1))
    assert str(result.v) == "33.33 / 33.33"


def test_fusion_and_unclassifiable_beats_follow_ec57():
    assert scored("FQf", "VVV").v == (0, 0, 0)
    assert scored("FQ", "SS").s == (0, 0, 1)
    assert scored("V", "Q").v == (0, 1, 0)


def test_the_first_five_minutes_are_left_out():
    reference = each_second("N" * 302)
    assert score(reference, [500, 299_990, 301_500]).qrs == (1, 1, 1)


@pytest.mark.parametrize(("symbols", "beats"), [("N[!!]N", 2), ("N[!!!!", 1), ("!!!!]N", 1)])
def test_flutter_is_left_out_even_if_it_runs_past_an_end(symbols, beats):
    assert scored(symbols, "N VV N").qrs == (beats, 0, 0)


def test_other_marks_are_no_beats_and_codes_stand_for_letters():
    reference = each_second('+~|x"V')
    assert score(reference, [5000], [Label.V], start_s=0).v == (1, 0, 0)
    assert score(reference, [], [], start_s=0).qrs == (0, 1, 0)


@pytest.mark.parametrize(("labels", "reason"), [(["N"], "2 beats but 1"), (["N", "X"], "'X'")])
def test_bad_labels_are_named(labels, reason):
    with pytest.raises(BeatwarpError, match=reason):
        score(each_second("NN"), [0, 1000], labels)


def test_gross_weighs_beats_and_average_weighs_records():
    scores = [scored("VVV", "VVV"), scored("V", "N"), scored("N", "N"), scored("/V", "NN")]
    results = Results([RecordScore("r", "II", s is scores[3], s, Score(), {}) for s in scores])
    assert results.gross("v_live") == (3, 1, 0)
    assert results.average("v_live") == (50, 100)
    assert all(map(math.isnan, results.average("s_live")))
    assert results.gross("qrs") == (7, 0, 0)
    assert results.confusion("live").confusion.sum() == 5


def test_mitdb_has_its_published_beats(data):
    references = {name: read_reference(data / "mitdb" / name) for name in DS1 + DS2 + PACED}
    assert sum(len(each.samples) for each in references.values()) == 109_494
    assert tuple(name for name, each in references.items() if each.paced) == PACED
    assert len(references["207"].flutter) == 6
