"""What speaks for each label: every beat of a stretch against the wearer's own normal beat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.second_look.groups import Indices, group, pooled, sums
from beatwarp.second_look.nearby import Mask, mean_of_others, median, shifted
from beatwarp.second_look.rhythm import Evidence, intervals, runs, timing
from beatwarp.second_look.shapes import (
    QRS,
    TINY,
    Floats,
    cut,
    dot,
    levelled,
    outline,
    p_wave,
    products,
    unit,
)

_NORMAL_DISTANCE = 0.05
"""Groups this close to the normal one are normal too."""
_POOLED = (
    *("earliness", "run_earliness", "pause", "rebound"),
    *("p_likeness", "size", "t_change", "from_group"),
)
"""The evidence whose mean over a beat's group counts too."""


class Stretch(NamedTuple):
    """Consecutive beats in one lead, one row each."""

    waves: Floats
    outlines: Floats
    p_waves: Floats
    before: Floats
    """The RR interval that ends at the beat."""
    whole: Mask
    groups: Indices

    @classmethod
    def of(cls, words: NDArray[np.int16], events: NDArray[np.void], seeds: Indices) -> "Stretch":
        waves, times, whole = cut(words, events["sample"])
        outlines, before = outline(waves), intervals(times, events["after_gap"])
        return cls(waves, outlines, p_wave(waves), before, whole, group(unit(outlines), seeds))


def normal_beats(stretch: Stretch) -> Mask:
    """The wearer's normal shape is common, narrow and on time."""
    before, groups = stretch.before, stretch.groups
    on_time = ~(shifted(before, 1) - before > 0.15) & ~(shifted(before, -1) - before > 0.15)
    means = sums(stretch.waves, groups)
    merit = np.log(np.bincount(groups, on_time + 0.05)) - 3 * _width(means)
    centres = unit(outline(means))
    return (products(centres, centres)[merit.argmax()] > 1 - _NORMAL_DISTANCE)[groups]


def ventricular_evidence(stretch: Stretch, normal: Mask) -> Evidence:
    """A ventricular beat is unlike the normal one, wider, early, and has no P wave of its own."""
    templates = mean_of_others(stretch.waves, normal, 16)
    evidence = timing(stretch.before, normal) | _shape_evidence(stretch, templates, normal)
    # A run of V beats begins early, and a run of aberrant conduction mostly on time.
    run_start = np.maximum.accumulate(np.arange(len(normal)) * (normal | np.roll(normal, 1)))
    evidence |= {
        "run_earliness": evidence["earliness"][run_start],
        "neighbours_distance": np.fmin(*(shifted(evidence["distance"], i) for i in (-1, 1))),
        "neighbours_normal": np.add(shifted(normal, -1, 1), shifted(normal, 1, 1)),
    }
    evidence |= _group_evidence(stretch, templates, normal)
    for name in _POOLED:
        evidence[f"group_{name}_mean"] = pooled(np.nan_to_num(evidence[name]), stretch.groups)
    return evidence


def atrial_evidence(stretch: Stretch, conducted: Mask) -> Evidence:
    """A supraventricular beat is early, out of a steady rhythm, and has another P wave."""
    waves, _, p_waves, before, *_ = stretch
    evidence = timing(before, conducted) | runs(before, conducted)
    sinus = conducted & ~(evidence["against_slow"] > 0.2)
    qrs = _qrs(waves)
    energy = median(dot(qrs, qrs), conducted, 16) + TINY
    p_evidence = _p_evidence(p_waves, mean_of_others(p_waves, sinus, 24), energy, sinus)
    directions = unit(p_waves)
    repeats = dot(directions, np.roll(directions, 1, axis=0))
    # The mean P wave of the early beats nearby is free of much of the noise.
    early_p = mean_of_others(directions, conducted & ~sinus, 8)
    nearby_p = mean_of_others(directions, conducted, 4)
    sinus_p = mean_of_others(directions, sinus, 8)
    return (
        evidence
        | p_evidence
        | {
            "p_repeats": repeats,
            "p_repeats_next": shifted(repeats, 1),
            "p_likeness_before": shifted(p_evidence["p_likeness"], -1),
            "p_likeness_after": shifted(p_evidence["p_likeness"], 1),
            "sinus_p_order": np.sqrt(dot(sinus_p, sinus_p)),
            "early_p_order": np.sqrt(dot(early_p, early_p)),
            "early_p_likeness": dot(unit(early_p), unit(sinus_p)),
            "p_like_early": dot(directions, early_p),
            "p_order": np.sqrt(dot(nearby_p, nearby_p)),
            "earliness_before": shifted(evidence["earliness"], -1),
            "follows_conducted": shifted(conducted, -1, 1),
            "precedes_conducted": shifted(conducted, 1, 1),
        }
    )


