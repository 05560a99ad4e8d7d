"""What separates the cells of a line."""

import csv
import re
from collections import Counter
from itertools import pairwise

from beatwarp.recordings.text.cells import bare, is_clock, is_missing, is_number

SPACES = " "
"""Any run of blanks."""
SINGLE = "\n"
"""No separator: a line is one cell."""
_LABELLED = re.compile(r">?[a-z]\w*: ?-?[\d.]+\s*", re.IGNORECASE)
"""``ECG:512``, as a serial plotter takes it."""


def split(line: str, separator: str) -> list[str]:
    if separator == SINGLE:
        return [line]
    if separator == SPACES:
        return re.findall(r"\"[^\"]*\"|'[^']*'|\S+", line)
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def trimmed(line: str, separator: str) -> list[str]:
    """The bare cells, without empty ones at the end."""
    cells = [bare(cell) for cell in split(line, separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def find_separator(body: list[str], lines: list[str]) -> str:
    """``body`` is a sample of the rows of values among ``lines``."""
    if sum(bool(_LABELLED.fullmatch(line)) for line in body) > 0.9 * len(body):
        return ":"
    scores = {separator: _score(body, separator) for separator in ("\t", ";", "|", ",", SPACES)}
    for separator in ("\t", ";", "|"):
        if scores[separator] == 1 or (scores[separator] and scores[","] < 1):
            return separator
    if scores[","] and _has_decimal_commas(body, lines):
        return SINGLE
    alone = sum(is_value(bare(line)) for line in body) / len(body)
    best = max((",", SPACES), key=scores.__getitem__)
    return best if scores[best] and scores[best] >= alone else SINGLE


def _score(body: list[str], separator: str) -> float:
    """The share of cells that are values, or 0 if the separator does not cut most lines."""
    rows = [row for line in body if len(row := split(line, separator)) > 1]
    if len(rows) < 0.9 * len(body):
        return 0.0
    width = Counter(map(len, rows)).most_common(1)[0][0]
    cells = [bare(cell) for row in rows if len(row) == width for cell in row]
    cells = [cell for cell in cells if not is_missing(cell)]
    # Rounding lets a few damaged lines pass.
    return round(sum(map(is_value, cells)) / max(len(cells), 1), 2)


def _has_decimal_commas(body: list[str], lines: list[str]) -> bool:
    """Whether lines such as ``85,013`` hold one number, not two."""
    pattern = re.compile(
        r"\s*([-+−]?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:\.\d{3})+)),(\d+)(e[-+]?\d+)?\s*", re.I
    )
    pairs = [found for line in body if (found := pattern.fullmatch(line))]
    if len(pairs) < 0.9 * len(body):
        return False
    if any(found[3] or found[1] == "-0" for found in pairs):
        return True
    wholes = [int(re.sub(r"\D", "", found[1])) for found in pairs]
    if sum(a < b for a, b in pairwise(wholes)) > 0.9 * len(wholes):
        return False  # a time or an index
    fractions = {found[2] for found in pairs}
    if any(len(fraction) > 1 and fraction[0] == "0" for fraction in fractions):
        return True
    first = next(number for number, line in enumerate(lines) if pattern.fullmatch(line))
    if first and lines[first - 1].strip():
        return len(trimmed(lines[first - 1], ",")) == 1
    return len(fractions) > 5 and max(map(len, fractions)) == 1
