"""Checks what callers pass in, and brings it to one shape."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from beatwarp.compiled import compiled
from beatwarp.errors import BeatwarpError

Series = NDArray[np.float64]
"""(series, n, leads), contiguous and finite."""

SAFE_MAGNITUDE = 1e100
"""Between this and its inverse, squares and their sums neither overflow nor vanish."""
_SAFE_IN_FLOAT32 = 1e12
_HELD_BY_FLOAT32 = 1e30
_ALL_BUT_SIGN, _INFINITY_BITS = (1 << 63) - 1, 0x7FF << 52


def as_series(values: ArrayLike, name: str) -> tuple[Series, float]:
    """Takes (n,), (series, n) or (series, n, leads). Also gives the largest magnitude."""
    array = _as_floats(values, name)
    if array.ndim == 1:
        array = array[None, :, None]
    elif array.ndim == 2:
        array = array[:, :, None]
    if array.ndim != 3 or 0 in array.shape[1:]:
        raise BeatwarpError(
            f"{name} has the shape {np.shape(values)}: give (n,), (series, n) or "
            "(series, n, leads), with at least one sample in a series."
        )
    array = np.ascontiguousarray(array)
    peak = largest_magnitude(array.ravel())
    if peak == math.inf:
        series, sample, _ = np.argwhere(~np.isfinite(array))[0]
        raise BeatwarpError(
            f"Sample {sample} of series {series} in {name} is missing or infinite: "
            "fill it in, or leave that series out."
        )
    return array, peak


def safe_scale(peak: float, precision: type[np.floating] = np.float64) -> float:
    """A power of two, by which scaling is exact, that makes this magnitude safe to square."""
    safe = SAFE_MAGNITUDE if precision is np.float64 else _SAFE_IN_FLOAT32
    if peak == 0 or 1 / safe < peak < safe:
        return 1.0
    return 2.0 ** -max(math.frexp(peak)[1], -1000)


def float_type(dtype: DTypeLike, peak: float) -> type[np.floating]:
    """The type that ``dtype`` names, if it can hold distances between values of this magnitude."""
    try:
        precision = np.dtype(dtype).type
    except (TypeError, ValueError):
        precision = None
    if precision is np.float64:
        return np.float64
    if precision is not np.float32:
        raise BeatwarpError(f"dtype must be float64 or float32, not {dtype!r}.")
    if peak and not 1 / _HELD_BY_FLOAT32 < peak < _HELD_BY_FLOAT32:
        raise BeatwarpError(
            f"A magnitude of {peak:g} is out of float32's range: use dtype=float64."
        )
    return np.float32


def check_leads(queries: Series, templates: Series) -> None:
    if queries.shape[2] != templates.shape[2]:
        raise BeatwarpError(
            f"A query has {queries.shape[2]} leads but a template has {templates.shape[2]}: "
            "give both the same leads."
        )


def whole_number(value: Any, name: str, least: int) -> int:
    if type(value) is int and value >= least:
        return value
    if not _is_number(value) or value < least or value % 1:
        raise BeatwarpError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def not_negative(value: float, name: str) -> float:
    if not _is_number(value) or value < 0:
        raise BeatwarpError(f"{name} must be a finite number of at least 0, not {value!r}.")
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
    raise BeatwarpError(f"{name} is no array of real numbers: give numeric series of one length.")


@compiled
def largest_magnitude(values: NDArray[np.float64]) -> float:
    """Infinite if any value is not finite.

    Without the sign, floats are ordered as their bits are, with NaN above infinity. A maximum of
    integers is a loop that the compiler vectorises.
    """
    bits, peak = values.view(np.int64), 0
    for at in range(len(bits)):
        peak = max(peak, bits[at] & _ALL_BUT_SIGN)
    return np.int64(min(peak, _INFINITY_BITS)).view(np.float64)
