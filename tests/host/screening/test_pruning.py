import tracemalloc
from collections import Counter

import numpy as np
import pytest

from beatwarp.analysis import analyse_recording
from beatwarp.recordings import Recording, open_recording
from beatwarp.screening import screen
from beatwarp.screening.portrait import Portrait, portrait
from beatwarp.screening.pruning import subset

METHODS = ["kinds", "typical", "mee"]


def invented(**sizes):
    random = np.random.default_rng(0)
    return [
        Portrait(kind, random.random(), random.normal(size=6), random.normal(size=8))
        for kind, size in sizes.items()
        for _ in range(size)
    ]


def along_a_line(values):
    return [Portrait("regular", value, np.array([value]), np.zeros(3)) for value in values]


def portrait_of(recording):
    analysis = analyse_recording(recording)
    return portrait(analysis, screen(analysis))


def pulses(times_s, seconds):
    time = np.arange(seconds * 360) / 360
    signal = sum(np.exp(-0.5 * ((time - at) / 0.012) ** 2) for at in times_s)
    return signal + np.random.default_rng(0).normal(0, 0.005, len(time))


@pytest.mark.parametrize("method", METHODS)
def test_a_smaller_subset_is_the_start_of_a_larger_one(method):
    portraits = invented(regular=30, af=5, noise=1) * 2
    order = subset(portraits, 72, method)
    assert sorted(order) == list(range(72))
    assert sorted(index % 36 for index in order[:36]) == list(range(36))  # copies come last
    for keep in (1, 7, 40):
        assert subset(portraits, keep, method) == order[:keep]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("traits", [[np.nan], [np.nan, np.nan], [1, 1, 1], [1, np.nan, 2]])
def test_few_recordings_and_unknown_traits(method, traits):
    portraits = [Portrait("noise", 1.0, np.array([x, 0.5]), np.zeros(3)) for x in traits]
    assert sorted(subset(portraits, len(traits), method)) == list(range(len(traits)))


def test_mee_spreads_over_the_range():
    assert subset(along_a_line([1.0, 1.01, 1.02, 1.03, 5.0, 3.0]), 3, "mee") == [2, 4, 5]


def test_typical_begins_with_the_medoid_and_mirrors_the_whole():
    values = np.random.default_rng(0).exponential(size=401)
    kept = values[subset(along_a_line(values), 40, "typical")]
    assert kept[0] == np.median(values)
    shares_below = (kept[:, None] < np.percentile(values, [10, 30, 50, 70, 90])).mean(axis=0)
    assert shares_below == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9], abs=0.03)


def test_kinds_share_the_subset_by_the_cube_roots_of_their_sizes():
    portraits = invented(regular=216, af=27, noise=8)
    kept = Counter(portraits[index].kind for index in subset(portraits, 22, "kinds"))
    assert kept == {"regular": 12, "af": 6, "noise": 4}


def test_memory_is_not_quadratic():
    portraits = invented(regular=2000)
    tracemalloc.start()
    subset(portraits, 10, "kinds")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 2000 * 2000  # a matrix of distances would take eight times that


@pytest.mark.parametrize(("name", "kind"), [("115", "regular"), ("119", "other"), ("201", "af")])
def test_real_recordings_get_their_kind(data, name, kind):
    assert portrait_of(open_recording(data / "mitdb" / name, seconds=60)).kind == kind


def test_beats_that_are_all_unlike_are_noise():
    signal = np.sin(np.random.default_rng(0).normal(0, 0.4, 3600).cumsum())
    assert portrait_of(Recording.from_array(signal, 360)).kind == "noise"


@pytest.mark.parametrize(("rr_s", "kind"), [(0.5, "other"), (0.8, "regular"), (1.4, "other")])
def test_a_portrait_holds_the_rate_in_either_polarity(rr_s, kind):
    signal = pulses(np.arange(1, 19, rr_s), 20)
    upright, inverted = (portrait_of(Recording.from_array(x, 360)) for x in (signal, -signal))
    assert upright.kind == inverted.kind == kind
    assert np.exp(upright.traits[0]) == pytest.approx(rr_s, abs=0.01)
    assert upright.shape @ inverted.shape > 0.99


@pytest.mark.parametrize("beats", [1, 2])
def test_too_few_beats_leave_the_rhythm_unknown(beats):
    seen = portrait_of(Recording.from_array(pulses([1, 1.8][:beats], 3), 360))
    assert np.isnan(seen.traits).tolist() == [True] * 4 + [False] * 2
