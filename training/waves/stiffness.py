"""Tries other freedoms for the warp's grid, and a DTW path as its start, on the tuning half.

python -m training.waves.stiffness
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from sleepecg import detect_heartbeats

from beatwarp.model.definitions import warping_path
from beatwarp.waves.drift import Period
from beatwarp.waves.fitting import Pattern
from beatwarp.waves.grid import Freedom, Grid, lay_grid
from beatwarp.waves.marking import from_user
from beatwarp.waves.templates import align, best_shifts, emphasis, mean_shape, typical
from beatwarp.waves.warp import warp
from beatwarp.waves.windows import CENTRE, LENGTH, QRS_ONSET, STEP_MS, T_END, Floats, Ints
from benchmarks._waves import (
    STRETCHES_MS,
    TAUGHT,
    Marked,
    errors_ms,
    scored,
    share,
    stretched,
    untaught,
    within_records,
)
from tools.tables import table
from training.waves.examples import windows_of

HEADER = ("Grid", "Beats", "QRS onset", "T end", "QT", "Stretch: bias", "Error", "ms a beat")


@dataclass
class Trial:
    lead: Marked
    samples: Ints
    pattern: Pattern
    windows: Floats
    longer: Floats
    """The same beats, stretched."""
    by_ms: Floats


def prepare(lead: Marked) -> Trial:
    found = detect_heartbeats(lead.signal, lead.fs)
    apart = np.abs(found[:, None] - lead.samples)
    centres = np.where(apart.min(0) < 0.06 * lead.fs, found[apart.argmin(0)], lead.samples)
    samples = np.union1d(centres, found[apart.min(1) > 0.3 * lead.fs])
    chosen = np.searchsorted(samples, centres)
    windows, by_ms = windows_of(lead.signal, lead.fs, samples, chosen), np.zeros(len(samples))
    by_ms[chosen] = np.resize(STRETCHES_MS, len(chosen))
    rr_ms = float(np.median(np.diff(samples)) * 1000 / lead.fs)
    first = align(windows[:32], mean_shape(windows[:32]))
    shape = mean_shape(first[typical(first, emphasis(rr_ms))])
    period = Period(shape, rr_ms, chosen, lambda: np.empty((0, LENGTH)))
    given = CENTRE + (lead.marks - centres[:, None]) * 1000 / lead.fs / STEP_MS
    pattern = from_user([period], chosen[:TAUGHT], windows[:TAUGHT], given[:TAUGHT])[0]
    signal, samples = stretched(lead, samples, by_ms)
    longer = windows_of(signal, lead.fs, samples, chosen)
    return Trial(lead, centres, pattern, windows, longer, by_ms[chosen])


def dtw_start(grid: Grid, windows: Floats) -> Floats:
    """The delay of each column along the banded DTW path."""
    span = slice(int(grid.columns[0]), int(grid.columns[-1]) + 1)

    def normalised(values: Floats) -> Floats:
        return np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values))

    delays = []
    for window, shift in zip(windows, best_shifts(windows, grid.shape), strict=True):
        beat = normalised(np.roll(window, -shift)[span])
        path, _ = warping_path(normalised(grid.shape[span]), beat, 15, step_penalty=0.1)
        delays.append(shift + np.interp(grid.columns - span.start, path[:, 0], np.diff(path)[:, 0]))
    return np.array(delays)


def score(trials: Sequence[Trial], freedom: Freedom, dtw: bool = False) -> list[str]:
    errors, misses, start = [], [], time.process_time()
    for trial in trials:
        grid = lay_grid(trial.pattern.shape, trial.pattern.marks, freedom)
        plain, longer = (
            warp(grid, windows, dtw_start(grid, windows) if dtw else None).carry(
                grid, trial.pattern.marks
            )
            * STEP_MS
            for windows in (trial.windows, trial.longer)
        )
        marks = trial.samples[:, None] + (plain - CENTRE * STEP_MS) * trial.lead.fs / 1000
        errors.append(untaught(errors_ms(trial.lead, trial.samples, marks)))
        misses += list((longer - plain)[:, T_END] - (longer - plain)[:, QRS_ONSET] - trial.by_ms)
    each_ms = 500 * (time.process_time() - start) / len(misses)
    figures = np.nanmean(misses), np.nanmean(np.abs(misses)), each_ms
    spreads = (within_records(errors, name) for name in ("QRS onset", "T end", "QT"))
    return [share(errors, "QT"), *spreads, *(f"{figure:.2f}" for figure in figures)]


def main() -> None:
    trials = [prepare(lead) for lead in scored("qtdb", "tuning") if lead.has_t_waves]
    ours = Freedom()
    rows = [["as it is", *score(trials, ours)], ["DTW start", *score(trials, ours, dtw=True)]]
    for field in fields(ours):
        for value in getattr(ours, field.name) * np.array([0.5, 2]):
            other = replace(ours, **{field.name: value})
            rows.append([f"{field.name} = {value:g}", *score(trials, other)])
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
