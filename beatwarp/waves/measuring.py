"""Measures a recording in two passes: one makes the templates, one warps them onto the beats."""

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from beatwarp.beats import Analysis, Beats
from beatwarp.beats.intervals import intervals
from beatwarp.beats.stretches import by_stretch
from beatwarp.recordings import Recording
from beatwarp.waves.confidence import beat_confidence, template_confidence
from beatwarp.waves.drift import Follower, Period
from beatwarp.waves.fitting import Pattern, room
from beatwarp.waves.further_leads import FurtherLeads
from beatwarp.waves.marking import from_user, mark_periods
from beatwarp.waves.marks_file import GivenMarks, read_marks
from beatwarp.waves.results import Template, Waves
from beatwarp.waves.t_wave import FEATURES, t_features
from beatwarp.waves.templates import align, emphasis, similarity
from beatwarp.waves.windows import (
    CENTRE,
    MARKS,
    QRS_END,
    QRS_ONSET,
    STEP_MS,
    T_END,
    T_ONSET,
    Floats,
    Ints,
    cut_windows,
)

COMMON_BEATS, COMMON_SHARE = 8, 0.05  # either makes a family common enough for a template
LONGEST_RR_MS = 3000.0
SPARES = 4
TEACHING_BEATS = 500  # of the user's, evenly spread
SAMPLE_RUNS, SAMPLE_RUN_BEATS = 96, 32
_ABSENT = {
    "marks": np.nan,
    "normal": False,
    "rr_ms": np.nan,
    "template": -1,
    "t_features": np.nan,
    "confidence": np.nan,
}
"""What each array of ``Waves`` holds where there is no beat."""


def measure(analysis: Analysis, marks: str | PathLike[str] | GivenMarks | None = None) -> Waves:
    """Marks the waves of every beat. ``marks`` is a file with the user's marks of a few beats."""
    waves = _measure(analysis.accepted(), marks)
    rows: dict[str, Any] = {
        name: analysis.spread(getattr(waves, name), x) for name, x in _ABSENT.items()
    }
    return replace(waves, sample=analysis.beats.sample, **rows)


def measure_sample(analysis: Analysis) -> Waves:
    """Has rows only for some runs of beats, spread evenly. A short recording is measured whole."""
    accepted = np.flatnonzero(analysis.is_beat)
    # The beat on either side of a run only bounds the windows of its neighbour.
    is_inner = np.pad(np.ones(SAMPLE_RUN_BEATS, bool), 1)
    if len(accepted) <= SAMPLE_RUNS * len(is_inner):
        return measure(analysis)
    firsts = np.linspace(0, len(accepted) - len(is_inner), SAMPLE_RUNS).astype(np.int64)
    chosen = accepted[np.add.outer(firsts, np.arange(len(is_inner))).ravel()]
    is_inner = np.tile(is_inner, SAMPLE_RUNS)
    beats = Beats({name: column[chosen] for name, column in analysis.beats.items()})
    beats.label[~is_inner] = "Q"
    waves = _measure(replace(analysis, beats=beats, events=analysis.events[chosen]), None)
    rows: dict[str, Any] = {name: getattr(waves, name)[is_inner] for name in ("sample", *_ABSENT)}
    rows["rr_ms"][::SAMPLE_RUN_BEATS] = np.nan  # the beat before has no row
    return replace(waves, **rows)


