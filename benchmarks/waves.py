"""Wave boundaries against the experts of the QT Database and LUDB, beside NeuroKit2.

python -m benchmarks.waves [marks] [stretch] [robustness] [speed]
"""

import sys
import time
import tracemalloc
import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.signal import resample_poly

from beatwarp.analysis import Analysis, analyse_recording
from beatwarp.recordings import Recording, open_recording
from beatwarp.waves import MARKS, measure
from beatwarp.waves.marks_file import GivenMarks
from beatwarp.waves.windows import QRS_ONSET, T_END, Floats, Ints
from benchmarks._waves import (
    HALVES,
    STRETCHES_MS,
    TAUGHT,
    Marked,
    errors_ms,
    leads,
    pooled,
    scored,
    stretched,
    within_records,
)
from tools.common import DATA, best_seconds, print_table

DATABASES = {"qtdb": "QT Database", "ludb": "LUDB II"}


def analysed(signal: Floats, fs: float) -> Analysis:
    return analyse_recording(Recording.from_array(signal, fs))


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


def neurokit_errors(lead: Marked, samples: Ints) -> Floats:
    """It gets the experts' R waves, and ours for the unmarked beats within 5 s of them."""
    apart = np.abs(samples[:, None] - lead.samples).min(1) / lead.fs
    samples = np.union1d(lead.samples, samples[(apart > 0.2) & (apart < 5)])
    marks = [
        first + neurokit(lead.signal[first : run[-1] + round(2 * lead.fs)], lead.fs, run - first)
        for run in np.split(samples, np.flatnonzero(np.diff(samples) > 4 * lead.fs) + 1)
        for first in [max(run[0] - round(2 * lead.fs), 0)]
    ]
    return errors_ms(lead, samples, np.vstack(marks))


def taught_errors(lead: Marked, analysis: Analysis) -> dict[str, Floats]:
    waves = measure(analysis, GivenMarks(lead.name, lead.samples[:TAUGHT], lead.marks[:TAUGHT]))
    ours = errors_ms(lead, waves.sample, waves.marks)[TAUGHT:]
    offsets = np.ma.masked_invalid(lead.marks - lead.samples[:, None])[:TAUGHT].mean(0)
    constant = errors_ms(lead, lead.samples, lead.samples[:, None] + offsets.filled(np.nan))
    return {
        "beatwarp": ours,
        "constant offset from the expert's R": constant[TAUGHT:],
        "beatwarp less each record's mean error": ours - np.ma.masked_invalid(ours).mean(0).data,
    }


def marks() -> None:
    taught, automatic = defaultdict(list), defaultdict(list)
    for database, title in DATABASES.items():
        for half in HALVES:
            for lead in scored(database, half):
                analysis = analysed(lead.signal, lead.fs)
                waves, theirs = measure(analysis), neurokit_errors(lead, analysis.beats.sample)
                ours = errors_ms(lead, waves.sample, waves.marks)
                automatic[title, half, "beatwarp"].append(ours)
                automatic[title, half, "NeuroKit2"].append(theirs)
                if database == "qtdb" and lead.has_t_waves:
                    methods = taught_errors(lead, analysis) | {"NeuroKit2": theirs[TAUGHT:]}
                    for method, errors in methods.items():
                        taught[half, method].append(errors)
    print_table(
        ["Half", "Method", "Beats", "QRS onset", "T end", "QT"],
        ([*key, *within_records(errors)] for key, errors in taught.items()),
    )
    print_table(
        ["Database", "Half", "Method", "Beats", "QRS onset", "Beats", "T end"],
        ([*key, *pooled(errors)] for key, errors in automatic.items()),
    )


def stretch_misses(lead: Marked, lasting_ms: float) -> dict[str, Floats]:
    """For each condition, rows of the stretch put in and the error of that found, in 100 s."""
    first = max(lead.samples[0] - round(60 * lead.fs), 0)
    signal = lead.signal[first : first + round(100 * lead.fs)]
    lead = Marked(lead.name, signal, lead.fs, lead.samples - first, lead.marks - first)
    plain = measure(analysed(signal, lead.fs))
    beats = np.arange(len(plain.sample))
    some = np.where(beats % 2, np.resize(STRETCHES_MS, len(beats)), 0)
    height = np.nanmedian([np.nanmax(t.shape) - np.nanmin(t.shape) for t in plain.templates])
    conditions = {
        "every other beat": (some, 0, 0),
        "with wander": (some, 0.5 * height, 0),
        "with a change of amplitude": (some, 0, 0.4),
        "all beats from half-way on": (np.where(beats > len(beats) / 2, lasting_ms, 0), 0, 0),
    }
    misses = {}
    for name, (by_ms, wander, swell) in conditions.items():
        longer, samples = stretched(lead, plain.sample, by_ms)
        turns = 2 * np.pi * np.arange(len(longer)) / lead.fs
        longer = (longer - np.median(longer)) * (1 + swell * np.sin(0.07 * turns))
        waves = measure(analysed(longer + wander * np.sin(0.3 * turns), lead.fs))
        nearest = np.abs(waves.sample[:, None] - samples).argmin(0)
        found = np.abs(waves.sample[nearest] - samples) < 0.15 * lead.fs
        change = np.where(found, waves.qt_ms[nearest], np.nan) - plain.qt_ms
        # The two runs mark their templates apart, so the untouched beats set the zero.
        untouched = change[(by_ms == 0) & np.isfinite(change)]
        change -= np.median(untouched) if len(untouched) else np.nan
        misses[name] = np.column_stack([by_ms, change - by_ms])[
            (by_ms > 0) & np.isfinite(plain.qt_ms)
        ]
    return misses


