"""A text file as channels: which column is time, which are signals, and at what rate."""

import re
from functools import partial

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Channel, Floats, Hint, Pieces, Source
from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.limits import MAX_DAYS, MIN_RATE_HZ
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.text.layout import Column, Layout, example, find_layout
from beatwarp.recordings.text.lines import line_blocks
from beatwarp.recordings.text.preamble import Preamble, read_preamble
from beatwarp.recordings.text.table import Table
from beatwarp.recordings.text.timing import (
    Timing,
    UnusableStamps,
    find_timing,
    is_time_name,
    seconds_per,
)

_FASTEST_INFERRED_HZ = 5000
"""Under a thousand times the slowest rate, so that at most one unit of time fits."""
_INDEX_NAME = re.compile(r"sample|index|count|seq|frame|^(n|i|no|nr|id|row|#)$", re.IGNORECASE)


@np.errstate(over="ignore", invalid="ignore")
def open_text(name: str, storage: Storage) -> Source:
    blocks = line_blocks(storage)
    head = next(blocks, [])
    layout = find_layout(storage.name, head)
    facts = read_preamble(layout.preamble)
    for column in layout.columns:
        if column.position < len(facts.column_names):
            column.name = facts.column_names[column.position]
    rows = head[layout.first_line :]
    clock, signals = _sort_columns(storage.name, layout, rows)

    columns = [column for column, _ in signals]
    table = Table(storage.name, layout, [clock, *columns] if clock else columns, bool(clock))
    table.add(rows)
    for lines in blocks:
        table.add(lines)
    notes = _notes(storage.name, table, timed=bool(clock))
    fs, pieces, no_rate = _rate_and_gaps(storage.name, table, clock, facts, notes)

    channels = []
    for place, (column, hint) in enumerate(signals):
        read = pieces.spread(partial(table.read, place + bool(clock)))
        lead = column.name or (facts.lead if len(signals) == 1 else "") or str(place)
        hint = Hint.ECG if column.name in facts.ecg_columns else hint
        unit = column.unit or facts.unit
        channels.append(Channel(lead, fs, pieces.samples, unit, read, hint, pieces=pieces))
    return Source(name, channels, notes=tuple(notes), no_rate=no_rate)


def _sort_columns(
    name: str, layout: Layout, lines: list[str]
) -> tuple[Column | None, list[tuple[Column, Hint]]]:
    """The best column of times, if there is one, and the columns that may be signals."""
    trial = Table(name, layout, layout.columns, timed=False)
    trial.add(lines)
    clocks, signals = [], []
    for place, column in enumerate(layout.columns):
        values = trial.read(place, 0, trial.rows)
        values = values[np.isfinite(values)]
        steps = np.diff(values)
        is_lead = lead_rank(column.name) is not None
        named = column.is_clock or (_says_time(column) and not is_lead)
        rising = len(steps) > 2 and np.mean(steps > 0) > 0.5 and np.mean(steps < 0) < 0.01
        if named or (rising and not is_lead and len(layout.columns) > 1):
            clocks.append((_unfitness(column, steps, named), column))
        elif len(values) or column.name:
            dull = len(np.unique(values)) < 3 or np.mean(steps == 1) > 0.85 or steps.min() >= 0
            signals.append((column, Hint.NO_WAVE if dull else Hint.NONE))
    if not signals:
        raise BeatwarpError(
            f"{name} holds times but no samples{example(lines)}: "
            "export the ECG too, as a column of plain numbers."
        )
    return (min(clocks, key=lambda ranked: ranked[0])[1] if clocks else None), signals


def _says_time(column: Column) -> bool:
    if re.search(r"(?<![a-z])(rr|ibi|qt|interval)", column.name, re.IGNORECASE):
        return False
    return is_time_name(column.name) or seconds_per(column.unit) is not None


def _unfitness(column: Column, steps: Floats, named: bool) -> tuple[bool, bool, float, bool]:
    """Sorts times before row numbers, and even stamps before coarse or jittered ones."""
    step = np.median(steps) if len(steps) else 0
    scatter = np.quantile(np.abs(steps / step - 1), 0.9) if step > 0 else np.inf
    unit_known = column.is_clock or seconds_per(column.unit) is not None
    return not (steps > 0).any(), step == 1 and not named, round(scatter, 2), not unit_known


