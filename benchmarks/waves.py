"""Wave boundaries against the experts of the QT Database and LUDB, on the held-out halves."""

import tracemalloc
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import resample_poly

from beatwarp.analysis import Analysis, analyse_recording
from beatwarp.recordings import Recording, open_recording
from beatwarp.waves import MARKS, Waves, measure
from beatwarp.waves.marks_file import GivenMarks
from beatwarp.waves.windows import QRS_ONSET, T_END, Floats, Ints
from benchmarks._waves import (
    DATABASES,
    STRETCHES_MS,
    TAUGHT,
    Errors,
    Marked,
    errors_ms,
    leads,
    path_of,
    pooled,
    scored,
    share,
    stretched,
    untaught,
    within_records,
)
from tools.common import DATA, best_seconds
from tools.tables import table

PAPERS_SHARE = 0.86  # of the beats, for which Cachi et al. give their figures
SECOND_EXPERT = "Second expert"


def analysed(signal: Floats, fs: float) -> Analysis:
    return analyse_recording(Recording.from_array(signal, fs))


@cache
def _records(database: str) -> list[tuple[Marked, Analysis, Waves]]:
    """Each is read whole from its file, so that its further leads count."""
    records = []
    for lead in scored(database, "held out"):
        chosen = "ii" if database == "ludb" else 0
        analysis = analyse_recording(open_recording(path_of(database, lead.name), lead=chosen))
        records.append((lead, analysis, measure(analysis)))
    return records


def _errors(lead: Marked, waves: Waves) -> Errors:
    return errors_ms(lead, waves.sample, waves.marks)


def _automatic_errors(database: str) -> list[Errors]:
    return [_errors(lead, waves) for lead, _, waves in _records(database)]


def _alone(lead: Marked) -> Errors:
    return _errors(lead, measure(analysed(lead.signal, lead.fs)))


def _surest(records: Sequence[Errors], confidences: Sequence[Floats], part: float) -> list[Errors]:
    """Keeps that part of the experts' QTs, by one bar of confidence for all records."""
    has_qt = ~np.isnan(np.concatenate([errors["QT"] for errors in records]))
    bar = np.quantile(np.nan_to_num(np.concatenate(confidences))[has_qt], 1 - part)
    return [
        {name: values + np.where(confidence >= bar, 0, np.inf) for name, values in errors.items()}
        for errors, confidence in zip(records, confidences, strict=True)
    ]


@cache
def _second_expert() -> list[Errors]:
    """Against the first, in all records that both marked, on the beats that both marked."""
    records = []
    for path in sorted((DATA / "qtdb").glob("*.q2c")):
        first, second = (next(leads("qtdb", path.stem, expert)) for expert in ("q1c", "q2c"))
        errors = errors_ms(first, second.samples, second.marks)
        records.append({name: np.where(np.isinf(x), np.nan, x) for name, x in errors.items()})
    return records


def neurokit(signal: Floats, fs: float, samples: Ints) -> Floats:
    """Its wavelet delineator, on its own cleaned signal, given the R waves."""
    import neurokit2

    marks = np.full((len(samples), len(MARKS)), np.nan)
    with warnings.catch_warnings(action="ignore"):
        try:
            cleaned = neurokit2.ecg_clean(signal, int(fs))
            _, waves = neurokit2.ecg_delineate(cleaned, samples, int(fs), method="dwt")
        except (ValueError, IndexError):
            return marks
    # Its lists can skip a beat, so each mark goes to the R wave beside it.
    for mark, name, back in ((QRS_ONSET, "ECG_R_Onsets", 0), (T_END, "ECG_T_Offsets", 1)):
        found = np.array(waves[name], float)
        found = found[np.isfinite(found)]
        marks[(np.searchsorted(samples, found) - back).clip(0, len(samples) - 1), mark] = found
    return marks


def _neurokit_errors(lead: Marked, samples: Ints) -> Errors:
    """It gets the experts' R waves, and ours for the unmarked beats."""
    unmarked = np.abs(samples[:, None] - lead.samples).min(1) > 0.2 * lead.fs
    samples = np.union1d(lead.samples, samples[unmarked])
    return errors_ms(lead, samples, neurokit(lead.signal, lead.fs, samples))


def _better_lead(lead: Marked, analysis: Analysis, waves: Waves) -> Errors:
    """For each mark of each beat, the smaller of the two leads' errors."""
    other = replace(analysis, recording=analysis.recording.with_lead(1))
    first, second = _errors(lead, waves), _errors(lead, measure(other))
    return {x: np.where(abs(second[x]) < abs(first[x]), second[x], first[x]) for x in first}


def _with_noise(strips: Sequence[Marked], kind: str, decibels: float) -> list[Errors]:
    noise = resample_poly(open_recording(str(DATA / "nstdb" / kind), lead=1).read(), 500, 360)
    records = []
    for number, lead in enumerate(strips):
        part = noise[20_000 * number :][: len(lead.signal)]
        size = lead.signal.std() / part.std() / 10 ** (decibels / 20)
        records.append(_alone(replace(lead, signal=lead.signal + size * part)))
    return records


