"""Averages beats into a template, and says how like it a beat is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatwarp.waves.windows import CENTRE, LENGTH, TIMES_MS, Floats, Ints

QRS = slice(CENTRE - 25, CENTRE + 26)
SLOPE_STEPS = 6  # a shorter slope would mistake one notch of a QRS complex for the next
REACH = 15  # steps by which a detector may misplace a beat: on its S wave, say
AS_GOOD = 4.0  # times the usual unlikeness, which is twice the usual noise


def emphasis(rr_ms: float) -> Floats:
    """Weights for similarity: from before the QRS onset to past the T wave, its tall peak less."""
    t_end_ms = 450 * np.sqrt(min(rr_ms, 1500) / 1000)
    return np.interp(
        TIMES_MS, [-120, -80, -20, 20, 80, t_end_ms, t_end_ms + 60], [0, 1, 0.2, 0.2, 1, 1, 0]
    )


def similarity(windows: Floats, shape: Floats, weights: Floats) -> Floats:
    """Each window's weighted cosine with ``shape``, about their means, where both are known."""
    weights = weights * np.isfinite(windows + shape)
    total = np.maximum(weights.sum(-1, keepdims=True), 1e-300)
    a, b = (np.where(weights > 0, values, 0) for values in (windows, shape))
    a, b = (values - (weights * values).sum(-1, keepdims=True) / total for values in (a, b))
    norm = np.sqrt((weights * a * a).sum(-1)) * np.sqrt((weights * b * b).sum(-1))
    return (weights * a * b).sum(-1) / np.maximum(norm, 1e-300)


def best_shifts(windows: Floats, shape: Floats) -> Ints:
    """By how many steps each window's QRS complex is later than that of ``shape``."""
    slopes, wanted = (
        np.nan_to_num(values[..., SLOPE_STEPS:] - values[..., :-SLOPE_STEPS])
        for values in (windows[:, QRS.start - REACH : QRS.stop + REACH], shape[QRS])
    )
    overlaps = np.einsum("bst,t->bs", sliding_window_view(slopes, len(wanted), 1), wanted)
    return overlaps.argmax(1) - REACH


def shifted(windows: Floats, shifts: Ints) -> Floats:
    padded = np.pad(windows, ((0, 0), (REACH, REACH)), constant_values=np.nan)
    return sliding_window_view(padded, LENGTH, 1)[np.arange(len(windows)), shifts + REACH]


def align(windows: Floats, shape: Floats) -> Floats:
    return shifted(windows, best_shifts(windows, shape))


def mean_shape(windows: Floats) -> Floats:
    """The mean, wherever a third of the windows are known.

    It sums mean slopes, so that it has no step where one window ends.
    """
    slopes = np.diff(windows)
    counts = np.isfinite(slopes).sum(0)
    shape = np.append(0, np.cumsum(np.nansum(slopes, 0) / np.maximum(counts, 1)))
    covered = np.append(counts, counts[-1]) >= len(windows) / 3
    return np.where(covered, shape - np.median(shape[covered]) if covered.any() else 0, np.nan)


def typical(windows: Floats, weights: Floats) -> Ints:
    """The half of the aligned beats that are most like their mean, and those about as good."""
    # A beat that is cut short can be alike in the little that it has.
    covered = (np.isfinite(windows) * weights).sum(1)
    is_short = covered < 0.8 * np.median(covered)
    unlikeness = 1 - similarity(windows, mean_shape(windows), weights) + is_short
    half = np.argsort(unlikeness)[: (len(windows) + 1) // 2]
    unlikeness = 1 - similarity(windows, mean_shape(windows[half]), weights) + is_short
    return np.union1d(half, np.flatnonzero(unlikeness < AS_GOOD * np.median(unlikeness[half])))
