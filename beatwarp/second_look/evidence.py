"""What the judge sees: every beat of a stretch beside the wearer's own normal beat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import GAP
from beatwarp.second_look import shapes
from beatwarp.second_look.blocked import is_p_wave
from beatwarp.second_look.groups import Indices, group, pooled, sums
from beatwarp.second_look.layers import Floats
from beatwarp.second_look.nearby import Mask, mean_of_others, median, shifted
from beatwarp.second_look.rhythm import Evidence, log_intervals, timing
from beatwarp.second_look.shapes import QRS, TINY, dot, levelled, outline, unit
from beatwarp.second_look.sightings import UNSEEN, Sightings

DTW_FACTS = 4
"""So many facts, the last, come from the chip's array."""
_NORMAL_LIKENESS = 0.95
"""Groups that correlate so well with the normal one are normal too."""
_NORMAL_SLOPE_LIKENESS = 0.8
"""And so are beats whose QRS slopes correlate so well, which baseline noise hardly changes."""
_WIDEST = np.log(8)
"""A slow wave has a width of 10 samples, and the widest QRS complex about 6."""
_SUDDEN = 0.15
_EARLY = 0.2
"""As natural logarithms of a ratio of intervals."""
_GAINS = {"interval": 2, "usual_interval": 2, "earliness_in_unrest": 0.7}
_GAINS |= dict.fromkeys(("unrest", "calm", "disorder"), 0.5)
"""They bring the rhythm's evidence near to 1. The rest are ratios, and count four times."""


class Stretch(NamedTuple):
    """Consecutive beats in one lead, one row each."""

    pictures: Floats
    """For each point in time: the normal beat, how this beat and its group's mean differ from it,
    and this beat's roughness."""
    facts: Floats
    """Of rhythm, detection and family. What is unknown is 0."""
    groups: Indices
    outlines: Floats
    normal: Mask
    usual_distance: Floats
    """The log of 1 − correlation by which the normal beats nearby differ from their mean."""
    shows_qrs: Mask
    """The beat is whole in this lead, and the normal beat is no slow wave."""
    is_p_wave: Mask
    rhythm: Evidence

    @classmethod
    def of(cls, words: NDArray[np.int16], seen: Sightings) -> "Stretch":
        raw = shapes.cut(words, seen.times)
        waves = levelled(shapes.smoothed(raw))
        outlines = unit(outline(waves))
        groups = group(outlines, seen.family)
        before = log_intervals(seen.times, seen.after_gap)
        normal = _normal_beats(waves, groups, before)
        rhythm = timing(before, normal)

        # S beats are left out of the template, so that it has the sinus P wave.
        templates = mean_of_others(waves, normal & ~(rhythm["against_slow"] > _EARLY), 16)
        distance = np.log(1.003 - dot(outlines, unit(outline(templates))))
        usual_distance = median(distance, normal, 16)
        sizes = np.bincount(groups)[groups]
        facts = [
            *(values * _GAINS.get(name, 4) for name, values in rhythm.items()),
            *(np.isnan(before), normal, distance / 2, usual_distance / 2),
            *(1 / sizes, sizes / len(sizes), seen.log_odds.clip(max=8) / 4),
            seen.event != UNSEEN,
            *_dtw_facts(seen),
        ]
        is_whole = words[seen.times.astype(np.int64)] != GAP
        shows_qrs = is_whole & (_width(templates) < _WIDEST)
        pictures = _pictures(waves, templates, groups, shapes.roughness(raw))
        table = np.nan_to_num(np.stack(facts, axis=1, dtype=np.float32))
        extras = usual_distance, shows_qrs, is_p_wave(waves, normal), rhythm
        return cls(pictures, table, groups, outlines, normal, *extras)


def _dtw_facts(seen: Sightings) -> list[Floats]:
    """What the chip's array made of each beat."""
    is_member = seen.family != UNSEEN
    _, family, sizes = np.unique(seen.family, return_inverse=True, return_counts=True)
    distance = np.log(seen.distance + 256) - 7
    return [
        distance,
        median(distance, is_member, 16),
        is_member * sizes[family] / len(family),
        is_member / sizes[family],
    ]


def _normal_beats(waves: Floats, groups: Indices, before: Floats) -> Mask:
    """The wearer's normal shape is common, narrow and on time."""
    is_early = np.fmax(shifted(before, 1), shifted(before, -1)) - before > _SUDDEN
    means = sums(waves, groups)
    merit = np.log(np.bincount(groups, ~is_early + 0.05)) - 3 * _width(means)
    centres = unit(outline(means))
    normal = (centres @ centres[merit.argmax()] > _NORMAL_LIKENESS)[groups]
    slopes = unit(np.diff(waves[:, QRS]))
    usual_slopes = unit(slopes[normal].sum(axis=0, keepdims=True))[0]
    return normal | (slopes @ usual_slopes > _NORMAL_SLOPE_LIKENESS)


def _width(waves: Floats) -> Floats:
    """The logarithm of the QRS complex's size over its slope, in samples."""
    qrs = waves[:, QRS] - (waves[:, QRS.start, None] + waves[:, QRS.stop, None]) / 2
    slopes = np.diff(qrs)
    return np.log(np.sqrt((dot(qrs, qrs) + TINY) / (dot(slopes, slopes) + TINY)))


def _pictures(waves: Floats, templates: Floats, groups: Indices, roughness: Floats) -> Floats:
    """At 90 Hz, with the template's QRS complex upright and of one size."""
    qrs = templates[:, QRS]
    gain = 1 / (np.sqrt(dot(qrs, qrs) / qrs.shape[1]) + 1)[:, None]
    signed_gain = np.where(dot(qrs, np.abs(qrs)) < 0, -gain.T, gain.T).T
    usual = templates[:, ::2] * signed_gain
    change = waves[:, ::2] * signed_gain - usual
    # The inverse hyperbolic sine keeps P waves large, and artefacts from drowning all else.
    parts = [usual, change, pooled(change, groups), roughness * gain]
    return np.stack([_arcsinh(3 * part) for part in parts], axis=2)


def _arcsinh(x: Floats) -> Floats:
    """Several times as fast as NumPy's own."""
    return np.copysign(np.log(np.abs(x) + np.sqrt(x * x + 1)), x)
