"""The ``signal.csv`` of a Withings export: a row a recording, with all its samples in one cell."""

import re
from itertools import chain

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.blocks import Block, join_blocks
from beatwarp.recordings.channel import Source, array_channel
from beatwarp.recordings.damage import damaged
from beatwarp.recordings.limits import MAX_BLOCKS, MAX_LOADED_BYTES, check_count
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.text.cells import Numbers, bare
from beatwarp.recordings.text.decoding import decode, text_blocks
from beatwarp.recordings.text.lines import whole_lines

_COLUMNS = {"date", "frequency", "duration", "signal"}
_UNIT = "µV"


def _separator(line: str) -> str | None:
    """Of the heading. None for any other line."""
    for separator in ",;\t|":
        if {bare(cell).lower() for cell in line.split(separator)} >= _COLUMNS:
            return separator
    return None


def is_withings(storage: Storage) -> bool:
    return any(map(_separator, decode(storage.read(0, 2048)).splitlines()))


def open_withings(name: str, storage: Storage) -> Source:
    check_count(storage.name, storage.size, MAX_LOADED_BYTES, "bytes")
    blocks, headings, separator = [], [], ""
    for line in chain.from_iterable(whole_lines(storage, text_blocks(storage))):
        if found := _separator(line[:2048]):
            separator, headings = found, [cell.lower() for cell in _cells(line, found)]
        elif headings:
            row = dict(zip(headings, _cells(line, separator), strict=False))
            # A stethoscope's sounds are in the same file. Newer exports number the types.
            if row.get("signal") and re.search(r"ecg|^\d*$", row.get("type", ""), re.IGNORECASE):
                if line.count('"') % 2 or line.count("[") > line.count("]"):
                    raise damaged(storage.name)
                blocks.append(_recording(storage.name, row))
                check_count(storage.name, len(blocks), MAX_BLOCKS, "recordings")
    if not blocks:
        raise BeatwarpError(f"{storage.name} lists no ECG: record one, and export the data again.")
    return join_blocks(name, storage.name, blocks)


def _cells(line: str, separator: str) -> list[str]:
    """The csv module refuses a cell of more than 128 kB."""
    mark = re.escape(separator)
    cell = rf'(?:^|{mark}) *+((?:"[^"]*+")++|\[[^\[\]]*+\]|[^{mark}]*+)'
    return [bare(found) for found in re.findall(cell, line)]


def _recording(file: str, row: dict[str, str]) -> Block:
    samples, unreadable = Numbers()(row["signal"].strip("[]").split(","))
    fs = float(Numbers()([row.get("frequency", "")])[0][0])
    if unreadable.any() or len(samples) < 2:
        raise damaged(file)
    return Block([array_channel("ECG", samples, fs if fs > 0 else None, _UNIT)])