def stretch() -> None:
    found = defaultdict(list)
    for half in HALVES:
        records = (lead for lead in scored("qtdb", half) if lead.has_t_waves)
        for number, lead in enumerate(records):
            for name, misses in stretch_misses(lead, STRETCHES_MS[number % 5]).items():
                found[half, name].append(misses)
    rows = []
    for key, parts in found.items():
        by_ms, misses = np.vstack(parts).T
        means = (f"{by + np.nanmean(misses[by_ms == by]):.1f}" for by in STRETCHES_MS)
        share = f"{np.isfinite(misses).mean():.1%}"
        rows.append([*key, share, *means, f"{np.nanmean(np.abs(misses)):.1f}"])
    sizes = (f"{by} ms" for by in STRETCHES_MS)
    print_table(["Half", "Stretched", "Beats", *sizes, "Mean absolute error"], rows)


def spoilt(lead: Marked, noise: dict[str, Floats], first: int) -> dict[str, Marked]:
    """``noise`` is at the lead's rate, and is used from sample ``first``."""

    def at_rate(fs: int) -> Marked:
        signal, ratio = resample_poly(lead.signal, fs, int(lead.fs), padtype="line"), fs / lead.fs
        samples = np.rint(lead.samples * ratio).astype(np.int64)
        return Marked(lead.name, signal, fs, samples, lead.marks * ratio)

    def with_noise(name: str, decibels: float) -> Marked:
        part = noise[name][first : first + len(lead.signal)]
        size = lead.signal.std() / part.std() / 10 ** (decibels / 20)
        return replace(lead, signal=lead.signal + size * part)

    return {
        "inverted, at 128 Hz": replace(slow := at_rate(128), signal=-slow.signal),
        "wander at 0 dB": with_noise("bw", 0),
        "muscle noise at 10 dB": with_noise("ma", 10),
        "electrode motion at 10 dB": with_noise("em", 10),
    }


def robustness() -> None:
    noise = {
        name: resample_poly(open_recording(str(DATA / "nstdb" / name), lead=0).read(), 500, 360)
        for name in ("bw", "ma", "em")
    }
    found = defaultdict(list)
    for half in HALVES:
        for number, clean in enumerate(scored("ludb", half)):
            for name, lead in spoilt(clean, noise, 20_000 * number).items():
                waves = measure(analysed(lead.signal, lead.fs))
                found[half, name].append(errors_ms(lead, waves.sample, waves.marks))
    print_table(
        ["Half", "LUDB II", "Beats", "QRS onset", "Beats", "T end"],
        ([*key, *pooled(errors)] for key, errors in found.items()),
    )


def speed() -> None:
    lead = next(leads("qtdb", "sel16265"))
    signal = lead.signal[: round(300 * lead.fs)]
    analysis = analysed(signal, lead.fs)
    samples = analysis.beats.sample
    seconds = {
        "`measure`": best_seconds(lambda: measure(analysis)),
        "with finding the beats": best_seconds(lambda: measure(analysed(signal, lead.fs))),
        "NeuroKit2, given the beats": best_seconds(lambda: neurokit(signal, lead.fs, samples), 1),
    }
    theirs = seconds["NeuroKit2, given the beats"]
    print_table(
        ["Five minutes", "ms a beat", "Times NeuroKit2's speed"],
        (
            [name, f"{1000 * s / len(samples):.2f}", f"{theirs / s:.1f}"]
            for name, s in seconds.items()
        ),
    )
    rows = []
    for hours in (1, 8):
        analysis = analysed(np.tile(lead.signal, 4 * hours), lead.fs)
        tracemalloc.start()
        start = time.process_time()
        beats = len(measure(analysis).sample)
        spent, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append([hours, f"{beats:,}", f"{spent:.1f}", f"{peak / 1e6:.0f}"])
    print_table(["Hours", "Beats", "Seconds, traced", "Peak MB allocated"], rows)


if __name__ == "__main__":
    for part in (marks, stretch, robustness, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