def automatic() -> str:
    holters, strips = _records("qtdb"), [lead for lead, _, _ in _records("ludb")]
    confidences = [lead.matched(waves.sample, waves.confidence) for lead, _, waves in holters]
    ways = {
        "QT Database": _automatic_errors("qtdb"),
        "Its surest 86%": _surest(_automatic_errors("qtdb"), confidences, PAPERS_SHARE),
        "Its better lead": [_better_lead(*record) for record in holters],
        SECOND_EXPERT: _second_expert(),
        "LUDB": _automatic_errors("ludb"),
        "Lead II alone": [_alone(lead) for lead in strips],
        "Alone, muscle noise": _with_noise(strips, "ma", 10),
        "NeuroKit2": [_neurokit_errors(lead, waves.sample) for lead, _, waves in _records("ludb")],
    }
    points = ("QRS onset", "T end")
    return table(
        ["Marks", "Beats", *points, "SDs within records"],
        (
            [
                name,
                share(records, "QT"),
                *(pooled(records, point) for point in points),
                ", ".join(within_records(records, point, signed=True) for point in points),
            ]
            for name, records in ways.items()
        ),
    )


def other_marks() -> str:
    figures = ("P onset", "P end", "QRS end", "PR", "QRS")
    ways = {title: _automatic_errors(database) for database, title in DATABASES.items()}
    return table(
        ["Marks", "P waves", *figures],
        (
            [name, share(records, "P onset"), *(pooled(records, figure) for figure in figures)]
            for name, records in ways.items()
        ),
    )


def five_marks() -> str:
    ours, constant, confidences = [], [], []
    for lead, analysis, _ in _records("qtdb"):
        if not lead.has_t_waves:
            continue
        waves = measure(analysis, GivenMarks(lead.name, lead.samples[:TAUGHT], lead.marks[:TAUGHT]))
        ours.append(untaught(_errors(lead, waves)))
        confidences.append(lead.matched(waves.sample, waves.confidence)[TAUGHT:])
        offsets = np.ma.masked_invalid(lead.marks - lead.samples[:, None])[:TAUGHT].mean(0)
        marks = lead.samples[:, None] + offsets.filled(np.nan)
        constant.append(untaught(errors_ms(lead, lead.samples, marks)))
    ways = {
        "beatwarp": ours,
        "Its surest 86%": _surest(ours, confidences, PAPERS_SHARE),
        "Constant offset from R": constant,
        SECOND_EXPERT: _second_expert(),
    }
    figures = ("QRS onset", "T end", "QT")
    return table(
        ["Marks", "Beats", *figures],
        (
            [name, share(records, "QT"), *(within_records(records, figure) for figure in figures)]
            for name, records in ways.items()
        ),
    )


def _stretch_misses(lead: Marked, lasting_ms: float) -> dict[str, Floats]:
    """For each condition, rows of the stretch put in and the error of that found, in 100 s."""
    first = max(lead.samples[0] - round(60 * lead.fs), 0)
    signal = lead.signal[first : first + round(100 * lead.fs)]
    lead = Marked(lead.name, signal, lead.fs, lead.samples - first, lead.marks - first)
    plain = measure(analysed(signal, lead.fs))
    beats = np.arange(len(plain.sample))
    height = np.nanmedian([np.nanmax(t.shape) - np.nanmin(t.shape) for t in plain.templates])
    conditions = {
        "Every other beat": np.where(beats % 2, np.resize(STRETCHES_MS, len(beats)), 0),
        "From half-way on": np.where(beats > len(beats) / 2, lasting_ms, 0),
    }
    misses = {}
    for name, by_ms in conditions.items():
        longer, samples = stretched(lead, plain.sample, by_ms)
        turns = 2 * np.pi * np.arange(len(longer)) / lead.fs
        longer = (longer - np.median(longer)) * (1 + 0.4 * np.sin(0.07 * turns))
        waves = measure(analysed(longer + 0.5 * height * np.sin(0.3 * turns), lead.fs))
        change = replace(lead, samples=samples).matched(waves.sample, waves.qt_ms) - plain.qt_ms
        # The two runs mark their templates apart, so the untouched beats set the zero.
        untouched = change[(by_ms == 0) & np.isfinite(change)]
        change -= np.median(untouched) if len(untouched) else np.nan
        rows = np.column_stack([by_ms, change - by_ms])
        misses[name] = rows[(by_ms > 0) & np.isfinite(plain.qt_ms)]
    return misses


def stretch() -> str:
    found = defaultdict(list)
    for number, lead in enumerate(x for x in scored("qtdb", "held out") if x.has_t_waves):
        for name, misses in _stretch_misses(lead, STRETCHES_MS[number % 5]).items():
            found[name].append(misses)
    rows = []
    for name, parts in found.items():
        by_ms, misses = np.vstack(parts).T
        means = (f"{by + np.nanmean(misses[by_ms == by]):.1f}" for by in STRETCHES_MS)
        measured = f"{np.isfinite(misses).mean():.1%}"
        rows.append([name, measured, *means, f"{np.nanmean(np.abs(misses)):.1f}"])
    return table(["Stretched by", "Beats", *map(str, STRETCHES_MS), "Absolute error"], rows)


def speed() -> str:
    lead = next(leads("qtdb", "sel16272"))
    signal = lead.signal[: round(300 * lead.fs)]
    analysis = analysed(signal, lead.fs)
    samples = analysis.beats.sample
    ours = best_seconds(lambda: measure(analysis))
    theirs = best_seconds(lambda: neurokit(signal, lead.fs, samples), 1)
    long = analysed(np.tile(lead.signal, 8), lead.fs)
    tracemalloc.start()
    measure(long)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return table(
        ["ms a beat", "Times NeuroKit2's speed", "Peak MB in two hours"],
        [[f"{1000 * ours / len(samples):.2f}", f"{theirs / ours:.1f}", f"{peak / 1e6:.0f}"]],
    )
