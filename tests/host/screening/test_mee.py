import itertools
import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays

from beatwarp.errors import BeatwarpError
from beatwarp.screening import entropies


def by_the_equations(beat):
    """Equations 6 to 13 of the paper, in the manual's reading."""
    level = (beat - beat.min()) / np.ptp(beat)
    band = np.minimum((level * 100).astype(int), 99)
    bands, counts = np.unique(band, return_counts=True)
    shares = counts / len(beat)
    bandwidth = -np.sum((bands + 0.5) / 100 * shares * np.log(shares))
    baseline = bands[counts.argmax()]
    terms = []
    for side, run in itertools.groupby(range(len(beat)), lambda i: np.sign(band[i] - baseline)):
        heights = level[list(run)] - (baseline + 0.5) / 100
        if side and len(heights) >= 3:
            share, area = len(heights) / len(beat), np.abs(heights).cumsum()
            phase = 10 * np.searchsorted(area, area[-1] / 2) / len(beat)
            terms.append(heights.mean() * (-share * math.log(share) + phase))
    return bandwidth, sum(terms), sum(map(abs, terms))


@given(arrays(float, st.integers(2, 300), elements=st.integers(-500, 500)).filter(np.ptp))
def test_the_compiled_loop_follows_the_equations(beat):
    assert np.ravel(entropies([beat])) == pytest.approx(by_the_equations(beat))


def test_a_beat_worked_by_hand():
    # Baseline in band 25; one run of three above it and one below; a run of two does not count.
    beat = [1, 1, 4, 4, 4, 1, 0, 0, 0, 1, 4, 4, 1, 1, 1, 1]

    def information(size):
        return -size / 16 * math.log(size / 16)

    bandwidth = 0.255 * information(8) + 0.995 * information(5) + 0.005 * information(3)
    above, below = (height * (information(3) + 10 / 16) for height in (0.745, 0.255))
    measured = entropies([beat])
    assert np.ravel(measured) == pytest.approx([bandwidth, above - below, above + below])
    assert [measured.mee(variant)[0] for variant in (1, 2, 3, 4)] == pytest.approx(
        [
            bandwidth * math.exp((above - below) / (2 * math.pi)),
            bandwidth * math.exp((above + below) / (2 * math.pi)),
            (bandwidth**2 + (above - below) ** 2) / 2,
            (bandwidth**2 + (above + below) ** 2) / 2,
        ]
    )


@pytest.mark.parametrize(
    "beat", [[0, 0, 0], [7], [0, math.nan, 1], [0, math.inf, 1], [-1.7e308, 0, 1.7e308]]
)
def test_a_beat_without_a_shape_gives_zeros(beat):
    assert np.ravel(entropies([beat])).tolist() == [0, 0, 0]


@pytest.mark.parametrize("side", [1, -1])
def test_a_one_sided_beat_is_finite(side):
    measured = entropies([side * np.pad(np.hanning(30), 129)])
    assert 0 < measured.mee()[0] < math.inf
    assert measured.wavelet_signed == pytest.approx(side * measured.wavelet_absolute)


def test_no_beats_give_no_values():
    assert entropies(np.zeros((0, 288))).mee().shape == (0,)


def test_bad_arguments_are_refused():
    with pytest.raises(BeatwarpError, match="one beat in each row"):
        entropies([1, 2, 3])
    with pytest.raises(BeatwarpError, match="choose 1, 2, 3 or 4"):
        entropies([[1, 2, 3]]).mee(5)
