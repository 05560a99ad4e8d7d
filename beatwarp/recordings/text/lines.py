"""Text in blocks of whole lines. Values that stand all on one line come out one a line."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.limits import MAX_SIGNALS
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.text.decoding import text_blocks

_LONGEST_LINE = 1 << 22
_LONG_LINE = re.compile(r"^[^#\n].{199,}", re.MULTILINE)
_MANY_VALUES = 100
_COMMENT = re.compile(r"[ \t]#[* \d]")


def line_blocks(storage: Storage) -> Iterator[list[str]]:
    blocks = text_blocks(storage)
    head = next(blocks)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", head[:4096])) > len(head[:4096]) / 50:
        raise BeatwarpError(
            f"{storage.name} is in no format that beatwarp reads: "
            "give WFDB (with its .hea), EDF, BDF, MATLAB, ISHNE, HL7 aECG, DICOM, AcqKnowledge, "
            ".npy or delimited text."
        )
    rows = (line for line in _LONG_LINE.finditer(head) if _values_in(line[0]) >= _MANY_VALUES)
    first, second = next(rows, None), next(rows, None)
    if first and second and _values_in(second[0]) > 2 * MAX_SIGNALS:
        raise _several_rows(storage)
    if first and not second and _values_in(head[first.end() :]) < _MANY_VALUES:
        row = _unrolled(storage, chain([head[first.start() :]], blocks), _separator(first[0]))
        head, blocks = head[: first.start()] + next(row), row
    for lines in whole_lines(storage, chain([head], blocks)):
        yield list(map(_without_comment, lines)) if "#" in "".join(lines) else lines


def _without_comment(line: str) -> str:
    """A row of values may end in one, as in ``0.002 0.51 #* Rest``."""
    if "#" in line and re.match(r"\s*[-+]?\d", line) and (comment := _COMMENT.search(line)):
        return line[: comment.start()].rstrip(" ")
    return line


def whole_lines(storage: Storage, blocks: Iterable[str]) -> Iterator[list[str]]:
    rest = ""
    for block in blocks:
        *lines, rest = (rest + block).split("\n")
        if len(rest) > _LONGEST_LINE:
            raise _several_rows(storage)
        if lines:
            yield lines
    if rest:
        yield [rest]


def _values_in(text: str) -> int:
    """Roughly, and none if the text is mostly words."""
    text = text[:100_000]
    if len(re.findall(r"[b-df-mo-z]", text, re.IGNORECASE)) > len(text) / 10:
        return 0
    return len(re.findall(r"\d[\d.]*", text))


def _separator(line: str) -> str:
    line = line[:10_000]
    for separator in (";", "\t", "|", '","', ", ", " ", ","):
        if line.count(separator) >= _values_in(line) / 8:
            return "," if separator == ", " and not re.search(r"\d,\d", line) else separator
    return " "


def _unrolled(storage: Storage, blocks: Iterable[str], separator: str) -> Iterator[str]:
    rest, after = "", None
    for block in blocks:
        if after is None:
            line, ended, following = block.partition("\n")
            line = re.sub(r"[\[\]{}]", "", re.sub(r"[:=]\s*\[", separator, line))
            cells = (rest + line).split(separator)
            rest = "" if ended else cells.pop()
            if ended:
                after = following
            if separator != " ":
                cells = [cell or "nan" for cell in cells[:-1]] + cells[-1:]
            yield "".join(f"{cell}\n" for cell in cells if cell)
        else:
            after += block
        if len(rest) > _LONGEST_LINE or _values_in(after or "") >= _MANY_VALUES:
            raise _several_rows(storage)
    yield rest


def _several_rows(storage: Storage) -> BeatwarpError:
    return BeatwarpError(
        f"{storage.name} has several very long rows: save it with one row a sample, "
        "or with the ECG alone on one line."
    )
