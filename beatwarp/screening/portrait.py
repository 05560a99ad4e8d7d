"""Sums a recording up in the few numbers by which pruning compares it with others."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.intervals import intervals
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.screening.beats import cut_beats
from beatwarp.screening.quality import MEE_FLOOR
from beatwarp.screening.recording import Screening

if TYPE_CHECKING:
    from beatwarp.beats import Analysis

NOISE_BELOW = 0.1
"""Far below the quality of a noisy beat: a poor recording can still show its rhythm."""
AF_SHARE = 0.1
ECTOPIC_SHARE = 0.01
"""In half a minute, that is one beat."""
REGULAR_RR_S = (0.6, 1.2)
_SHAPE_SAMPLES = slice(48, None, 4)
"""From before the P wave to the end of the beat, at 90 Hz."""


class Portrait(NamedTuple):
    """What pruning knows of a recording."""

    kind: str
    """``noise``, ``af``, ``other`` or ``regular``."""
    mean_mee: float
    traits: NDArray[np.float64]
    """Four of the rhythm, which are NaN if the beats are too few, then quality and MEE."""
    shape: NDArray[np.float64]
    """The median beat: upright, with zero mean and unit length."""


def portrait(analysis: "Analysis", screening: Screening) -> Portrait:
    """The analysis must have a beat."""
    events = analysis.events[analysis.is_beat]
    rr_s = intervals(events["sample"], events["after_gap"]) / SAMPLE_RATE_HZ
    rr_s = rr_s[rr_s > 0]
    quality, mee = screening.recording_quality, mean_mee(screening)
    traits = np.array([*_rhythm_traits(rr_s), quality, math.log(mee + MEE_FLOOR)])
    return Portrait(_kind(analysis, quality, rr_s), mee, traits, _median_beat(analysis))


def mean_mee(screening: Screening) -> float:
    """Without the first and last beat, which the edges may cut. Rounded as in prune.csv."""
    mee = screening.mee[1:-1] if len(screening.mee) > 2 else screening.mee
    return round(float(mee.mean()), 6)


def _kind(analysis: "Analysis", quality: float, rr_s: NDArray[np.float64]) -> str:
    if quality < NOISE_BELOW or not len(rr_s):
        return "noise"
    beats = analysis.accepted().beats
    if np.mean(beats.rhythm == "af") >= AF_SHARE:
        return "af"
    has_ectopy = np.isin(beats.label, ["S", "V"]).mean() >= ECTOPIC_SHARE
    shortest, longest = REGULAR_RR_S
    return "regular" if shortest <= np.median(rr_s) <= longest and not has_ectopy else "other"


def _rhythm_traits(rr_s: NDArray[np.float64]) -> list[float]:
    """The usual interval, its usual change, and how early and how late beats come, as logs."""
    if len(rr_s) < 2:
        return [math.nan] * 4
    rr = np.log(rr_s)
    shortest, usual, longest = np.percentile(rr, [1, 50, 99])
    change = np.median(np.abs(np.diff(rr)))
    # The floors keep a jitter of a sample or two from setting steady rhythms far apart.
    return [usual, *np.log([change + 0.01, usual - shortest + 0.02, longest - usual + 0.02])]


def _median_beat(analysis: "Analysis") -> NDArray[np.float64]:
    blocks = cut_beats(analysis.signal.words, analysis.events["sample"])
    beat = np.median(np.vstack([beats[:, _SHAPE_SAMPLES].copy() for beats in blocks]), axis=0)
    beat -= beat.mean()
    if beat.max() < -beat.min():
        beat = -beat
    return np.asarray(beat / max(float(np.linalg.norm(beat)), 1e-9))
