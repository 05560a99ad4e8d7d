"""Where the values of a text file start, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import millivolts_per
from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.limits import check_signal_count
from beatwarp.recordings.text.cells import bare, is_clock, is_fault, is_missing, is_number
from beatwarp.recordings.text.dialect import (
    SINGLE,
    SPACES,
    find_separator,
    is_value,
    split,
    trimmed,
)
from beatwarp.recordings.text.preamble import (
    PERSON_KEY,
    RATE_KEY,
    UNIT_KEY,
    is_bare_lead,
    read_preamble,
)
from beatwarp.recordings.timing import is_time_name, seconds_per

_SAMPLE_LINES = 300
_RUN = 4
"""This many rows of values in a row are the start of the table."""
_PLAIN_HEADING = re.compile(
    r"val|wert|data|signal|sample|raw|adc|volt|ampl|analog|ch(an|\W?\d)|lead|sensor|^.\d?$", re.I
)
_NO_UNIT = re.compile(r"-|no[ _]units?|ticks", re.IGNORECASE)
_CALIBRATIONS = {"CAL", "RAW", "UNCAL"}
"""A row of these stands between the names and the units of Shimmer's older exports."""


@dataclass
class Column:
    position: int
    is_clock: bool
    name: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    first_line: int
    columns: list[Column]
    """Those that hold values."""
    preamble: list[str]
    """The lines above the values, without the headings."""
    notes: tuple[str, ...] = ()


