"""Spans of time: the first sample and the end of each, one a row, in order and apart."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Spans = NDArray[np.int64]


def as_spans(pairs: ArrayLike = ()) -> Spans:
    return np.array(pairs, np.int64).reshape(-1, 2)


def union(*parts: Spans) -> Spans:
    """Rows of any order, joined where they overlap or meet."""
    rows = np.concatenate(parts)
    rows = rows[rows[:, 0] < rows[:, 1]]
    if not len(rows):
        return rows
    firsts, ends = rows[np.argsort(rows[:, 0])].T
    ends = np.maximum.accumulate(ends)
    apart = firsts[1:] > ends[:-1]
    return np.column_stack([firsts[np.append(True, apart)], ends[np.append(apart, True)]])


def without(spans: Spans, holes: Spans) -> Spans:
    edges = np.union1d(spans, holes)
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return union(pieces[inside(spans, pieces[:, 0]) & ~inside(holes, pieces[:, 0])])


def inside(spans: Spans, samples: ArrayLike) -> NDArray[np.bool_]:
    return np.searchsorted(spans.ravel(), samples, side="right") % 2 == 1


def overlap(spans: Spans, others: Spans) -> NDArray[np.int64]:
    """How much of each row of ``others`` lies in ``spans``. Those rows may overlap each other."""
    if not len(spans):
        return np.zeros(len(others), np.int64)
    sizes = lengths(spans)
    latest = (np.searchsorted(spans[:, 0], others, side="right") - 1).clip(0)
    so_far = (np.cumsum(sizes) - sizes)[latest] + (others - spans[latest, 0]).clip(0, sizes[latest])
    return so_far[:, 1] - so_far[:, 0]


def lengths(spans: Spans) -> NDArray[np.int64]:
    return spans[:, 1] - spans[:, 0]
