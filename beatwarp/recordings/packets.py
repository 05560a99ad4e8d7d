"""Packets of rows that arrived out of order, put back by their time stamps."""

from dataclasses import dataclass

import numpy as np

from beatwarp.recordings.channel import Pieces, Reader
from beatwarp.recordings.timing import find_tick, stamp_steps

_LATEST_TICKS = 4096
"""A longer step back is a clock that was set, not a packet that came late."""


@dataclass(frozen=True)
class Order:
    """Runs of rows, in the order of time."""

    first_rows: list[int]
    lengths: list[int]
    late: int
    """How often the file steps back in time."""

    def sort(self, read: Reader) -> Reader:
        runs = Pieces(np.cumsum([0, *self.lengths[:-1]]).tolist(), self.lengths)
        return runs.join(lambda run, first, count: read(self.first_rows[run] + first, count))


def find_order(read: Reader, rows: int) -> Order | None:
    """None if the rows are in order, or if to sort them would not mend the stamps.

    Jittered stamps, a clock that was set back and one that starts again all step back too. Only
    late packets fit into holes: sorted, their runs do not overlap and fewer holes are left.
    """
    tick, scatter, _ = find_tick(read, rows)
    slack = max(tick / 2, 2 * scatter)
    if not any((steps < -slack).any() for _, steps in stamp_steps(read, rows)):
        return None
    first_rows, firsts, lasts = [np.zeros(1, int)], [read(0, 1)], []
    for row, steps in stamp_steps(read, rows):
        stamps = read(row - 1, len(steps) + 1)
        cuts = np.flatnonzero((steps < -slack) | (steps > tick + slack))
        first_rows.append(row + cuts)
        lasts.append(stamps[cuts])
        firsts.append(stamps[cuts + 1])
    starts, first = np.concatenate(first_rows), np.concatenate(firsts)
    last = np.concatenate([*lasts, read(rows - 1, 1)])

    order = np.argsort(first, kind="stable")
    as_stored, as_sorted = first[1:] - last[:-1], first[order][1:] - last[order][:-1]
    overlap = not (as_sorted >= tick - slack).all() or not (as_sorted > 0).all()
    if overlap or (as_sorted > tick + slack).all() or as_stored.min() < -_LATEST_TICKS * tick:
        return None
    lengths = np.diff(starts, append=rows)
    return Order(starts[order].tolist(), lengths[order].tolist(), int((as_stored < 0).sum()))
