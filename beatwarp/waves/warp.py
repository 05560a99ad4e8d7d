"""Two-dimensional warping: moves a grid's control points until its template lies on a beat.

The cost is the squared error over the beat's own noise, plus the stiffness of the grid. The coarse
level searches the places of three rigid blocks of points: the QRS complex, the T wave and the P
wave. The fine level frees every point, and moves them together by Gauss-Newton steps.
"""

from typing import NamedTuple

import numpy as np

from beatwarp.compiled import compiled
from beatwarp.waves.grid import AT_P_END, AT_P_ONSET, AT_QRS_END, AT_QRS_ONSET, AT_ST, COLUMNS, Grid
from beatwarp.waves.templates import best_shifts
from beatwarp.waves.windows import LENGTH, Floats

P_REACH, T_REACH = 10, 25  # steps, against the QRS complex
RISE = 8  # steps; the coarse level compares rises, which a tilt of the baseline does not change
ROUNDS = 12
SETTLED = 0.02  # steps
LEAST_NOISE = 1e-3  # of the template's height
NARROWEST = 0.3  # of a cell's width in the template
SIZE = 3 * COLUMNS


class Warps(NamedTuple):
    """A row for each beat. Times are in steps."""

    delays: Floats
    """Of each column."""
    gains: Floats
    uncertainties: Floats
    """The standard error of each delay."""
    misfits: Floats
    """Of the P wave, QRS complex and T wave: the RMS error over the wave's own RMS."""

    def carry(self, grid: Grid, marks: Floats) -> Floats:
        """Where the template's marks land on each beat."""
        return marks + self.delays @ shares(grid, marks)


def shares(grid: Grid, positions: Floats) -> Floats:
    """How much each column counts at each position."""
    return np.array([np.interp(positions, grid.columns, unit) for unit in np.eye(COLUMNS)])


def warp(grid: Grid, windows: Floats, start: Floats | None = None) -> Warps:
    """Fits the template to each window. ``start`` gives delays in place of the coarse level."""
    heights = np.fmax.reduce(windows, 1) - np.fmin.reduce(windows, 1)
    windows = windows / np.where(heights > 0, heights, np.nan)[:, None]
    if start is None:
        start = _coarse(grid, windows, best_shifts(windows, grid.shape).astype(float))
    return Warps(*_fine(grid, windows, start))


@compiled
def _coarse(grid: Grid, windows: Floats, shifts: Floats) -> Floats:
    delays = np.empty((len(windows), COLUMNS))
    for beat, window in enumerate(windows):
        shift = int(shifts[beat])
        delays[beat] = shift
        delays[beat, : AT_P_END + 1] = _slide(grid, window, AT_P_ONSET, AT_P_END, shift, P_REACH)
        delays[beat, AT_ST:] = _slide(grid, window, AT_ST, COLUMNS - 1, shift, T_REACH)
    return delays


@compiled(error_model="numpy")
def _slide(grid: Grid, window: Floats, first: int, last: int, shift: int, reach: int) -> int:
    """The delay at which a block is most like the beat. A far one must be clearly better."""
    best, best_cost = shift, np.inf
    begin, end = int(grid.columns[first]), int(grid.columns[last]) + 1
    for delay in range(shift - reach, shift + reach + 1):
        count = a = b = aa = bb = ab = 0.0
        for at in range(max(begin, -delay) + RISE, min(end, LENGTH - delay), 2):
            ours = grid.shape[at] - grid.shape[at - RISE]
            theirs = window[at + delay] - window[at + delay - RISE]
            if np.isfinite(ours + theirs):
                count, a, b = count + 1, a + ours, b + theirs
                aa, bb, ab = aa + ours * ours, bb + theirs * theirs, ab + ours * theirs
        likeness = (count * ab - a * b) / np.sqrt((count * aa - a * a) * (count * bb - b * b))
        # An inverted wave must stay where it is and fail, not slide until one flank fits.
        cost = (1.02 - max(likeness, -0.8 * likeness)) * (1 + 4 * ((delay - shift) / reach) ** 2)
        if 3 * count > end - begin - RISE and cost < best_cost:
            best, best_cost = delay, cost
    return best


