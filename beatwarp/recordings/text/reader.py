"""A text file as channels: which column is time, which are signals, and at what rate."""

import re
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.blocks import Block, join_blocks
from beatwarp.recordings.channel import Channel, Floats, Hint, Source
from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.text.cells import stamp_time_of_day
from beatwarp.recordings.text.dialect import trimmed
from beatwarp.recordings.text.exports import Section, read_export, sections
from beatwarp.recordings.text.layout import Column, Layout, find_layout
from beatwarp.recordings.text.lines import line_blocks
from beatwarp.recordings.text.preamble import Preamble, read_preamble
from beatwarp.recordings.text.table import Table
from beatwarp.recordings.text.withings import is_withings, open_withings
from beatwarp.recordings.timeline import Clock, find_timeline
from beatwarp.recordings.timing import is_rising, is_time_name, seconds_per


@np.errstate(over="ignore", invalid="ignore")
def open_text(name: str, storage: Storage) -> Source:
    if is_withings(storage):
        return open_withings(name, storage)
    blocks, no_rate = [], Source.no_rate
    notes: list[str] = []
    for section in sections(storage.name, line_blocks(storage)):
        block, no_rate = _read_section(storage.name, section, notes)
        blocks.append(block)
    joined = join_blocks(name, storage.name, blocks)
    return replace(joined, notes=(*joined.notes, *dict.fromkeys(notes)), no_rate=no_rate)


def _read_section(name: str, section: Section, notes: list[str]) -> tuple[Block, str]:
    """Its signals, and why they have no rate, if so."""
    if export := read_export(name, section.head):
        layout, facts = export.layout, Preamble(export.rates_hz)
        clock, signals = export.clock, [(column, Hint.NONE) for column in export.signals]
    else:
        layout = find_layout(name, section.head)
        facts = read_preamble(layout.preamble)
        for column in layout.columns:
            if column.position < len(facts.column_names):
                column.name = facts.column_names[column.position]
        clock, signals = _sort_columns(name, layout, section.head[layout.first_line :])

    rows = section.head[layout.first_line :]
    layout = replace(layout, first_line=section.first_line + layout.first_line)
    columns = [column for column, _ in signals]
    table = Table(name, layout, [clock, *columns] if clock else columns, bool(clock))
    for lines in chain([rows], section.rest):
        table.add(lines)
    if export and table.rows < 2:
        return Block([]), Source.no_rate
    notes += [*layout.notes, *_notes(name, table, timed=bool(clock))]
    stamps = _stamps(table, clock) if clock else None
    timeline = find_timeline(name, table.rows, facts.rates_hz, stamps, notes)

    clock_s = _first_time_of_day(rows, layout, clock) if clock and clock.is_clock else None
    channels = []
    stated_names = facts.names if len(facts.names) == len(signals) else [""] * len(signals)
    for place, (column, hint) in enumerate(signals):
        lead = column.name or stated_names[place] or str(place)
        hint = Hint.ECG if column.name in facts.ecg_columns else hint
        read = partial(table.read, place + bool(clock))
        channel = timeline.channel(lead, column.unit or facts.unit, read, hint)
        channel = replace(channel, clock_s=clock_s)
        channels.append(_at_own_rate(channel) if export else channel)
    start_s = export.start_s(stamps.read(0, 1)[0] if stamps else None) if export else None
    return Block(channels, start_s), timeline.no_rate


def _first_time_of_day(rows: list[str], layout: Layout, clock: Column) -> float | None:
    cells = trimmed(rows[0], layout.separator) if rows else []
    return stamp_time_of_day(cells[clock.position]) if clock.position < len(cells) else None


def _stamps(table: Table, clock: Column) -> Clock:
    unit_s = 1.0 if clock.is_clock else seconds_per(clock.unit)
    return Clock(
        clock.name, unit_s, partial(table.read, 0), lambda row: f"line {table.line_of(row)}"
    )


def _at_own_rate(channel: Channel) -> Channel:
    """A channel that was sampled more slowly than the others fills only every nth row."""
    filled = np.flatnonzero(~np.isnan(channel.read(0, min(channel.samples, 10_000))))
    steps = np.unique(np.diff(filled))
    if not channel.fs or len(filled) < 8 or len(steps) > 1 or not filled[0] < steps[0] > 1:
        return channel
    offset, step = int(filled[0]), int(steps[0])

    def read(first: int, count: int) -> Floats:
        return channel.read(offset + first * step, (count - 1) * step + 1)[::step]

    samples = len(range(offset, channel.samples, step))
    return replace(channel, fs=channel.fs / step, samples=samples, read=read, pieces=None)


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
        if named or (is_rising(values) and not is_lead and len(layout.columns) > 1):
            clocks.append((_unfitness(column, steps, named), column))
        elif len(values) or column.name:
            dull = len(np.unique(values)) < 3 or np.mean(steps == 1) > 0.85 or steps.min() >= 0
            signals.append((column, Hint.NO_WAVE if dull else Hint.NONE))
    if not signals:
        raise BeatwarpError(
            f"{name} holds times but no samples: export the ECG too, as a column of plain numbers."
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
