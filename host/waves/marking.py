"""Gives every template its marks: from the user, from a template like it, or from the marker."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import trim_mean

from . import marker
from .drift import Period
from .fitting import WAVE_OF_MARK, Pattern, in_order
from .templates import align, best_shifts, emphasis, similarity
from .warp import warp
from .windows import QRS_END, QRS_ONSET, STEP_MS, T_END, Floats, Ints

CANDIDATES = 48  # marks are carried from the most used templates, and from neighbours in time
CARRIED_MISFIT = np.array([0.6, 0.3, 0.4])  # of the P wave, the QRS complex and the T wave
WORST_DOUBT_MS = np.array([30, 30, 30, 25, 30, 60, 60, 60])
OPINIONS = 6


def mark_periods(periods: Sequence[Period], known: dict[int, Pattern]) -> list[Pattern]:
    """Marks the most used template first, so that a noisy start does not set a night's marks.

    ``known`` holds those that the user has marked.
    """
    patterns = dict(known)
    lines: dict[int, list[int]] = {}
    for at in sorted(set(range(len(periods))) - set(known), key=lambda n: -len(periods[n].beats)):
        period = periods[at]
        near = list(patterns)[:CANDIDATES] + [n for n in (at - 1, at + 1) if n in patterns]
        line = lines[at] = [at]
        pattern = None
        if near:
            parent = near[
                most_similar(period.shape, [patterns[n].shape for n in near], period.rr_ms)
            ]
            pattern = _carried(patterns[parent], period)
            if pattern:
                line = lines[at] = lines.setdefault(parent, [parent])
                line.append(at)
        patterns[at] = pattern or automatic(period)
    for first, line in lines.items():
        if first == line[0] and first not in known and len(line) > 1:
            _agree([periods[n] for n in line], [patterns[n] for n in line])
    return [patterns[at] for at in range(len(periods))]


def most_similar(window: Floats, shapes: Sequence[Floats], rr_ms: float) -> int:
    return int(similarity(align(np.array(shapes), window), window, emphasis(rr_ms)).argmax())


def automatic(period: Period) -> Pattern:
    marks, doubts, chances = marker.mark(period.shape, period.rr_ms)
    wave_chances = np.bincount(WAVE_OF_MARK, chances) / np.bincount(WAVE_OF_MARK)
    present = (wave_chances[WAVE_OF_MARK] > 0.5) & (doubts * STEP_MS < WORST_DOUBT_MS)
    present &= wave_chances[1] > 0.5
    return Pattern(period.shape, marks, present, "automatic")


def _carried(parent: Pattern, period: Period) -> Pattern | None:
    """None if the fit is poor. A P wave that does not fit is left to the marker."""
    warps = warp(parent.grid, period.shape[None])
    fits = warps.misfits[0] < CARRIED_MISFIT
    if not (fits[1:].all() and (parent.present[T_END] or parent.source != "automatic")):
        return None
    marks, present = warps.carry(parent.grid, parent.marks)[0], parent.present.copy()
    if not fits[0]:
        own = automatic(period)
        marks[:QRS_ONSET], present[:QRS_ONSET] = own.marks[:QRS_ONSET], own.present[:QRS_ONSET]
    return Pattern(period.shape, marks, present, "carried")


def _agree(periods: Sequence[Period], patterns: Sequence[Pattern]) -> None:
    """Asks the marker about several templates that share their marks, and moves all alike."""
    moves, weights = [], []
    for period, pattern in zip(periods[:OPINIONS], patterns, strict=False):
        marks, doubts, _ = marker.mark(period.shape, period.rr_ms)
        moves.append(marks - pattern.marks)
        weights.append(len(period.beats) / doubts**2)
    move = np.average(moves, 0, weights)
    move[:QRS_ONSET] = 0
    for pattern in patterns:
        pattern.marks = in_order(pattern.marks + move)


def from_user(
    periods: Sequence[Period], beats: Ints, windows: Floats, given: Floats
) -> dict[int, Pattern]:
    """Templates marked from the user's beats, whose marks are in steps and infinite if absent.

    All beats that fit a template count for it, so that two templates of one shape do not differ by
    the chance of which beats they hold.
    """
    holds = np.array([np.isin(beats, period.beats) for period in periods])
    for beat in np.flatnonzero(~holds.any(0)):
        at = most_similar(windows[beat], [period.shape for period in periods], periods[0].rr_ms)
        holds[at, beat] = np.isfinite(automatic(periods[at]).fit(windows[[beat]])[0, QRS_END])
    known = {}
    while holds.any():
        at = int(holds.sum(1).argmax())
        own = automatic(periods[at])
        shifts = best_shifts(windows, own.shape)[:, None]
        rough = _given(own, (given - shifts)[holds[at]])
        warps = warp(rough.grid, windows)
        counted = holds[at] | (holds.any(0) & (warps.misfits < CARRIED_MISFIT)[:, 1:].all(1))
        delays = warps.carry(rough.grid, rough.marks) - rough.marks
        known[at] = _given(own, (given - np.where(np.isfinite(delays), delays, shifts))[counted])
        holds[:, counted] = False
    return known


def _given(own: Pattern, given: Floats) -> Pattern:
    marks, present = own.marks.copy(), own.present.copy()
    placed = np.isfinite(given).sum(0)
    for mark in np.flatnonzero(placed):
        marks[mark] = trim_mean(given[np.isfinite(given[:, mark]), mark], 0.2)
    # The marker's own marks give way where they would cross the user's.
    earliest = np.maximum.accumulate(np.where(placed, marks, -np.inf))
    latest = np.minimum.accumulate(np.where(placed, marks, np.inf)[::-1])[::-1]
    crossed = (placed == 0) & ((marks < earliest) | (marks > latest))
    marks = np.where(placed, marks, np.clip(marks, earliest + 1, latest - 1))
    present = ((present & ~crossed) | (placed > 0)) & (np.isinf(given).sum(0) <= placed)
    return Pattern(own.shape, marks, present, "file")