def _measure(analysis: Analysis, marks: str | PathLike[str] | GivenMarks | None) -> Waves:
    recording, beats = analysis.recording, analysis.beats
    if isinstance(marks, str | PathLike):
        marks = read_marks(marks, recording)
    # Waves are found on the stretched time axis, where they have human lengths.
    time_scale = recording.time_scale
    fs, true_step_ms = recording.fs / time_scale, STEP_MS / time_scale
    samples, step = beats.sample - recording.first_sample, STEP_MS * fs / 1000
    rr_ms = intervals(samples, analysis.events["after_gap"]) * 1000 / fs
    rr_ms[(rr_ms > LONGEST_RR_MS) | (rr_ms == 0)] = np.nan
    periods = _periods(recording, samples, np.where(beats.label == "Q", -1, beats.family), rr_ms)

    marked, given, known = samples[:0], np.empty((0, len(MARKS))), {}
    if marks:
        marked, given = marks.on_beats(beats.sample, fs)
        given = CENTRE + (given - beats.sample[marked, None]) / step
    if marks and periods:
        some = slice(None, None, -(-len(marked) // TEACHING_BEATS))
        windows = np.vstack([part for _, part in cut_windows(recording, samples, marked[some])])
        known = from_user(periods, marked[some], windows, given[some])
    patterns = mark_periods(periods, known)

    template = np.full(len(samples), -1)
    for number, period in enumerate(periods):
        template[period.beats] = number
    found = np.full((len(samples), len(MARKS)), np.nan)
    features = np.full((len(samples), len(FEATURES)), np.nan)
    t_end_errors = np.empty(len(samples))
    spares = np.argsort([-len(period.beats) for period in periods])[:SPARES]
    for part, windows in cut_windows(recording, samples):
        steps, errors, template[part] = _fit(windows, template[part], periods, patterns, spares)
        t_end_errors[part] = errors[:, T_END]
        theirs = np.isin(part, marked)
        steps[theirs] = _overruled(steps[theirs], given[np.isin(marked, part)])
        found[part] = beats.sample[part, None] + (steps - CENTRE) * step
        features[part] = t_features(windows, steps, true_step_ms)
    _keep_apart(found, beats.sample)
    qt = (found[:, T_END] - found[:, QRS_ONSET]) / step
    confidence = _confidence(qt, t_end_errors, template, patterns)
    confidence[marked[np.isfinite(given[:, [QRS_ONSET, T_END]]).all(1)]] = 1
    confidence[np.isnan(qt)] = np.nan

    templates = [
        Template(
            family=int(beats.family[period.beats[0]]),
            sample=int(beats.sample[period.beats[0]]),
            beats=len(period.beats),
            shape=period.shape,
            marks_ms=np.where(pattern.present, pattern.marks - CENTRE, np.nan) * true_step_ms,
            source=pattern.source,
            time_scale=time_scale,
            confidence=template_confidence(pattern),
        )
        for period, pattern in zip(periods, patterns, strict=True)
    ]
    unit = "mV" if recording.in_millivolts else recording.unit
    normal = beats.label == "N"
    return Waves(
        recording.fs,
        unit,
        beats.sample,
        found,
        normal,
        rr_ms / time_scale,
        template,
        templates,
        features,
        time_scale,
        confidence,
    )


def _periods(recording: Recording, samples: Ints, family: Ints, rr_ms: Floats) -> list[Period]:
    """The templates of the common families, in order of time."""
    known = rr_ms[np.isfinite(rr_ms)]
    rr_ms = np.nan_to_num(rr_ms, nan=np.median(known) if len(known) else 1000)
    names, sizes = np.unique(family[family >= 0], return_counts=True)
    least = min(COMMON_BEATS, COMMON_SHARE * len(family), sizes.max(initial=0))
    further = FurtherLeads(recording, samples)
    followers = {
        n: Follower(np.flatnonzero(family == n), rr_ms, further) for n in names[sizes >= least]
    }
    for part, windows in cut_windows(recording, samples):
        for name in followers.keys() & set(family[part]):
            followers[name].take(windows[family[part] == name])
    periods = [period for follower in followers.values() for period in follower.periods]
    usable = [period for period in periods if np.isfinite(period.shape[CENTRE])]
    return sorted(usable, key=lambda period: period.beats[0])


def _fit(
    windows: Floats, template: Ints, periods: list[Period], patterns: list[Pattern], spares: Ints
) -> tuple[Floats, Floats, Ints]:
    """Marks in steps, their standard errors, and the template that gave them.

    A beat that has no template, or whose QRS complex does not fit its own, tries the nearest.
    """
    marks, errors = np.full((2, len(windows), len(MARKS)), np.nan)
    for number in np.unique(template[template >= 0]):
        own = template == number
        marks[own], errors[own] = patterns[number].fit(windows[own])
    failed = np.flatnonzero(np.isnan(marks[:, [QRS_ONSET, QRS_END]]).all(1))
    others = np.union1d(template[template >= 0], spares)
    if not len(others):
        return marks, errors, template
    if len(failed):
        likeness = [
            similarity(align(windows[failed], other.shape), other.shape, emphasis(other.rr_ms))
            for other in (periods[number] for number in others)
        ]
        template[failed] = others[np.argmax(likeness, 0)]
    for number in np.unique(template[failed]):
        again = failed[template[failed] == number]
        marks[again], errors[again] = patterns[number].fit(windows[again])
    return marks, errors, np.where(np.isnan(marks).all(1), -1, template)


def _confidence(qt: Floats, errors: Floats, template: Ints, patterns: list[Pattern]) -> Floats:
    confidence = np.full(len(qt), np.nan)
    measured = np.flatnonzero(np.isfinite(qt) & (template >= 0))
    in_order = measured[np.argsort(template[measured], kind="stable")]
    for part in by_stretch(template[in_order], 1):
        beats = in_order[part]
        confidence[beats] = beat_confidence(patterns[template[beats[0]]], qt[beats], errors[beats])
    return confidence


def _overruled(ours: Floats, theirs: Floats) -> Floats:
    """The user's marks, and ours where they gave none and ours fall in order with theirs."""
    earliest, latest = room(theirs)
    kept = np.isnan(theirs) & (ours > earliest) & (ours < latest)
    return np.where(np.isfinite(theirs), theirs, np.where(kept, ours, np.nan))


def _keep_apart(marks: Floats, samples: Ints) -> None:
    """Puts R inside its QRS complex, and drops a P wave that starts before the last T wave ends."""
    marks[:, QRS_ONSET] = np.minimum(marks[:, QRS_ONSET], samples - 1)
    marks[:, QRS_END] = np.maximum(marks[:, QRS_END], samples + 1)
    p_wave, t_wave = marks[:, :QRS_ONSET], marks[:, T_ONSET:]
    np.minimum(p_wave, np.fmin(marks[:, QRS_ONSET], samples)[:, None], out=p_wave)
    np.maximum(t_wave, np.fmax(marks[:, QRS_END], samples)[:, None], out=t_wave)
    marks[:-1][marks[:-1, T_END] >= marks[1:, QRS_ONSET], T_END] = np.nan
    overlaps = np.fmin.reduce(p_wave[1:], 1) <= np.fmax.reduce(marks[:-1], 1)
    p_wave[1:][overlaps] = np.nan
