"""Gives every template its marks: from the user, from a template like it, or from the marker."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.stats import trim_mean

from beatwarp.waves.drift import TEMPLATE_BEATS, Period
from beatwarp.waves.fitting import WAVE_OF_MARK, WORST_MISFIT, Pattern, room
from beatwarp.waves.templates import align, best_shifts, emphasis, similarity
from beatwarp.waves.warp import warp
from beatwarp.waves.windows import QRS_END, STEP_MS, Floats, Ints

CANDIDATES = 48  # marks are carried from the most used templates, and from neighbours in time
CARRIED_MISFIT = np.array([0.6, 0.25, 0.5])  # of the P wave, the QRS complex and the T wave
WORST_UNCERTAINTY_MS = np.array([30, 30, 30, 40, 40, 80, 80, 80])
OPINIONS = 6


def mark_periods(periods: Sequence[Period], known: dict[int, Pattern]) -> list[Pattern]:
    """Marks the most used template first, so that a noisy start does not set a night's marks.

    ``known`` holds those that the user has marked.
    """
    patterns = dict(known)
    origins = {at: np.full(3, at) for at in known}  # where each wave's marks were first set
    for at in sorted(set(range(len(periods))) - set(known), key=lambda n: -len(periods[n].beats)):
        period = periods[at]
        near = list(patterns)[:CANDIDATES] + [n for n in (at - 1, at + 1) if n in patterns]
        if near:
            parent = near[_most_similar(period.shape, [periods[n] for n in near])]
            patterns[at], carried = _carried(patterns[parent], period)
            origins[at] = np.where(carried, origins[parent], at)
        else:
            patterns[at], origins[at] = _automatic(period), np.full(3, at)

    lines = defaultdict(list)
    for at, origin in origins.items():
        for wave in range(3):
            lines[origin[wave], wave].append(at)
    for (first, wave), line in lines.items():
        if first not in known and len(line) > 1:
            move, uncertainties = _agreed([(periods[n], patterns[n]) for n in line[:OPINIONS]])
            for n in line:
                old, in_wave = patterns[n], wave == WAVE_OF_MARK
                patterns[n] = replace(
                    old,
                    marks=old.marks + move * in_wave,
                    uncertainties=np.where(in_wave, uncertainties, old.uncertainties),
                )
    return [patterns[at] for at in range(len(periods))]


def _most_similar(window: Floats, periods: Sequence[Period]) -> int:
    shapes = align(np.array([period.shape for period in periods]), window)
    return int(similarity(shapes, window, emphasis(periods[0].rr_ms)).argmax())


def _automatic(period: Period) -> Pattern:
    marks, uncertainties, chances = period.opinion
    exists = np.bincount(WAVE_OF_MARK, chances) > np.bincount(WAVE_OF_MARK) / 2
    # One or two beats always fit their own template, even if they are noise.
    sure = uncertainties * STEP_MS < WORST_UNCERTAINTY_MS / (1 if len(period.beats) > 2 else 2)
    present = exists[WAVE_OF_MARK] & exists[1] & sure & sure[WAVE_OF_MARK == 1].any()
    return Pattern(period.shape, marks, present, "automatic", uncertainties)


def _carried(parent: Pattern, period: Period) -> tuple[Pattern, NDArray[np.bool_]]:
    """Also says which waves were carried. One that fits poorly is marked afresh."""
    warps = warp(parent.grid, period.shape[None])
    misfits = warps.misfits[0]
    # A template of a few beats is about as noisy as a beat.
    worst = CARRIED_MISFIT if 4 * len(period.beats) >= TEMPLATE_BEATS else WORST_MISFIT
    carried = (misfits < worst) & (misfits[1] < WORST_MISFIT[1])
    if parent.source == "automatic":
        carried &= np.bincount(WAVE_OF_MARK, parent.present) > 0
    marks, present = warps.carry(parent.grid, parent.marks)[0], parent.present
    uncertainties = parent.uncertainties
    if not carried.all():
        own = _automatic(period)
        marks = np.where(carried[WAVE_OF_MARK], marks, own.marks)
        present = np.where(carried[WAVE_OF_MARK], present, own.present)
        uncertainties = np.where(carried[WAVE_OF_MARK], uncertainties, own.uncertainties)
    source = "carried" if carried[2] else "automatic"
    return Pattern(period.shape, marks, present, source, uncertainties), carried


def _agreed(line: Sequence[tuple[Period, Pattern]]) -> tuple[Floats, Floats]:
    """How far the marker would move the marks that several templates share, and how unsure it is.

    Templates of one heart share their doubts, so agreement lessens none. Disagreement adds to them.
    """
    moves = np.array([period.opinion.marks - pattern.marks for period, pattern in line])
    variances = np.array([period.opinion.uncertainties**2 for period, _ in line])
    weights = np.array([[len(period.beats)] for period, _ in line]) / variances
    move = np.average(moves, 0, weights)
    return move, np.sqrt(np.average(variances + (moves - move) ** 2, 0, weights))


def from_user(
    periods: Sequence[Period], beats: Ints, windows: Floats, given: Floats
) -> dict[int, Pattern]:
    """Templates marked from the user's beats, whose marks are in steps and infinite if absent.

    All beats that fit a template count for it, so that two templates of one shape do not differ by
    the chance of which beats they hold.
    """
    holds = np.array([np.isin(beats, period.beats) for period in periods])
    for beat in np.flatnonzero(~holds.any(0)):
        at = _most_similar(windows[beat], periods)
        marks, _ = _automatic(periods[at]).fit(windows[[beat]])
        holds[at, beat] = np.isfinite(marks[0, QRS_END])
    known = {}
    while holds.any():
        at = int(holds.sum(1).argmax())
        own = _automatic(periods[at])
        shifts = best_shifts(windows, own.shape)[:, None]
        rough = _given(own, (given - shifts)[holds[at]])
        warps = warp(rough.grid, windows)
        fits = (warps.misfits[:, 1] < CARRIED_MISFIT[1]) & (warps.misfits[:, 2] < WORST_MISFIT[2])
        counted = holds[at] | (holds.any(0) & fits)
        delays = np.where(fits[:, None], warps.carry(rough.grid, rough.marks) - rough.marks, shifts)
        known[at] = _given(own, (given - delays)[counted])
        holds[:, counted] = False
    return known


def _given(own: Pattern, given: Floats) -> Pattern:
    """The marker's ``own`` marks stay where the user has none, unless they cross the user's."""
    placed = np.isfinite(given).sum(0)
    theirs = np.full(len(placed), np.nan)
    for mark in np.flatnonzero(placed):
        theirs[mark] = trim_mean(given[np.isfinite(given[:, mark]), mark], 0.2)
    earliest, latest = room(theirs)
    present = (placed > 0) | (own.present & (own.marks > earliest) & (own.marks < latest))
    present &= ~np.isin(WAVE_OF_MARK, WAVE_OF_MARK[np.isinf(given).sum(0) > placed])
    marks = np.where(placed, theirs, np.clip(own.marks, earliest + 1, latest - 1))
    return Pattern(own.shape, marks, present, "file", np.where(placed, 0, own.uncertainties))
