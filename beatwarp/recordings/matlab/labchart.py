"""LabChart's export, which packs every channel of every block into the variable ``data``.

Its older and its "simple" export have a matrix for each block instead.
"""

import re
from dataclasses import replace

import numpy as np

from beatwarp.recordings.blocks import Block, join_blocks
from beatwarp.recordings.channel import Channel, Floats, Hint, Reader, Source, calibrated
from beatwarp.recordings.damage import damaged
from beatwarp.recordings.limits import MAX_BLOCKS, check_count, check_signal_count
from beatwarp.recordings.matlab.variables import Variables
from beatwarp.recordings.timeline import Clock, find_timeline

_PACKED = ("data", "datastart", "dataend", "samplerate")


def is_labchart(variables: Variables) -> bool:
    return all((name,) in variables.numbers for name in _PACKED) or bool(_matrix_blocks(variables))


def labchart_source(name: str, variables: Variables) -> Source:
    notes: list[str] = []
    numbers = _matrix_blocks(variables)
    check_count(variables.file, len(numbers), MAX_BLOCKS, "blocks")
    blocks = [_matrix_block(variables, number, notes) for number in numbers]
    source = join_blocks(name, variables.file, blocks or _packed_blocks(variables))
    return replace(source, notes=(*source.notes, *dict.fromkeys(notes)))


def _rows(variables: Variables, name: str) -> list[str]:
    """Of a matrix of characters, or of a cell array."""
    return [row for path, rows in variables.texts.items() if path[0] == name for row in rows]


def _row(rows: list[str], position: float, default: str) -> str:
    return (rows[int(position)] if 0 <= position < len(rows) else "") or default


def _packed_blocks(variables: Variables) -> list[Block]:
    data, layout = variables.numbers["data",], variables.numbers["datastart",]
    check_signal_count(variables.file, layout.rows)
    check_count(variables.file, layout.columns, MAX_BLOCKS, "blocks")

    def table(name: str, default: float, rows: int = layout.rows) -> Floats:
        """A value for each channel and block."""
        matrix = variables.numbers.get((name,))
        if matrix is None:
            return np.full((rows, layout.columns), default)
        if matrix.rows * matrix.columns not in (1, rows * layout.columns):
            raise damaged(variables.file)
        return np.resize(matrix.whole(), (rows, layout.columns))

    starts, ends, rates = (table(name, np.nan) for name in _PACKED[1:])
    unit_rows, days = table("unittextmap", 0), table("blocktimes", np.nan, rows=1)[0].tolist()
    scales, offsets = table("scaleunits", 1), table("scaleoffset", 0)  # of a 16-bit export
    titles, units = _rows(variables, "titles"), _rows(variables, "unittext")

    def channel(position: int, block: int) -> Channel:
        at = position, block
        if not 1 <= starts[at] <= ends[at] + 1 <= data.samples + 1:  # MATLAB counts from 1
            raise damaged(variables.file)
        first, scale = int(starts[at]) - 1, float(scales[at])
        read = calibrated(_from(data.signal(0), first), scale, float(offsets[at]) * scale)
        title = _row(titles, position, f"Channel {position + 1}")
        unit = _row(units, unit_rows[at] - 1, "")
        return Channel(title, float(rates[at]), int(ends[at]) - first, unit, read)

    # A channel that was off during a block starts at -1.
    return [
        Block(
            [channel(int(c), block) for c in np.flatnonzero(starts[:, block] != -1)], day * 86_400
        )
        for block, day in enumerate(days)
    ]


def _from(read: Reader, start: int) -> Reader:
    return lambda first, count: read(start + first, count)


def _matrix_blocks(variables: Variables) -> list[int]:
    found = (
        re.fullmatch(r"data_block([1-9]\d{0,5})", p[0]) for p in variables.numbers if len(p) == 1
    )
    numbers = sorted(int(block[1]) for block in found if block)
    return [number for number in numbers if (f"ticktimes_block{number}",) in variables.numbers]


def _matrix_block(variables: Variables, number: int, notes: list[str]) -> Block:
    data = variables.numbers[f"data_block{number}",]
    ticks = variables.numbers[f"ticktimes_block{number}",]
    check_signal_count(variables.file, data.signals)
    if ticks.samples != data.samples:
        raise damaged(variables.file)
    clock = Clock("time", 1.0, ticks.signal(0), lambda row: f"sample {row + 1} of block {number}")
    timeline = find_timeline(variables.file, data.samples, set(), clock, notes)
    titles = _rows(variables, f"titles_block{number}")
    in_counts = (f"scale_block{number}",) in variables.numbers
    units = [] if in_counts else _rows(variables, f"units_block{number}")
    channels = [
        timeline.channel(
            _row(titles, n, f"Channel {n + 1}"), _row(units, n, ""), data.signal(n), Hint.NONE
        )
        for n in range(data.signals)
    ]
    return Block(channels, float(clock.read(0, 1)[0]))