def _notes(name: str, table: Table, timed: bool) -> list[str]:
    worst = max(table.damaged, table.skipped, key=lambda oddities: oddities.count)
    if worst.count > max(table.rows / 4, 20) or table.rows < 2:
        raise BeatwarpError(
            f"Too many lines of {name} are no rows of samples, {worst}: "
            "save the ECG as one table of numbers."
        )
    notes = []
    if table.skipped.count:
        notes.append(f"Lines of text that were skipped: {table.skipped}.")
    if table.damaged.count:
        notes.append(f"Lines with unreadable values, which count as missing: {table.damaged}.")
    if table.empty.count and not timed and table.empty.line < table.line_of(table.rows - 1):
        notes.append("Empty rows were skipped: write NaN where a sample is missing.")
    return notes


def _rate_and_gaps(
    name: str, table: Table, clock: Column | None, facts: Preamble, notes: list[str]
) -> tuple[float | None, Pieces, str]:
    """The rate, where the rows lie in time, and what to say if the rate is None."""
    stated, no_rate = None, Source.no_rate
    if len(facts.rates_hz) == 1:
        (stated,) = facts.rates_hz
    elif facts.rates_hz:
        no_rate = f"names several rates ({', '.join(f'{r:g}' for r in sorted(facts.rates_hz))} Hz)"
    unbroken = Pieces([0], [table.rows])
    if clock is None:
        return stated, unbroken, no_rate
    read = partial(table.read, 0)
    try:
        timing = find_timing(read, table.rows)
    except UnusableStamps as error:
        if np.mean(np.diff(read(0, min(table.rows, 1000))) < 0) > 0.5:
            raise BeatwarpError(
                f"The times in {name} run backwards: sort it oldest first."
            ) from None
        fault = "stand still"
        if error.row is not None:
            fault = f"jump back on line {table.line_of(error.row)}"
        notes.append(f"The time stamps {fault}, so they were not used.")
        return stated, unbroken, f"has time stamps that {fault}, so they give no rate"

    unit = 1.0 if clock.is_clock else seconds_per(clock.unit)
    if unit is None and stated is None:
        unit = _infer_unit(clock, timing, float(read(0, 1)[0]), notes)
    fs, step = stated, timing.step
    if unit is not None:
        measured = 1 / (timing.step * unit)
        if stated is None or abs(measured / stated - 1) > max(0.01, timing.precision):
            whole = abs(round(measured) / measured - 1) <= timing.precision
            fs = float(round(measured)) if whole and measured >= 1 else measured
            if stated is not None:
                notes.append(f"The file states {stated:g} Hz, but its time stamps were followed.")
        assert fs is not None
        step = 1 / (fs * unit)
        if timing.stray * unit > 0.1:
            notes.append(f"The time stamps stray {timing.stray * unit:.2g} s from an even rate.")
    elif timing.step != 1:
        no_rate = f"has times {timing.step:.4g} apart, in no unit that suits an ECG"
    if sum(timing.gaps.values()) / step / (fs or _FASTEST_INFERRED_HZ) > MAX_DAYS * 86_400:
        line = table.line_of(max(timing.gaps, key=timing.gaps.__getitem__))
        raise BeatwarpError(
            f"The times in {name} leap past the limit of {MAX_DAYS} days, furthest on line {line}: "
            "correct that line, or split the file there."
        )
    return fs, timing.pieces(step), no_rate


def _infer_unit(clock: Column, timing: Timing, first: float, notes: list[str]) -> float | None:
    counts_rows = abs(timing.step - 1) < 1e-9 and not (is_time_name(clock.name) and first > 1e11)
    if counts_rows or (_INDEX_NAME.search(clock.name) and not is_time_name(clock.name)):
        return None
    units = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
    for word, unit in units.items():
        if 0.99 * MIN_RATE_HZ <= 1 / (timing.step * unit) <= _FASTEST_INFERRED_HZ:
            notes.append(f"The times have no unit: only {word} give a rate that suits an ECG.")
            return unit
    return None