def _shape_evidence(stretch: Stretch, templates: Floats, normal: Mask) -> Evidence:
    """Each beat against its template. What is usual for normal beats shows the noise."""
    waves, usual_outlines = stretch.waves, outline(templates)
    qrs, usual_qrs = _qrs(waves), _qrs(templates)
    usual_energy = dot(usual_qrs, usual_qrs) + TINY
    t_change = (stretch.outlines - usual_outlines)[:, QRS.stop - QRS.start :]
    bends = np.diff(waves[:, : QRS.start], 2)
    evidence = {
        "distance": _distance(stretch.outlines, usual_outlines),
        "qrs_distance": _distance(qrs, usual_qrs),
        "slope_distance": _distance(np.diff(qrs), np.diff(usual_qrs)),
        "t_change": np.log(dot(t_change, t_change) / usual_energy + 0.002),
        "roughness": np.log(dot(bends, bends) / usual_energy + 1e-5),
    }
    evidence |= {f"usual_{name}": median(value, normal, 16) for name, value in evidence.items()}
    size = np.log((dot(qrs, qrs) + TINY) / usual_energy).clip(-4, 4)
    width, duration = _width(waves), _duration(waves)
    evidence |= {
        "shifted_distance": _distance(_without(qrs, np.gradient(usual_qrs, axis=1)), usual_qrs),
        "size": size,
        "size_gap": np.abs(size),
        "width": width,
        "widening": width - _width(templates),
        "duration": duration,
        "lengthening": duration - _duration(templates),
    }
    return evidence | _p_evidence(stretch.p_waves, p_wave(templates), usual_energy, normal)


def _group_evidence(stretch: Stretch, templates: Floats, normal: Mask) -> Evidence:
    """A group's mean shape has less noise than its beats. Conducted beats share a P wave."""
    groups, sizes = stretch.groups, np.bincount(stretch.groups).astype(np.float32)
    means, usual = (sums(waves, groups) / sizes[:, None] for waves in (stretch.waves, templates))
    of_groups = {
        "group_share": np.log(sizes / max(normal.sum(), 1)).clip(-6, 0.5),
        "group_is_lone": 1 / sizes,
        "group_distance": _distance(outline(means), outline(usual)),
        "group_qrs_distance": _distance(_qrs(means), _qrs(usual)),
        "group_widening": _width(means) - _width(usual),
        "group_lengthening": _duration(means) - _duration(usual),
    }
    p_waves, before = unit(stretch.p_waves), np.nan_to_num(stretch.before)
    others_p = unit(sums(p_waves, groups)[groups] - p_waves)
    return {name: values[groups] for name, values in of_groups.items()} | {
        "from_group": _distance(stretch.outlines, outline(means)[groups]),
        "group_coupling": np.log(pooled(np.abs(before - pooled(before, groups)), groups) + 0.02),
        "group_p_likeness": pooled(dot(p_waves, others_p), groups),
        "group_repeats": pooled(groups == np.roll(groups, 1), groups),
    }


def _p_evidence(p_waves: Floats, usual: Floats, qrs_energy: Floats, normal: Mask) -> Evidence:
    floor = 1e-4 * qrs_energy
    energy, change = dot(usual, usual) + floor, p_waves - usual
    likeness = dot(unit(p_waves), unit(usual))
    difference = np.log((dot(change, change) + floor) / energy)
    usual_difference = median(difference, normal, 16)
    return {
        "p_likeness": likeness,
        "p_gain": (dot(p_waves, usual) / energy).clip(-1.5, 2.5),
        "p_surprise": (difference - usual_difference).clip(-2, 5),
        "usual_p_difference": usual_difference.clip(-5, 4),
        "usual_p_likeness": median(likeness, normal, 16),
    }


def _qrs(waves: Floats) -> Floats:
    return levelled(waves[:, QRS])


def _distance(rows: Floats, others: Floats) -> Floats:
    """The logarithm of 1 − correlation."""
    return np.log(1.003 - dot(rows, others) / np.sqrt(dot(rows, rows) * dot(others, others) + TINY))


def _without(rows: Floats, directions: Floats) -> Floats:
    directions = unit(directions)
    return rows - dot(rows, directions)[:, None] * directions


def _width(waves: Floats) -> Floats:
    """The logarithm of the QRS complex's size over its slope, in samples."""
    qrs = waves[:, QRS] - (waves[:, QRS.start, None] + waves[:, QRS.stop, None]) / 2
    slopes = np.diff(qrs)
    return np.log(np.sqrt((dot(qrs, qrs) + TINY) / (dot(slopes, slopes) + TINY)))


def _duration(waves: Floats) -> Floats:
    """The logarithm of how many samples the QRS complex's slopes are spread over."""
    slopes = np.abs(np.diff(waves[:, QRS]))
    return np.log((np.einsum("ij->i", slopes) ** 2 + TINY) / (dot(slopes, slopes) + TINY))
