"""A marked template, and the marks that it gives to beats."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from beatwarp.waves.grid import AT_ST, Freedom, Grid, lay_grid
from beatwarp.waves.warp import shares, warp
from beatwarp.waves.windows import CENTRE, LENGTH, MARKS, QRS_END, QRS_ONSET, STEP_MS, Floats

FREEDOM = Freedom()
WAVE_OF_MARK = np.array([0, 0, 0, 1, 1, 2, 2, 2])
WORST_MISFIT = np.array([1.0, 0.5, 0.9])  # of the P wave, the QRS complex and the T wave
LOW_T_GAIN, LOW_T_MISFIT = 0.4, 4.0
WORST_UNCERTAINTY_MS = 40.0
LEAST_GAP = 0.5  # steps between two marks


@dataclass
class Pattern:
    shape: Floats
    marks: Floats
    """In steps. An absent wave has its likeliest place, which the grid needs."""
    present: NDArray[np.bool_]
    source: str
    uncertainties: Floats
    """Of each mark, in steps: the marker's, or zero for the user's marks."""

    def __post_init__(self) -> None:
        self.marks = _in_order(self.marks)

    @cached_property
    def grid(self) -> Grid:
        return lay_grid(self.shape, self.marks, FREEDOM)

    def fit(self, windows: Floats) -> tuple[Floats, Floats]:
        """Each window's marks, NaN where absent or poorly fitted, and their standard errors."""
        warps = warp(self.grid, windows)
        marks = warps.carry(self.grid, self.marks)
        fitted = warps.misfits < WORST_MISFIT
        # A low T wave may be smaller than the noise on it. It counts if it keeps its height.
        keeps_height = warps.gains[:, AT_ST:].mean(1) > LOW_T_GAIN
        fitted[:, 2] |= keeps_height & (warps.misfits[:, 2] < LOW_T_MISFIT)
        errors = warps.uncertainties @ shares(self.grid, self.marks)
        sure = errors < WORST_UNCERTAINTY_MS / STEP_MS
        good = self.present & fitted[:, WAVE_OF_MARK] & fitted[:, 1:2] & sure
        good &= _recorded(windows, marks)
        good &= ~((marks[:, [QRS_ONSET]] > CENTRE + 5) | (marks[:, [QRS_END]] < CENTRE - 5))
        return np.where(good, marks, np.nan), errors


def _in_order(marks: Floats) -> Floats:
    """Pushes marks apart, outwards from the QRS onset, where they cross."""
    apart = LEAST_GAP * np.arange(len(MARKS))
    marks = marks - apart
    marks[QRS_ONSET:] = np.maximum.accumulate(marks[QRS_ONSET:])
    marks[QRS_ONSET::-1] = np.minimum.accumulate(marks[QRS_ONSET::-1])
    return marks + apart


def room(marks: Floats) -> tuple[Floats, Floats]:
    """The latest of the known marks up to each mark, and the earliest of those from it on."""
    known = np.isfinite(marks)
    backwards = np.where(known, marks, np.inf)[..., ::-1]
    earliest = np.maximum.accumulate(np.where(known, marks, -np.inf), -1)
    return earliest, np.minimum.accumulate(backwards, -1)[..., ::-1]


def _recorded(windows: Floats, marks: Floats) -> NDArray[np.bool_]:
    """Whether the signal is whole from the R wave to each mark."""
    missing = np.cumsum(np.isnan(windows), 1)
    at = np.rint(np.nan_to_num(marks)).clip(0, LENGTH - 1).astype(np.int64)
    return (
        (np.take_along_axis(missing, at, 1) == missing[:, [CENTRE]]) & (at > 0) & (at < LENGTH - 1)
    )
