"""The text exports of LabChart and of BIOPAC's AcqKnowledge, whose headers say all.

Each block of such a file has a header of its own.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.damage import damaged
from beatwarp.recordings.limits import MAX_BLOCKS, check_count, check_signal_count
from beatwarp.recordings.text.cells import Numbers, bare, is_clock
from beatwarp.recordings.text.dialect import SINGLE, SPACES, trimmed
from beatwarp.recordings.text.layout import Column, Layout
from beatwarp.recordings.text.preamble import read_preamble
from beatwarp.recordings.timing import seconds_per

_BLOCK_START = re.compile(r'[" ]*(Interval=|[\d.,]+(e-?\d+)? ?\w*sec/sample)', re.IGNORECASE)
_HEAD_LINES = 2000
_LABCHART_KEY = re.compile(r'[" ]*(\w+)=[" ]*([\t,;|]?)')
_ROW = re.compile(r'[\s"]*([-+]?[.,]?\d|nan)', re.IGNORECASE)
_CHANNEL_COUNT = re.compile(r'[" ]*(\d{1,9}) channels?\W*')
_BIOPAC_HEADING = re.compile(r"\bCH\d+\b")
_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Section:
    """The lines of one block, or of a whole file that has no blocks."""

    first_line: int
    head: list[str]
    rest: Iterator[list[str]]


def sections(name: str, blocks: Iterable[list[str]]) -> Iterator[Section]:
    """Each must be read to its end before the next is taken."""
    for first_line, pairs in groupby(_cut(name, blocks), key=itemgetter(0)):
        rest = map(itemgetter(1), pairs)
        head: list[str] = []
        while len(head) < _HEAD_LINES and (lines := next(rest, None)) is not None:
            head += lines
        yield Section(first_line, head, rest)


def _cut(name: str, blocks: Iterable[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Runs of lines, each with the line on which its section starts."""
    yield 0, []
    section = line = headers = 0
    for lines in blocks:
        text, starts = "".join(lines), []
        if "Interval=" in text or "/sample" in text:
            starts = [number for number, each in enumerate(lines) if _BLOCK_START.match(each)]
        done = 0
        for start in starts:
            headers += 1
            check_count(name, headers, MAX_BLOCKS, "blocks")
            if headers > 1:  # what stands above the first header belongs to it
                yield section, lines[done:start]
                section, done = line + start, start
        yield section, lines[done:]
        line += len(lines)


@dataclass(frozen=True)
class Export:
    layout: Layout
    clock: Column | None
    signals: list[Column]
    rates_hz: set[float]
    date_s: float | None = None
    restarts: bool = True
    """Whether the column of times starts again with each block."""

    def start_s(self, first_stamp: float | None) -> float | None:
        """When the block starts, by a clock that all blocks share."""
        if first_stamp is None or self.clock is None or self.clock.is_clock:
            return self.date_s
        return float(first_stamp) + (self.date_s or 0) * self.restarts


def read_export(name: str, lines: list[str]) -> Export | None:
    """None if the lines are no such export."""
    start = next((n for n, line in enumerate(lines[:100]) if _BLOCK_START.match(line)), None)
    if start is None:
        return None
    return (_labchart if "=" in lines[start] else _biopac)(name, lines, start)


def _labchart(name: str, lines: list[str], start: int) -> Export | None:
    """Lines such as ``ChannelTitle=``, then rows of a date, a time, the channels and a comment."""
    keys: dict[str, list[str]] = {}
    separator, first = "\t", start
    for line in lines[start:]:
        if key := _LABCHART_KEY.match(line):
            separator = key[2] if first == start else separator
            keys[key[1]] = trimmed(line[key.end() :], separator or SINGLE)
        elif _ROW.match(line):
            break
        first += 1
    titles = keys.get("ChannelTitle")
    if not titles or not separator:
        return None
    check_signal_count(name, len(titles))

    rows = [row for line in lines[first:][:200] if (row := trimmed(line, separator))]
    width = max([len(titles), *map(len, rows)])
    leading, clock = _leading_columns(rows, most=min(width - len(titles), 2))
    signals = [
        Column(leading + place, False, title or f"Channel {place + 1}", _labchart_unit(keys, place))
        for place, title in enumerate(titles)
    ]
    layout = Layout(separator, width, first, [clock, *signals] if clock else signals, [])
    rates = read_preamble([f"Interval {' '.join(keys.get('Interval', []))}"]).rates_hz
    days = Numbers()(keys.get("ExcelDateTime") or [""])[0][0]
    date_s = None if np.isnan(days) else float(days) * 86_400
    restarts = keys.get("TimeFormat") not in (["StartOfFile"], ["TimeOfDay"])
    return Export(layout, clock, signals, rates, date_s, restarts)


