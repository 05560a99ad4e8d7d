"""Checks what callers pass in, and brings it to one shape."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.compiled import compiled

Series = NDArray[np.float64]
"""(series, n, leads), contiguous and finite."""

_SAFE_MAGNITUDE = 1e100
"""Between this and its inverse, squares and their sums neither overflow nor vanish."""


def as_series(values: ArrayLike, name: str) -> tuple[Series, float]:
    """Takes (n,), (series, n) or (series, n, leads). Also gives the largest magnitude."""
    array = _as_floats(values, name)
    if array.ndim == 1:
        array = array[None, :, None]
    elif array.ndim == 2:
        array = array[:, :, None]
    if array.ndim != 3 or 0 in array.shape[1:]:
        raise ValueError(
            f"{name} has the shape {np.shape(values)}: give (n,), (series, n) or "
            "(series, n, leads), with at least one sample in a series."
        )
    array = np.ascontiguousarray(array)
    peak = _largest_magnitude(array)
    if peak == math.inf:
        series, sample, _ = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(
            f"Sample {sample} of series {series} in {name} is missing or infinite: "
            "fill it in, or leave that series out."
        )
    return array, peak


def safe_scale(peak: float) -> float:
    """A power of two, by which scaling is exact, that makes this magnitude safe to square."""
    if peak == 0 or 1 / _SAFE_MAGNITUDE < peak < _SAFE_MAGNITUDE:
        return 1.0
    return 2.0 ** -max(math.frexp(peak)[1], -1000)


def check_comparable(queries: Series, templates: Series, banded: bool) -> None:
    (_, n, leads), (_, m, template_leads) = queries.shape, templates.shape
    if leads != template_leads:
        raise ValueError(
            f"A query has {leads} leads but a template has {template_leads}: "
            "give both the same leads."
        )
    if banded and n != m:
        raise ValueError(
            f"A query has {n} samples but a template has {m}: "
            "resample them to one length, or pass band=None."
        )


def whole_number(value: Any, name: str, least: int) -> int:
    if type(value) is int and value >= least:
        return value
    if not _is_number(value) or value < least or value % 1:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def not_negative(value: float, name: str) -> float:
    if not _is_number(value) or value < 0:
        raise ValueError(f"{name} must be a finite number of at least 0, not {value!r}.")
    return float(value)


def _is_number(value: object) -> bool:
    return isinstance(value, (float, Real)) and not isinstance(value, bool) and math.isfinite(value)


def _as_floats(values: ArrayLike, name: str) -> NDArray[np.float64]:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} is no array of real numbers: give numeric series of one length.")


@compiled
def _largest_magnitude(series: Series) -> float:
    """Infinite if any sample is not finite."""
    peak = 0.0
    for value in series.ravel():
        if not math.isfinite(value):
            return math.inf
        peak = max(peak, abs(value))
    return peak
