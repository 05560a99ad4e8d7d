"""What ``distances`` and ``nearest`` share: checked arguments, and work in pieces."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from beatwarp.model.definitions.band import Band, Reach, reach_of
from beatwarp.model.definitions.inputs import (
    Series,
    as_series,
    check_leads,
    float_type,
    not_negative,
    safe_scale,
    whole_number,
)
from beatwarp.model.definitions.kernel import Floats, Integers

_CELLS_AT_A_TIME = 10**10
"""A second or two of work. Compiled code is deaf to Ctrl-C until it returns."""


class Comparison(NamedTuple):
    """The first five fields are as the kernels take them."""

    queries: Floats
    templates: Floats
    reach: Reach
    leads: int | None
    penalty: float | None
    scale: float
    """The samples have been multiplied by this, and the penalty by its square."""
    peak: float
    """The largest magnitude among the samples and the penalty's root, before scaling."""
    threads: int
    one_radius: bool
    """Whether all rows of all queries have the same reach."""

    @property
    def columns(self) -> int:
        return self.templates.shape[1] // (self.leads or 1)

    @property
    def cells_a_query(self) -> int:
        """About how many the whole matrix takes, each lead counted."""
        left, right = self.reach
        width = min(int(left.sum() + right.sum()) // max(left.size, 1) + 1, self.columns)
        return left.shape[1] * width * len(self.templates) * (self.leads or 1)

    def only(self, queries: slice | Integers) -> Self:
        reach = Reach(*(side[queries] if len(side) > 1 else side for side in self.reach))
        return self._replace(queries=self.queries[queries], reach=reach)

    def in_pieces(self, work: Callable[[Self, slice], None]) -> None:
        """Calls ``work`` for runs of queries, with their own comparison and their place."""
        count, rows = len(self.queries), self.reach.left.shape[1]
        if self.threads == 1 and count * rows * self.templates.size < _CELLS_AT_A_TIME:
            work(self, slice(None))
        elif count and len(self.templates):
            size = min(max(_CELLS_AT_A_TIME // self.cells_a_query, 8), -(-count // self.threads))
            pieces = [slice(start, start + size) for start in range(0, count, size)]
            with ThreadPoolExecutor(self.threads) as pool:
                list(pool.map(lambda piece: work(self.only(piece), piece), pieces))


def comparison_of(
    queries: ArrayLike,
    templates: ArrayLike,
    band: Band,
    step_penalty: float,
    threads: int,
    dtype: DTypeLike,
) -> Comparison:
    rows, query_peak = as_series(queries, "queries")
    columns, template_peak = as_series(templates, "templates")
    check_leads(rows, columns)
    penalty = not_negative(step_penalty, "step_penalty")
    peak = max(query_peak, template_peak, math.sqrt(penalty))
    precision = float_type(dtype, peak)
    scale = safe_scale(peak, precision)
    return Comparison(
        _flat(rows, scale, precision),
        _flat(columns, scale, precision),
        reach_of(band, rows, columns.shape[1]),
        rows.shape[2] if rows.shape[2] > 1 else None,
        penalty * scale * scale or None,
        scale,
        peak,
        whole_number(threads, "threads", 1),
        band is None or isinstance(band, int | np.integer),
    )


def _flat(series: Series, scale: float, precision: type[np.floating]) -> Floats:
    count, n, leads = series.shape
    scaled = series if scale == 1 else series * scale
    return scaled.reshape(count, n * leads).astype(precision, copy=False)
