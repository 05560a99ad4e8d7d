"""Numbers and clock times, however a locale spells them."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from beatwarp.recordings.channel import Floats, time_of_day

Parsed = tuple[Floats, NDArray[np.bool_]]
"""A column's values, and which cells held text that is neither a value nor a word for missing."""

_MISSING = re.compile(
    r"|[-?!.]|--+|[-+]?(nan|inf(inity)?)|#?n/?a|#nv|#[a-z/0]+[!?]|null|none|nil", re.I
)
_FAULT = re.compile(
    r"err(or)?\d*|fehler|fault|fail(ed)?|invalid|bad|missing|lost|unknown|undefined|timeout|ovf"
    r"|overflow|overload|out of range|leads?[ _-]?off!?|no (data|signal|value)",
    re.I,
)
_ACCOUNTED = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")
_GROUP_MARKS = "'’ "
_NUMBER = re.compile(
    rf"[-+−–]?(\d+|\d{{1,3}}([.,{_GROUP_MARKS}]\d{{3}})+|(?=[.,]\d))([.,]\d*)?([ed][-+−]?\d+)?",
    re.I,
)
_ELAPSED = re.compile(r"(?:(\d{1,4}):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_CLOCK = re.compile(
    r"\[?(?P<day>[\w./, -]*?[ T_])?(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d?)"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?P<zone>[-+]\d\d:?(?:\d\d)?)?(?: [\d./-]{8,10})?\]?",
    re.I,
)


def bare(cell: str) -> str:
    """Without spaces and quotes, nor the = or ' that keeps a cell text in a spreadsheet."""
    return cell.strip().removeprefix('="').strip("\"'").strip()


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_fault(cell: str) -> bool:
    """Whether a logger wrote this in place of a value."""
    return bool(_FAULT.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def _plain(cell: str) -> str:
    """Without full-width digits, odd spaces, or an accountant's ways to write a minus."""
    cell = normalize("NFKC", cell)
    found = _ACCOUNTED.fullmatch(cell)
    return f"-{found[1] or found[2]}" if found else cell


def is_clock(cell: str) -> bool:
    return len(cell) < 80 and bool(_CLOCK.fullmatch(cell))


def stamp_time_of_day(cell: str) -> float | None:
    """As it is written, in whatever zone. A bare time of under an hour may be an elapsed one."""
    if not is_clock(cell) or not (found := _CLOCK.fullmatch(cell)):
        return None
    day, hours, minutes, seconds, fraction, half, _ = found.groups()
    minute = _minute(None, hours, minutes, half, None)
    if hours is None or (minute < 60 and not day and not half):
        return None
    return time_of_day(*divmod(minute, 60), float(f"{seconds}.{fraction or 0}"))


class Numbers:
    """Parses one column, a block at a time. The first cells with a mark fix what it means."""

    def __init__(self) -> None:
        self._decimal: str | None = None

    def __call__(self, cells: list[str]) -> Parsed:
        if self._decimal is None:
            self._decimal = _decimal_mark(cells)
        grouping = "." if self._decimal == "," else ","
        plain = cells
        if self._decimal == ",":
            plain = "\n".join(cells).replace(".", "?").replace(",", ".").split("\n")
        try:
            return np.array(plain, np.float64), np.zeros(len(cells), bool)
        except ValueError:
            parsed = [_number(cell, grouping) for cell in cells]
        return np.array(parsed, np.float64), np.array([value is None for value in parsed], bool)


def _decimal_mark(cells: list[str]) -> str | None:
    text = "".join(cells)
    if "." not in text and "," not in text:
        return None
    numbers = [bare(cell) for cell in cells if "." in cell or "," in cell][:2000]
    numbers = [cell for cell in numbers if is_number(cell)]
    if not numbers:
        return None
    points = sum(cell.rfind(".") > cell.rfind(",") for cell in numbers)
    last, other = ".," if 2 * points >= len(numbers) else ",."
    # 1,024 beside 998 groups thousands. Where every cell has the mark, only the scale is at
    # stake, and the gain is fitted anyway.
    grouped = re.compile(rf"[-+−]?[1-9]\d{{0,2}}(\{last}\d{{3}})+")
    if all(grouped.fullmatch(cell) for cell in numbers):
        hundreds = any(re.fullmatch(r"[-+−]?\d{3}", bare(cell)) for cell in cells)
        if hundreds or any(cell.count(last) > 1 for cell in numbers):
            return other
    return last


@lru_cache(maxsize=1 << 14)
def _number(cell: str, grouping: str) -> float | None:
    cell = bare(cell)
    if is_missing(cell):
        return np.nan
    if not is_number(cell):
        return None
    # A mark that does not stand before three digits groups nothing, so it is a decimal mark.
    cell = re.sub(rf"(?<=\d)[{grouping}{_GROUP_MARKS}](?=\d{{3}}(?!\d))", "", _plain(cell))
    try:
        return float(cell.translate(str.maketrans(",−–dD", ".--ee")))
    except ValueError:
        return None


class Clocks:
    """Parses times of day or elapsed times to seconds. Of dates, only year-month-day counts."""

    def __init__(self) -> None:
        self._origin: int | None = None

    def __call__(self, cells: list[str]) -> Parsed:
        values, text = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
        for row, cell in enumerate(map(bare, cells)):
            if len(cell) >= 80 or not (found := _CLOCK.fullmatch(cell)):
                text[row] = not is_missing(cell)
                continue
            day, hours, minutes, seconds, fraction, half, zone = found.groups()
            minute = _minute(day, hours, minutes, half, zone)
            if self._origin is None:
                self._origin = minute  # seconds since the year 1 would lose the microseconds
            values[row] = 60.0 * (minute - self._origin) + float(f"{seconds}.{fraction or 0}")
        return values, text


class Seconds(Numbers):
    """Elapsed time, which may go on from 59.998 with 1:00.000."""

    def __call__(self, cells: list[str]) -> Parsed:
        values, text = super().__call__(cells)
        for row in np.flatnonzero(text).tolist():
            if found := _ELAPSED.fullmatch(bare(cells[row])):
                hours, minutes, seconds = found.groups("0")
                values[row] = (
                    3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
                )
                text[row] = False
        return values, text


@lru_cache(maxsize=16)
def _minute(
    day: str | None, hours: str | None, minutes: str, half: str | None, zone: str | None
) -> int:
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + (12 if half[0] in "pP" else 0)
    minute = 60 * hour + int(minutes)
    if zone:
        digits = zone[1:].replace(":", "")
        minute -= int(f"{zone[0]}1") * (60 * int(digits[:2]) + int(digits[2:] or 0))
    if found := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", day or ""):
        with suppress(ValueError):
            minute += 1440 * date(*map(int, found.groups())).toordinal()
    return minute
