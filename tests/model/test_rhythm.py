import re
from itertools import accumulate, pairwise

import numpy as np
import pytest

from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.rhythm import episodes


def of_letters(letters):
    """Beats 300 samples apart. A small letter follows a gap."""
    return episodes((300 * i, Label[x.upper()], x.islower()) for i, x in enumerate(letters))


def of_intervals(intervals):
    return episodes((sample, Label.N, False) for sample in accumulate(intervals, initial=0))


@pytest.mark.parametrize(
    ("letters", "wanted"),
    [
        ("", []),
        ("NVNNVNVNN", []),
        ("NVVN", [(Rhythm.COUPLET, 1, 2)]),
        ("NVVV", [(Rhythm.RUN, 1, 3)]),
        ("NVNVSVNN", [(Rhythm.BIGEMINY, 1, 5)]),
        ("VNVNVVN", [(Rhythm.BIGEMINY, 0, 4), (Rhythm.COUPLET, 4, 5)]),
        ("VVvVN", [(Rhythm.COUPLET, 0, 1), (Rhythm.COUPLET, 2, 3)]),
        ("VQVNVQV", []),
    ],
)
def test_patterns_of_v(letters, wanted):
    assert of_letters(letters) == [(kind, 300 * a, 300 * b, b - a + 1) for kind, a, b in wanted]


def test_patterns_equal_their_regular_expressions():
    letters = "".join(np.random.default_rng(0).choice(list("NSVQ"), 5000, p=[0.4, 0.1, 0.45, 0.05]))
    patterns = {
        Rhythm.COUPLET: "(?<!V)VV(?!V)",
        Rhythm.RUN: "V{3,}",
        Rhythm.BIGEMINY: "V([NS]V){2,}",
    }
    found = of_letters(letters)
    for kind, pattern in patterns.items():
        wanted = [match.span() for match in re.finditer(pattern, letters)]
        assert len(wanted) > 20
        assert [(e.start // 300, e.end // 300 + 1) for e in found if e.kind == kind] == wanted


def test_a_pause_is_not_slow_rhythm():
    assert of_intervals([300] * 9 + [9000] + [300] * 9) == []


@pytest.mark.parametrize(
    ("kind", "short_of_it", "enough", "lasting"),
    [(Rhythm.SLOW, 432, 433, 400), (Rhythm.FAST, 180, 179, 190)],
)
def test_a_rate_needs_eight_intervals_and_outlasts_its_threshold(
    kind, short_of_it, enough, lasting
):
    assert of_intervals([short_of_it] * 30) == of_intervals([enough] * 7) == []
    intervals = [enough] * 8 + [lasting] * 20
    assert of_intervals(intervals) == [(kind, 0, sum(intervals), 29)]
    assert of_intervals(intervals + [300] * 20) == [(kind, 0, sum(intervals), 29)]


def test_rate_episodes_never_overlap():
    rng = np.random.default_rng(1)
    intervals = np.repeat(rng.integers(80, 700, 600), rng.integers(1, 12, 600)).tolist()
    found = of_intervals(intervals)
    assert {episode.kind for episode in found} == {Rhythm.SLOW, Rhythm.FAST}
    assert all(a.end < b.start for a, b in pairwise(found))
