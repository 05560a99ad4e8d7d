"""What speaks for each label: every beat of a stretch against the wearer's own normal beat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .groups import Indices, group, pooled, sums
from .nearby import Mask, mean_of_others, median, shifted
from .rhythm import Evidence, intervals, runs, timing
from .shapes import QRS, TINY, Floats, cut, dot, levelled, outline, p_wave, products, unit

_NORMAL_DISTANCE = 0.05
"""Groups this close to the normal one are normal too."""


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
    waves, outlines, p_waves, before, _, groups = stretch
    templates = mean_of_others(waves, normal, 16)
    usual_outlines, usual_p = outline(templates), p_wave(templates)
    qrs, usual_qrs = levelled(waves[:, QRS]), levelled(templates[:, QRS])
    energy, usual_energy = dot(qrs, qrs) + TINY, dot(usual_qrs, usual_qrs) + TINY
    evidence = timing(before, normal) | _p_evidence(p_waves, usual_p, usual_energy, normal)
    width, usual_width = _width(waves), _width(templates)
    size = np.log(energy / usual_energy).clip(-4, 4)
    t_change = (outlines - usual_outlines)[:, QRS.stop - QRS.start :]
    for name, value in {
        "distance": _distance(outlines, usual_outlines),
        "qrs_distance": _distance(qrs, usual_qrs),
        "slope_distance": _distance(np.diff(qrs), np.diff(usual_qrs)),
        "t_change": np.log(dot(t_change, t_change) / usual_energy + 0.002),
    }.items():
        evidence[name] = value
        evidence[f"usual_{name}"] = median(value, normal, 16)

    sizes = np.bincount(groups).astype(np.float32)
    means = sums(waves, groups) / sizes[:, None]
    mean_templates = sums(templates, groups) / sizes[:, None]
    others_p = sums(unit(p_waves), groups)[groups] - unit(p_waves)
    own_distance = _distance(outlines, outline(means)[groups])
    roughness = np.diff(waves[:, : QRS.start], 2)
    roughness = np.log(dot(roughness, roughness) / usual_energy + 1e-5)
    evidence |= {
        "size": size,
        "width": width,
        "widening": width - usual_width,
        "lengthening": _duration(waves) - _duration(templates),
        "duration": _duration(waves),
        "roughness": roughness,
        "usual_roughness": median(roughness, normal, 16),
        "neighbours_distance": np.fmin(*(shifted(evidence["distance"], i) for i in (-1, 1))),
        "neighbours_normal": shifted(normal, -1, 1) + shifted(normal, 1, 1),
        "from_group": own_distance,
        "group_share": np.log(sizes / normal.sum()).clip(-6, 0.5)[groups],
        "group_is_lone": (1 / sizes)[groups],
        "group_distance": _distance(outline(means), outline(mean_templates))[groups],
        "group_qrs_distance": _distance(*(levelled(x[:, QRS]) for x in (means, mean_templates)))[
            groups
        ],
        "group_widening": (_width(means) - _width(mean_templates))[groups],
        "group_lengthening": (_duration(means) - _duration(mean_templates))[groups],
        "group_p_likeness": pooled(dot(unit(p_waves), unit(others_p)), groups),
        "group_repeats": pooled(groups == np.roll(groups, 1), groups),
    }
    for name in ("earliness", "pause", "rebound", "p_likeness", "size", "from_group"):
        evidence[f"group_{name}_mean"] = pooled(np.nan_to_num(evidence[name]), groups)
    return evidence


def atrial_evidence(stretch: Stretch, conducted: Mask) -> Evidence:
    """A supraventricular beat is early, out of a steady rhythm, and has another P wave."""
    waves, _, p_waves, before, *_ = stretch
    evidence = timing(before, conducted) | runs(before, conducted)
    sinus = conducted & ~(evidence["against_slow"] > 0.2)
    qrs = levelled(waves[:, QRS])
    energy = median(dot(qrs, qrs), conducted, 16) + TINY
    p_evidence = _p_evidence(p_waves, mean_of_others(p_waves, sinus, 24), energy, sinus)
    directions = unit(p_waves)
    repeats = dot(directions, np.roll(directions, 1, axis=0))
    # The mean P wave of the early beats nearby is free of much of the noise.
    early_p = mean_of_others(directions, conducted & ~sinus, 8)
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
            "earliness_before": shifted(evidence["earliness"], -1),
            "follows_conducted": shifted(conducted, -1, 1),
            "precedes_conducted": shifted(conducted, 1, 1),
        }
    )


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


def _distance(rows: Floats, others: Floats) -> Floats:
    """The logarithm of 1 − correlation."""
    return np.log(1.003 - dot(rows, others) / np.sqrt(dot(rows, rows) * dot(others, others) + TINY))


def _width(waves: Floats) -> Floats:
    """The logarithm of the QRS complex's size over its slope, in samples."""
    qrs = waves[:, QRS] - (waves[:, QRS.start, None] + waves[:, QRS.stop, None]) / 2
    slopes = np.diff(qrs)
    return np.log((dot(qrs, qrs) + TINY) / (dot(slopes, slopes) + TINY)) / 2


def _duration(waves: Floats) -> Floats:
    """The logarithm of how many samples the QRS complex's slopes are spread over."""
    slopes = np.abs(np.diff(waves[:, QRS]))
    return np.log((np.einsum("ij->i", slopes) ** 2 + TINY) / (dot(slopes, slopes) + TINY))
