"""Signal quality: in a clean signal shapes recur, and most of each beat is baseline."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from beatwarp.beats.stretches import runs
from beatwarp.compiled import compiled
from beatwarp.model.contract.config import INPUT_MAX, SAMPLE_RATE_HZ, Config
from beatwarp.screening.beats import REACH_SAMPLES
from beatwarp.screening.flags import moving_median

QUALITY_WEIGHTS = (-5.87, -3.35, -0.47)
"""Offset, log distance and log MEE, as ``python -m training.screening`` fits them."""
CONTEXT_BEATS = 7
"""A beat is judged with its neighbours, so that a lone odd beat is not taken for noise."""
DISTANCE_FLOOR = 0.03
"""In variances. Smaller distances are all as good as each other."""
MEE_FLOOR = 0.01
NOISY_BELOW = 0.5
VOUCHED_SAMPLES = 2 * SAMPLE_RATE_HZ
"""A beat's quality speaks for the signal up to this far from it."""


def quality_features(
    events: NDArray[np.void], mee: NDArray[np.float64], config: Config
) -> NDArray[np.float64]:
    """For each beat, the mean log DTW distance and the median log MEE around it."""
    distance = _recurrence(events) / (config.unit**2 * config.beat_samples)
    return np.column_stack(
        [
            uniform_filter1d(np.log(distance + DISTANCE_FLOOR), CONTEXT_BEATS, mode="mirror"),
            moving_median(np.log(mee + MEE_FLOOR), CONTEXT_BEATS),
        ]
    )


def _recurrence(events: NDArray[np.void]) -> NDArray[np.int32]:
    """The chip's distances, but a new shape is judged by the next beat of its family."""
    distance = events["distance"].copy()
    members = np.flatnonzero(~events["stray"])
    members = members[np.argsort(events["slot"][members], kind="stable")]
    this, following = members[:-1], members[1:]
    confirmed = events["founded"][this] & ~events["founded"][following]
    confirmed &= events["slot"][this] == events["slot"][following]
    distance[this[confirmed]] = distance[following[confirmed]]
    return distance


def beat_quality(
    words: NDArray[np.int16], events: NDArray[np.void], mee: NDArray[np.float64], config: Config
) -> NDArray[np.float64]:
    """From 0 to 1. A flat beat has none, and missing or clipped samples take their share."""
    offset, *weights = QUALITY_WEIGHTS
    quality = expit(offset + quality_features(events, mee, config) @ weights)
    return np.asarray(quality * (mee > 0) * _intact_share(words, events["sample"].copy()))


@compiled
def _intact_share(words: NDArray[np.int16], centres: NDArray[np.int64]) -> NDArray[np.float64]:
    shares = np.empty(len(centres))
    for beat, centre in enumerate(centres):
        window = words[max(centre - REACH_SAMPLES, 0) : centre + REACH_SAMPLES]
        intact = 0
        for word in window:
            intact += -INPUT_MAX < word < INPUT_MAX  # GAP lies outside too
        shares[beat] = intact / max(len(window), 1)
    return shares


def recording_quality(
    centres: NDArray[np.int64], quality: NDArray[np.float64], samples: int
) -> float:
    """The mean over time of the nearest beat's quality. Time far from any beat counts as 0."""
    if not len(centres):
        return 0.0
    borders = np.concatenate([[0], (centres[:-1] + centres[1:]) / 2, [samples]])
    before, after = centres - borders[:-1], borders[1:] - centres
    spans = before.clip(0, VOUCHED_SAMPLES) + after.clip(0, VOUCHED_SAMPLES)
    return min(float(spans @ quality) / samples, 1.0)


def noisy_stretches(
    centres: NDArray[np.int64], noisy: NDArray[np.bool_], samples: int
) -> NDArray[np.int64]:
    """The first sample and the end of each run of noisy beats, one a row.

    A stretch reaches to the windows of the sound beats on either side, or to the signal's edge.
    """
    firsts, ends = runs(noisy).T
    margins = np.minimum(np.diff(centres) // 2, REACH_SAMPLES)
    opens = np.concatenate([[0], centres[:-1] + margins])
    closes = np.concatenate([centres[1:] - margins, [samples]])
    return np.column_stack([opens[firsts], closes[ends - 1]])
