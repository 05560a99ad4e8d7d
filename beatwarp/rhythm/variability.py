"""Heart rate variability, in the measures of the Task Force of 1996."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import median_filter

Seconds = NDArray[np.float64]

_FEWEST_INTERVALS = 5
_PLAUSIBLE = (0.6, 1.7)
"""An interval beyond these multiples of those around it holds a false beat, or lacks a true one."""
_AROUND = 11

_BANDS_HZ = {"lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
_GRID_HZ = 4
_WINDOW_S, _SHORTEST_WINDOW_S = 300, 120
_LEAST_COVERED = 0.8
"""The share of a window that normal intervals must fill."""


def variability(time_s: Seconds, nn_s: Seconds, is_human: bool = True) -> dict[str, Any]:
    """``nn_s`` is the interval that ends at each beat, and NaN unless it is a normal one.

    What cannot be measured is None. So are the measures whose limits are a human's, for others.
    """
    nn_ms = 1000 * nn_s
    normal = np.flatnonzero(np.isfinite(nn_ms))
    ratios = nn_ms[normal] / median_filter(nn_ms[normal], _AROUND, mode="mirror")
    nn_ms[normal[(ratios < _PLAUSIBLE[0]) | (ratios > _PLAUSIBLE[1])]] = np.nan
    values, steps = (x[np.isfinite(x)] for x in (nn_ms, np.diff(nn_ms)))

    measures = dict.fromkeys(["sdnn_ms", "rmssd_ms", "pnn50_percent", *_BANDS_HZ, "lf_hf"], np.nan)
    if len(steps) >= _FEWEST_INTERVALS - 1:
        measures["sdnn_ms"], measures["rmssd_ms"] = values.std(ddof=1), np.sqrt(np.mean(steps**2))
        if is_human:
            # A step of exactly 50 ms must not count through an error of rounding.
            measures["pnn50_percent"] = 100 * np.mean(np.abs(steps).round(6) > 50)
            measures |= _band_powers(time_s[np.isfinite(nn_ms)], values)
    rounded = {name: round(float(x), 2) if np.isfinite(x) else None for name, x in measures.items()}
    return {"intervals": len(values), **rounded}


def _band_powers(time_s: Seconds, nn_ms: NDArray[np.float64]) -> dict[str, float]:
    """Welch's method, over the windows that normal intervals nearly fill."""
    from scipy.interpolate import make_interp_spline  # slow to import, and `analyse` needs none

    spline = make_interp_spline(time_s, nn_ms)
    grid = np.arange(time_s[0], time_s[-1], 1 / _GRID_HZ)
    length = min(len(grid), _WINDOW_S * _GRID_HZ)
    if length < _SHORTEST_WINDOW_S * _GRID_HZ:
        return {}
    covered = (time_s - nn_ms / 1000)[np.searchsorted(time_s, grid)] <= grid
    curve = spline(grid)
    # A spline would swing wide across a hole, so a line bridges it.
    curve[~covered] = np.interp(grid[~covered], time_s, nn_ms)
    windows, shares = (sliding_window_view(x, length)[:: length // 2] for x in (curve, covered))
    filled = [windows[at] for at in np.flatnonzero(shares.mean(axis=1) >= _LEAST_COVERED)]
    if not filled:
        return {}
    taper, hz = np.hanning(length), np.fft.rfftfreq(length, 1 / _GRID_HZ)
    # One at a time, for a week has thousands.
    squares = (np.abs(np.fft.rfft((window - window.mean()) * taper)) ** 2 for window in filled)
    power = 2 * sum(squares, np.zeros(len(hz))) / (len(filled) * length * np.sum(taper**2))
    bands = {
        name: power[(hz >= low) & (hz < high)].sum() for name, (low, high) in _BANDS_HZ.items()
    }
    return bands | {
        "lf_hf": bands["lf_ms2"] / bands["hf_ms2"] if bands["hf_ms2"] > 0.01 else np.nan
    }
