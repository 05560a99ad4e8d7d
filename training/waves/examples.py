"""Marked templates for training the marker: real ones, distorted in ways that keep their marks."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from sleepecg import detect_heartbeats

from beatwarp.recordings import Recording
from beatwarp.waves.templates import average, best_shifts, emphasis, shifted, similarity
from beatwarp.waves.windows import (
    CENTRE,
    LENGTH,
    P_END,
    P_ONSET,
    P_PEAK,
    QRS_END,
    QRS_ONSET,
    STEP_MS,
    T_END,
    T_ONSET,
    T_PEAK,
    Floats,
    cut_windows,
)
from benchmarks._waves import Marked, leads

ABSENT = np.inf  # NaN is a mark that the experts did not set, and teaches nothing
STEPS = np.arange(LENGTH, dtype=float)


@dataclass
class Example:
    shape: Floats
    marks: Floats
    rr_ms: float


def examples_of(database: str, name: str, random: np.random.Generator) -> list[list[Example]]:
    """For each lead, templates of all its marked beats and of a few."""
    all_leads = list(leads(database, name))
    first = all_leads[0]
    found = detect_heartbeats(first.signal, first.fs)
    return [_templates(lead, found, random) for lead in all_leads if len(lead.samples)]


def _templates(lead: Marked, found: Floats, random: np.random.Generator) -> list[Example]:
    others = found[np.abs(found[:, None] - lead.samples).min(1) > 0.3 * lead.fs]
    samples = np.union1d(lead.samples, others)
    chosen = np.searchsorted(samples, lead.samples)
    recording = Recording.from_array(lead.signal, lead.fs)
    windows = np.vstack([part for _, part in cut_windows(recording, samples, chosen)])
    rr_ms = float(np.median(np.diff(samples)[chosen[:-1]]) * 1000 / lead.fs)
    marks = CENTRE + (lead.marks - lead.samples[:, None]) * 1000 / lead.fs / STEP_MS
    examples = []
    for count in (30, 30, 30, 12, 12, 6, 3, 1):
        some = random.permutation(len(windows))[:count]
        shape = average(windows[some], emphasis(rr_ms))
        shifts = best_shifts(windows, shape)
        likeness = similarity(shifted(windows, shifts), shape, emphasis(rr_ms))
        alike = likeness >= min(0.7, likeness.max())
        placed = np.ma.median(np.ma.masked_invalid(marks - shifts[:, None])[alike], 0).filled(
            np.nan
        )
        if np.isfinite(marks[alike, P_PEAK]).sum() <= 0.25 * alike.sum():
            placed[:QRS_ONSET] = ABSENT
        if np.isfinite(placed[[QRS_ONSET, QRS_END]]).all():
            examples.append(Example(_unit_height(shape), placed, rr_ms))
    return examples


def _unit_height(shape: Floats) -> Floats:
    shape = shape - np.nanmedian(shape[CENTRE - 40 : CENTRE - 10])
    return shape / np.ptp(np.nan_to_num(shape[CENTRE - 25 : CENTRE + 25]))


def _ramp(start: float, end: float) -> Floats:
    rise = np.clip((STEPS - start) / max(end - start, 1), 0, 1)
    return rise * rise * (3 - 2 * rise)


def _retimed(example: Example, knots: Floats, moved: Floats) -> Example:
    knots, moved = (np.concatenate([[at[0] - 999], at, [at[-1] + 999]]) for at in (knots, moved))
    source = gaussian_filter1d(np.interp(STEPS, moved, knots) - STEPS, 2, mode="nearest") + STEPS
    marks = np.where(np.isinf(example.marks), ABSENT, np.interp(example.marks, source, STEPS))
    next_r = np.interp(CENTRE + example.rr_ms / STEP_MS, knots, moved)
    return Example(np.interp(source, STEPS, example.shape), marks, (next_r - CENTRE) * STEP_MS)


def _knots(example: Example) -> Floats:
    """QRS onset and end, T peak and end."""
    knots = example.marks[[QRS_ONSET, QRS_END, T_PEAK, T_END]]
    return np.maximum.accumulate(np.where(np.isfinite(knots), knots, knots[1] + 60)) + STEPS[:4] / 9


def distorted(example: Example, other: Example, random: np.random.Generator) -> Example:
    """Another plausible heart: new wave lengths and heights, parts of ``other``, and noise."""
    chance, normal = random.random(12), random.standard_normal(16)
    knots = _knots(example)
    shape, marks, rr_ms = example.shape, example.marks.copy(), example.rr_ms
    if chance[0] < 0.5 and np.isfinite([marks[T_END], other.marks[T_END]]).all():
        # With all four knots laid on ours, the other's waves share our boundaries.
        other = _retimed(other, _knots(other), knots)
        theirs = np.nan_to_num(other.shape) * random.choice([-1, 1])
        if chance[1] < 0.5:
            share = _ramp(knots[0] - 8, knots[0] - 2) - _ramp(knots[1] + 2, knots[1] + 14)
        else:
            share = 1 - _ramp(knots[0] - 8, knots[0] - 2)
            marks[:QRS_ONSET] = other.marks[:QRS_ONSET]
        shape = (1 - share) * shape + share * theirs

    level = np.nan_to_num(shape)[int(np.clip(knots[0] - 2, 0, LENGTH - 1))]
    before, after = 1 - _ramp(knots[0] - 8, knots[0] - 2), _ramp(knots[1], knots[1] + 15)
    t_gain = np.exp(0.5 * normal[1])
    if chance[2] < 0.02:
        t_gain, marks[T_ONSET:] = 0, ABSENT
    p_gain = np.exp(0.35 * normal[0])
    if chance[3] < 0.05:
        p_gain, marks[:QRS_ONSET] = 0, ABSENT
    shape = (shape - level) * (1 + (p_gain - 1) * before + (t_gain - 1) * after)
    if chance[4] < 0.25 and t_gain:  # a U wave
        height = 0.12 * normal[2] * np.ptp(np.nan_to_num(shape * after * (knots[3] > STEPS)))
        shape = shape + height * np.exp(-(((STEPS - knots[3] - random.uniform(18, 30)) / 12) ** 2))
    if chance[5] < 0.3 and t_gain:  # a shifted ST segment
        st = _ramp(knots[0] + 5, knots[1]) - _ramp(knots[1], knots[3])
        shape = shape + 0.05 * normal[3] * st

    p_end = marks[P_END] if marks[P_ONSET] < marks[P_END] < knots[0] - 2 else knots[0] - 10
    knots = np.concatenate([[p_end - 40, p_end], knots, [knots[3] + 60]])
    spreads = np.array([0.12, 0.35, 0.15, 0.15, 0.15, 0.3])
    moved = np.append(
        0, np.cumsum(np.diff(knots) * np.exp(spreads * normal[4:10] + 0.07 * normal[10]))
    )
    # A detector may put R anywhere in the QRS complex.
    r_wave = random.uniform(knots[2] + 3, knots[3] - 3) if chance[6] < 0.4 else CENTRE + normal[11]
    moved += CENTRE - np.interp(r_wave, knots, moved)
    result = _retimed(Example(shape, marks, rr_ms), knots, moved)

    noise = gaussian_filter1d(random.standard_normal(LENGTH), random.uniform(0.8, 3))
    noise *= 0.006 * np.exp(normal[12]) * (chance[7] < 0.6)
    wander = 0.04 * normal[13] * np.sin(STEPS / random.uniform(40, 200) + 6.3 * chance[8])
    if chance[9] < 0.02:  # no beat at all
        result.shape = gaussian_filter1d(random.standard_normal(LENGTH), random.uniform(1, 8))
        result.marks[:] = ABSENT
    if chance[10] < 0.2:  # an early next beat, or the recording's end
        result.shape[int(np.interp(knots[5], knots, moved) + random.uniform(6, 80)) :] = np.nan
    result.shape = (result.shape + noise + wander) * (1 if chance[11] < 0.5 else -1)
    result.rr_ms *= np.exp(0.08 * normal[14])
    return result
