"""Lays a grid of control points over a template, and says how freely they may move.

The grid has two rows, at the template's baseline and at its full height. The two points of a
column share their move in time, which keeps the warp monotonic, and move apart in amplitude. So a
column has three numbers: a delay, a gain and an offset, each interpolated to the next column.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.ndimage import gaussian_filter1d

from beatwarp.waves.windows import (
    LENGTH,
    P_END,
    P_ONSET,
    QRS_END,
    QRS_ONSET,
    STEP_MS,
    T_END,
    T_PEAK,
    Floats,
)

COLUMNS = 12
AT_P_ONSET, AT_P_END, AT_QRS_ONSET, AT_QRS_END, AT_ST, AT_T_END = 0, 1, 3, 7, 8, 10


@dataclass(frozen=True)
class Freedom:
    """The usual size of each kind of move. ``python -m training.waves.stiffness`` tries others."""

    qrs_ms: float = 2.5
    """Of each quarter of the QRS complex."""
    t_ms: float = 30.0
    """Of the whole T wave, by delay and by stretch."""
    t_part_ms: float = 4.0
    """Of each part of the T wave."""
    gain: float = 0.06
    """Of one column alone. Whole waves may grow or shrink freely."""
    bend: float = 2.0
    """Of the baseline, against the noise. It may rise and tilt freely."""
    alike_steps: float = 8.0
    """So many neighbouring errors count as one."""
    tail_ms: float = 40.0
    """How far the grid reaches past the T wave."""


class Grid(NamedTuple):
    shape: Floats
    """Zero just before the QRS complex, and of unit height."""
    slope: Floats
    columns: Floats
    stiffness: Floats
    """The inverse covariance of delays, then gains, then offsets (these against the noise)."""
    alike_steps: float


def lay_grid(shape: Floats, marks: Floats, freedom: Freedom) -> Grid:
    """``marks`` are in order, and have a position even for a wave that is absent."""
    p_onset, p_end, onset, end, t_peak, t_end = marks[
        [P_ONSET, P_END, QRS_ONSET, QRS_END, T_PEAK, T_END]
    ]
    wanted = [p_onset - 3, min(p_end, onset - 8), onset - 6, *np.linspace(onset, end, 5)]
    wanted += [(end + t_peak) / 2, t_peak, t_end, t_end + freedom.tail_ms / STEP_MS]
    apart = 2.0 * np.arange(COLUMNS)
    columns = np.minimum.accumulate((wanted - apart)[::-1])[::-1]
    columns = np.clip(columns, 0, LENGTH - 1 - apart[-1]) + apart

    slope = np.nan_to_num(np.gradient(shape))
    # Away from the QRS complex, what is steep in a template is noise.
    in_qrs = np.interp(np.arange(LENGTH), [onset - 6, onset - 2, end, end + 6], [0, 1, 1, 0])
    slope = in_qrs * slope + (1 - in_qrs) * gaussian_filter1d(slope * (1 - in_qrs), 1.5)
    known = np.flatnonzero(np.isfinite(shape))
    level = np.interp(onset - 2, known, shape[known])
    height = np.ptp(shape[known]) or 1.0
    stiffness = block_diag(*map(np.linalg.inv, _covariances(columns, freedom)))
    return Grid((shape - level) / height, slope / height, columns, stiffness, freedom.alike_steps)


def _covariances(columns: Floats, freedom: Freedom) -> tuple[Floats, Floats, Floats]:
    def ramp(first: int, last: int) -> Floats:
        return np.interp(columns, columns[[first, last]], [0, 1])

    def of(moves: list[Floats]) -> Floats:
        return np.array(moves).T @ np.array(moves)

    whole, p_wave = np.ones(COLUMNS), 1 - ramp(AT_P_END, AT_P_END + 1)
    t_wave = ramp(AT_QRS_END, AT_ST)
    cells_ms = [4, 12, 1, *[freedom.qrs_ms] * 4, *[freedom.t_part_ms] * 3, 1]
    delays = [size * ramp(cell, cell + 1) for cell, size in enumerate(cells_ms)]
    delays += [100 * whole, freedom.t_ms * t_wave, freedom.t_ms * ramp(AT_QRS_END, AT_T_END)]
    gains = [whole, 0.3 * p_wave, 0.3 * t_wave, *freedom.gain * np.eye(COLUMNS)]
    apart = (columns[:, None] - columns) * STEP_MS / 150
    offsets = freedom.bend**2 * (1 + np.abs(apart)) * np.exp(-np.abs(apart))
    offsets += of([300 * whole, 30 * (ramp(0, -1) - 0.5), *0.05 * np.eye(COLUMNS)])
    return of(delays) / STEP_MS**2, of(gains), offsets