def _leading_columns(rows: list[list[str]], most: int) -> tuple[int, Column | None]:
    """How many columns without a title stand before the channels, and which holds the times."""
    clock = None
    for place in range(most):
        cells = [row[place] for row in rows if len(row) > place]
        values, are_words = Numbers()(cells)
        steps = np.diff(values[~are_words])
        is_time_of_day = sum(map(is_clock, cells)) > len(cells) / 2
        if is_time_of_day or (np.sum(steps < 0) <= len(steps) / 100 and np.any(steps > 0)):
            clock = Column(place, is_time_of_day, "time", "s")
        elif not are_words.all() and len(rows) > 1:
            return place, clock  # so the further column is one of events, behind the channels
    return most, clock


def _labchart_unit(keys: dict[str, list[str]], place: int) -> str:
    """A converted channel names its unit. The others have that of their range, as in 10.000 mV."""
    converted, span = (
        "".join(keys.get(key, [])[place : place + 1]) for key in ("UnitName", "Range")
    )
    return converted.strip("*") or span.lstrip("0123456789.,±+- ")


def _biopac(name: str, lines: list[str], start: int) -> Export | None:
    """The number of channels, a line for each name and each unit, headings, and their counts.

    The column of times is not used: in minutes, its digits soon cannot tell one row from the next.
    """
    if not (stated := _CHANNEL_COUNT.fullmatch("".join(lines[start + 1 : start + 2]))):
        return None
    count = int(stated[1])
    check_signal_count(name, count)
    first = start + 2 + 2 * count
    described = [bare(line.rstrip(_SEPARATORS)) for line in lines[start + 2 : first]]
    table = [n for n in range(first, len(lines))[:20] if lines[n].strip(_SEPARATORS + " ")]
    if not count or not table:
        raise damaged(name)
    top = next((n for n in table if _BIOPAC_HEADING.search(lines[n])), table[0])
    separator = next((mark for mark in _SEPARATORS if mark in lines[top]), SPACES)
    cells = trimmed(lines[top], separator)
    if len(cells) == 1:
        separator = "\t"  # a lone column may have decimal commas
    if any(map(seconds_per, cells[1:])):
        raise BeatwarpError(
            f"The columns of {name} were moved, and no longer match the names above them: "
            "export it again."
        )
    width = max(len(cells), count)
    places = [place for place, cell in enumerate(cells) if _BIOPAC_HEADING.fullmatch(cell)]
    if len(places) != count:
        places = list(range(width - count, width))
    rows = [n for n in table if n >= top and _ROW.match(lines[n].lstrip(_SEPARATORS))]
    if rows and _is_row_of_counts(lines[rows[0]], separator, timed=places[0] > 0):
        rows.pop(0)
    first = rows[0] if rows else table[-1] + 1

    pairs = zip(places, described[::2], described[1::2], strict=True)
    signals = [Column(place, False, title, unit) for place, title, unit in pairs]
    columns = [Column(0, False), *signals] if places[0] else signals
    rates = read_preamble([lines[start].lstrip('"')]).rates_hz
    return Export(Layout(separator, width, first, columns, []), None, signals, rates)


def _is_row_of_counts(line: str, separator: str, timed: bool) -> bool:
    """It has no time. In a file without times, its large whole numbers give it away."""
    cells = trimmed(line.replace("samples", ""), separator)
    if timed and separator != SPACES:
        return not cells[0]
    values = Numbers()(cells)[0]
    return bool(((values > 100) & (values == np.rint(values))).all())
