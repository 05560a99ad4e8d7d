"""Rows of text, parsed once into a temporary file of numbers."""

import re
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from beatwarp.recordings.channel import Floats
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.text.cells import (
    Clocks,
    Numbers,
    Seconds,
    bare,
    is_fault,
    is_missing,
    is_number,
)
from beatwarp.recordings.text.dialect import SINGLE, SPACES, is_value, split
from beatwarp.recordings.text.layout import Column, Layout
from beatwarp.recordings.timing import Unwrapper

_VALUE = np.dtype(np.float64)
_WORDY = re.compile(r"\n[\"']?[^-+\d\s\"'\[.]")


@dataclass
class Oddities:
    """Lines of one kind that were not plain rows of values."""

    count: int = 0
    line: int = 0
    """The number of the first. Its text is never shown, since it may name a person."""

    def add(self, found: NDArray[np.bool_], first_line: int) -> None:
        if found.any() and not self.count:
            self.line = first_line + int(found.argmax())
        self.count += int(found.sum())

    def __str__(self) -> str:
        return f"{self.count:,}, from line {self.line} on"


class Table:
    """The ``columns`` of a file. The first holds time stamps if ``timed``."""

    def __init__(self, name: str, layout: Layout, columns: list[Column], timed: bool) -> None:
        self._layout, self._columns = layout, columns
        self._parsers = [Clocks() if column.is_clock else Numbers() for column in columns]
        if timed and columns[0].unit == "s" and not columns[0].is_clock:
            self._parsers[0] = Seconds()
        self._unwrap = Unwrapper(columns[0].is_clock) if timed else None
        self._storage = Storage(name)
        self._next_line = layout.first_line + 1
        self._left_out: list[NDArray[np.int64]] = []
        self.rows = 0
        self.skipped, self.damaged, self.empty = Oddities(), Oddities(), Oddities()

    def add(self, lines: list[str]) -> None:
        if not lines:
            return
        cells, broken = self._cells(lines)
        parsed = [parse(column) for parse, column in zip(self._parsers, cells, strict=True)]
        values, text = (np.stack(part, axis=1) for part in zip(*parsed, strict=True))
        empty, skipped = np.zeros(len(lines), bool), self._remarks(lines)
        for row in np.flatnonzero(np.isnan(values).all(axis=1)).tolist():
            # pandas writes a missing value that is alone on its line as "".
            empty[row] = not lines[row].strip(' \t,;|\0"') and lines[row].strip() != '""'
            skipped[row] |= text[row].any() and not re.match(r"\s*[-+]?\d", lines[row])
            # In a lone column, to skip a word that stands for a value would shift all later times.
            opens_table = self._next_line + row == self._layout.first_line + 1
            if len(self._columns) == 1 and (opens_table or is_fault(bare(lines[row]))):
                skipped[row] = False
        if self._unwrap:
            skipped |= text[:, 0]
        keep = ~(empty | skipped)
        values[broken] = np.nan
        self.empty.add(empty, self._next_line)
        self.skipped.add(skipped, self._next_line)
        self.damaged.add(keep & (broken | text.any(axis=1)), self._next_line)
        self._left_out.append(self.rows + np.cumsum(keep)[~keep])
        values = values[keep]
        if self._unwrap:
            values[:, 0] = self._unwrap(values[:, 0])
        self._storage.append(values.tobytes())
        self.rows += len(values)
        self._next_line += len(lines)

    def read(self, column: int, first: int, count: int) -> Floats:
        row_bytes = len(self._columns) * _VALUE.itemsize
        return self._storage.numbers(column * _VALUE.itemsize, row_bytes, _VALUE, first, count)

    def line_of(self, row: int) -> int:
        left_out = sum(int((rows <= row).sum()) for rows in self._left_out)
        return self._layout.first_line + 1 + row + left_out

    def _remarks(self, lines: list[str]) -> NDArray[np.bool_]:
        """The lines that start with words where values belong, such as a row of totals."""
        found = np.zeros(len(lines), bool)
        first = self._layout.columns[0]
        if first.position == 0 and _WORDY.search("\n" + "\n".join(lines)):
            for row, line in enumerate(lines):
                if _WORDY.match(f"\n{line}"):
                    cell = bare(split(line, self._layout.separator)[0])
                    found[row] = not (is_value(cell) or is_missing(cell))
        return found

    def _cells(self, lines: list[str]) -> tuple[list[list[str]], NDArray[np.bool_]]:
        """The cells of each column, and the rows that have too many numbers or are cut short."""
        separator, width = self._layout.separator, self._layout.width
        broken = np.zeros(len(lines), bool)
        if separator == SINGLE:
            return [lines], broken
        if separator == SPACES:
            lines = [" ".join(line.split()) for line in lines]
        joined = separator.join(lines)
        counts = set(map(str.count, lines, repeat(separator)))
        if len(counts) == 1 and '"' not in joined:
            cells, stride = joined.split(separator), counts.pop() + 1
            if stride == width or (stride == width + 1 and not any(cells[width::stride])):
                return [cells[column.position :: stride] for column in self._columns], broken
        rows = [split(line, separator) for line in lines]
        for number, row in enumerate(rows):
            if len(row) > width:
                broken[number] = is_number(bare(row[width]))
            elif len(row) == 1 < len(self._columns):
                broken[number] = True
            row += [""] * (width - len(row))
        return [[row[column.position] for row in rows] for column in self._columns], broken