@compiled(error_model="numpy")
def _fine(grid: Grid, windows: Floats, start: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    count = len(windows)
    found = np.zeros((count, SIZE))
    uncertainties, misfits = np.empty((count, COLUMNS)), np.empty((count, 3))
    errors = np.empty(LENGTH)
    for beat, window in enumerate(windows):
        points = found[beat]
        # Assigning an array to a slice would take seconds longer to compile, hence these loops.
        for column in range(COLUMNS):
            points[column] = start[beat, column]
        _keep_order(grid.columns, points)
        for number in range(ROUNDS):
            matrix, pull, noise = _linearise(grid, window, points, errors)
            # The first round sets amplitudes alone: until then, the noise is not known.
            first = 0 if number else COLUMNS
            for row in range(SIZE):
                weight = grid.alike_steps * (noise if row < 2 * COLUMNS else 1)
                weight *= 1 if number else 0.01
                for other in range(SIZE):
                    matrix[row, other] += weight * grid.stiffness[row, other]
                    pull[row] -= weight * grid.stiffness[row, other] * points[other]
            _factorise(matrix, first)
            _solve(matrix, pull, first)
            largest = np.abs(pull[:COLUMNS]).max() if number else 1.0
            for row in range(first, SIZE):
                points[row] += pull[row] / max(1.0, largest / 3)
            _keep_order(grid.columns, points)
            if not largest > SETTLED:
                break
        for column in range(COLUMNS):
            pull[:] = 0
            pull[column] = 1
            _solve(matrix, pull, 0)
            uncertainties[beat, column] = np.sqrt(pull[column] * noise * grid.alike_steps)
        spans = (AT_P_ONSET, AT_P_END), (AT_QRS_ONSET, AT_QRS_END), (AT_ST, COLUMNS - 1)
        for wave, (onset, end) in enumerate(spans):
            misfits[beat, wave] = _misfit(grid, points, errors, onset, end)
    return found[:, :COLUMNS], 1 + found[:, COLUMNS : 2 * COLUMNS], uncertainties, misfits


@compiled(error_model="numpy")
def _linearise(
    grid: Grid, window: Floats, points: Floats, errors: Floats
) -> tuple[Floats, Floats, float]:
    """The normal equations of the squared error, and the variance of the noise. Sets ``errors``."""
    matrix, pull = np.zeros((SIZE, SIZE)), np.zeros(SIZE)
    effect, block = np.empty(6), np.empty((6, 7))
    squares = count = 0.0
    for cell in range(COLUMNS - 1):
        left, width = grid.columns[cell], grid.columns[cell + 1] - grid.columns[cell]
        stretch = 1 + (points[cell + 1] - points[cell]) / width
        block[:] = 0
        for at in range(int(np.ceil(left)), int(np.ceil(grid.columns[cell + 1]))):
            late = (at - left) / width
            early = 1 - late
            delay = early * points[cell] + late * points[cell + 1]
            gain = 1 + early * points[COLUMNS + cell] + late * points[COLUMNS + cell + 1]
            offset = early * points[2 * COLUMNS + cell] + late * points[2 * COLUMNS + cell + 1]
            error = errors[at] = _between(window, at + delay) - gain * grid.shape[at] - offset
            if np.isfinite(error):
                if not AT_QRS_ONSET <= cell < AT_QRS_END:
                    squares, count = squares + error * error, count + 1
                # The template's slope stands in for the beat's, which is noisy.
                for kind, size in enumerate(
                    (-gain * grid.slope[at] / stretch, grid.shape[at], 1.0)
                ):
                    effect[2 * kind], effect[2 * kind + 1] = early * size, late * size
                for row in range(6):
                    block[row, 6] += effect[row] * error
                    for other in range(6):
                        block[row, other] += effect[row] * effect[other]
        for row in range(6):
            place = row // 2 * COLUMNS + cell + row % 2
            pull[place] += block[row, 6]
            for other in range(6):
                matrix[place, other // 2 * COLUMNS + cell + other % 2] += block[row, other]
    return matrix, pull, squares / max(count, 1) + LEAST_NOISE**2


@compiled
def _between(window: Floats, at: float) -> float:
    """Cubic interpolation."""
    if not 1 <= at < LENGTH - 2:
        return np.nan
    whole = int(at)
    a, b, c, d, t = (
        window[whole - 1],
        window[whole],
        window[whole + 1],
        window[whole + 2],
        at - whole,
    )
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


@compiled
def _keep_order(columns: Floats, delays: Floats) -> None:
    """No cell may fold over. They give way outwards from the QRS complex."""
    for at in range(AT_QRS_ONSET + 1, COLUMNS):
        slack = (1 - NARROWEST) * (columns[at] - columns[at - 1])
        delays[at] = max(delays[at], delays[at - 1] - slack)
    for at in range(AT_QRS_ONSET - 1, -1, -1):
        slack = (1 - NARROWEST) * (columns[at + 1] - columns[at])
        delays[at] = min(delays[at], delays[at + 1] + slack)


@compiled(error_model="numpy")
def _misfit(grid: Grid, points: Floats, errors: Floats, first: int, last: int) -> float:
    span = slice(int(np.ceil(grid.columns[first])), int(np.ceil(grid.columns[last])))
    gain = 1 + points[COLUMNS + first : COLUMNS + last + 1].mean()
    return np.sqrt(np.nanmean(errors[span] ** 2)) / (max(gain, 0) * np.nanstd(grid.shape[span]))


@compiled(error_model="numpy")
def _factorise(matrix: Floats, first: int) -> None:
    """Cholesky, in place, from row ``first`` on. Unlike LAPACK's, it lets NaN pass."""
    for row in range(first, SIZE):
        for column in range(first, row + 1):
            rest = matrix[row, column]
            for at in range(first, column):
                rest -= matrix[row, at] * matrix[column, at]
            matrix[row, column] = np.sqrt(rest) if row == column else rest / matrix[column, column]


@compiled(error_model="numpy")
def _solve(lower: Floats, values: Floats, first: int) -> None:
    for row in range(first, SIZE):
        for at in range(first, row):
            values[row] -= lower[row, at] * values[at]
        values[row] /= lower[row, row]
    for row in range(SIZE - 1, first - 1, -1):
        values[row] /= lower[row, row]
        for at in range(first, row):
            values[at] -= lower[row, at] * values[row]