def find_layout(name: str, lines: list[str]) -> Layout:
    body = [line for line in lines if re.search(r"\d", line) and line.lstrip()[0] not in "#%"]
    body = body[len(body) // 4 :]
    body = body[:: len(body) // _SAMPLE_LINES + 1]
    separator = find_separator(body, lines) if body else SINGLE
    rows = [trimmed(line, separator) for line in body]
    widths = Counter(len(row) for row in rows)
    # A last column may be filled now and then, but a rare wide row is damage.
    width = max((width for width, count in widths.items() if count > len(rows) / 10), default=0)
    check_signal_count(name, width - 1)
    columns = [column for place in range(width) if (column := _column(rows, place))]
    first = _first_row(lines, separator, width, columns) if columns else None
    if first is None or all(column.is_clock for column in columns):
        raise BeatwarpError(
            f"{name} holds no column of plain numbers: save the ECG as text with one row a "
            "sample, or in another format that beatwarp reads, such as EDF."
        )
    if width == 1 and _is_lost_sample(lines[:first]):
        first -= 1
    above = [line for line in lines[:first] if re.search(r"[^\s,;|\"]", line)]
    headings = _headings(name, above, separator, width)
    _name_columns(columns, headings)
    width = max([width, *map(len, headings)])
    notes: tuple[str, ...] = ()
    if width == len(headings) == 1 and not _is_plain_heading(headings[0][0]):
        notes = ("The word above the first value was taken for a heading, not for a lost sample.",)
    return Layout(separator, width, first, columns, above[: len(above) - len(headings)], notes)


def _is_plain_heading(line: str) -> bool:
    name, unit = name_and_unit(bare(line.lstrip("#%/ ")))
    return bool(unit or lead_rank(name) is not None or _PLAIN_HEADING.search(name))


def _is_lost_sample(above: list[str]) -> bool:
    """Whether the word above a lone column stands for its first value, and is not its heading."""
    word = bare(above[-1]) if above else ""
    if is_fault(word):
        return True
    earlier = [line for line in above[:-1] if line.strip()]
    if not (earlier and word[:1].isalpha()) or _is_plain_heading(word) or _is_setting([word]):
        return False
    if _is_setting([earlier[-1]]):
        facts = read_preamble(earlier)
        return bool(facts.names and facts.unit)
    return len(earlier[-1].split()) <= 2 and _is_plain_heading(earlier[-1]) and " " not in word


def _column(rows: list[list[str]], position: int) -> Column | None:
    cells = [row[position] for row in rows if len(row) > position]
    cells = [cell for cell in cells if not is_missing(cell)]
    if sum(map(is_number, cells)) >= len(cells) * 0.7:
        return Column(position, is_clock=False)
    return Column(position, is_clock=True) if sum(map(is_clock, cells)) > len(cells) / 2 else None


def _first_row(lines: list[str], separator: str, width: int, columns: list[Column]) -> int | None:
    run: list[int] = []
    for number, line in enumerate(lines):
        cells = trimmed(line, separator)
        if not cells and line.strip() != '""':
            continue
        values = [cells[c.position] for c in columns if c.position < len(cells)]
        fits = all(is_value(cell) or is_missing(cell) for cell in values)
        if not fits or re.fullmatch(r"[-.?\s,;|]+", line) or (width > 1 and not any(values)):
            run.clear()
            continue
        run.append(number)
        if len(run) == _RUN:
            if _numbers_columns([trimmed(lines[n], separator) for n in run]):
                return run[1]
            return _with_damaged_rows(lines, run[0], separator, width)
    return None


def _with_damaged_rows(lines: list[str], first: int, separator: str, width: int) -> int:
    """The true first row, if damage broke the run of values just below the headings."""
    for number in range(first - 1, max(first - 4 * _RUN, -1), -1):
        cells = trimmed(lines[number], separator)
        if cells and _is_setting(cells):
            break
        if number == 0 and len(cells) == width and all(map(is_value, cells)):
            return 0
        if cells and not any(map(is_value, cells)):
            named = any(map(is_time_name, cells)) or lead_rank(cells[0]) is not None
            if len(cells) >= width and (named or _are_units(cells)):
                return number + 1
            if width > 1 or not (number and is_number(bare(lines[number - 1]))):
                break
    return first


def _numbers_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is the 0, 1, 2 with which pandas heads columns that have no name."""
    cells = rows[0][1:] if rows[0][:1] == [""] else rows[0]
    if not cells or cells != [str(position) for position in range(len(cells))]:
        return False
    if len(cells) < len(rows[0]) or not all(cell.isdecimal() for cell in rows[1]):
        return True
    return len(rows[1]) == len(cells) and len(rows[1][0]) > 2  # no count leaps from 0 to hundreds


def _headings(name: str, above: list[str], separator: str, width: int) -> list[list[str]]:
    """The row of names and the row of units below it, as far as they are there."""
    headings: list[list[str]] = []
    while above and re.fullmatch(r"[-=_+|,;\s]+", above[-1]):
        above.pop()
    for line in reversed(above[-3:]):
        cells = _heading_cells(line.lstrip("#%/ "), separator, width)
        doubled = separator == "," and 1 < len(cells) < width <= 2 * len(cells)
        if doubled and not headings and _is_time_and_value(cells):
            raise BeatwarpError(
                f"{name} has {len(cells)} headings over {width} columns, as if commas were "
                "both separator and decimal mark: save it with semicolons or decimal points."
            )
        if len(cells) < width or not cells or _is_setting(cells):
            break
        headings.insert(0, cells)
        are_units = len(headings) == 1 and _are_units(cells)
        if not (are_units or (len(headings) == 2 and {*cells} - {""} <= _CALIBRATIONS)):
            break
    return headings


def _is_time_and_value(cells: list[str]) -> bool:
    return is_time_name(cells[0]) or lead_rank(cells[-1]) is not None


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    if separator == SINGLE:
        return [bare(line)]
    if separator != SPACES:
        cells = trimmed(line, separator)
        if len(cells) == width - 1 and line.startswith('"'):
            return ["", *cells]  # R leaves out the heading of its row numbers
        if len(cells) > 1 or width == 1:
            return cells + [""] * (len(split(line, separator)) - len(cells)) * (len(cells) < width)
    for pattern in (r"\s+", r"\s+(?![\s(\[])", r"\s{2,}|\t", r"[,;]"):
        cells = [bare(cell) for cell in re.split(pattern, line.strip())]
        if len(cells) == width:
            return cells
    return []


def _is_setting(cells: list[str]) -> bool:
    """A line such as ``Sample rate, 250`` or ``Unit: mV`` may be as wide as the table."""
    if len(cells) <= 2 and PERSON_KEY.match(cells[0]) and not _is_column_of_ecg(cells):
        return True
    if len(cells) > 1 and UNIT_KEY.fullmatch(cells[0]) and millivolts_per(cells[1]):
        return True
    if len(cells) == 1:
        return len(cells[0]) > 40 or bool(re.search(r"[,;:=\t]|\d\s*(hz|hertz)", cells[0], re.I))
    return len(cells) == 2 and bool(
        RATE_KEY.search(cells[0]) or UNIT_KEY.fullmatch(cells[0]) or cells[0].endswith((":", "="))
    )


def _is_column_of_ecg(cells: list[str]) -> bool:
    """``subject,ECG`` heads two columns, where ``Subject,ECG-0042`` names a person."""
    name = name_and_unit(cells[-1])[0]
    return len(cells) == 2 and is_bare_lead(name)


def _unit_in(cell: str) -> str:
    """Without brackets around it, or the star with which Shimmer marks a default calibration."""
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell).rstrip("*")


def _are_units(cells: list[str]) -> bool:
    units = [_unit_in(cell) for cell in cells if cell]
    known = sum(bool(millivolts_per(u) or seconds_per(u) or "mm:ss" in u) for u in units)
    blank = [unit for unit in units if _NO_UNIT.fullmatch(unit)]
    if known or {*blank} - {"-"}:
        known += len(blank)
    return known > 0 and (known >= len(units) / 2 or "mV" in units or "mVolts" in units)


def _name_columns(columns: list[Column], headings: list[list[str]]) -> None:
    for column in columns:
        if not headings:
            return
        heading = headings[0][column.position]
        column.name, column.unit = name_and_unit(heading)
        if len(headings) == 3:
            column.name += f"_{headings[1][column.position]}"
        unit = _unit_in(headings[-1][column.position])
        if len(headings) > 1 and unit and not _NO_UNIT.fullmatch(unit):
            column.unit = unit


def name_and_unit(heading: str) -> tuple[str, str]:
    """``ECG (mV)``, ``ecg_uV``, ``Time/s``. A bare V is a chest lead as often as a unit."""
    heading = " ".join(heading.split())
    if found := re.fullmatch(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]", heading):
        name, unit = found[1], found[2].strip()
    else:
        found = re.fullmatch(r"(.*?)(?:^|[ _/,.-]+|(?<=[a-z]{3})(?=[A-Z]))([^\W\d_]+)", heading)
        name, unit = heading, found[2] if found and heading.upper() != "V" else ""
    if millivolts_per(unit) or seconds_per(unit):
        return name or heading, unit
    return heading, ""
