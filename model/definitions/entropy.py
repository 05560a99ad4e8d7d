"""Rolling Shannon entropy."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.compiled import compiled
from beatwarp.model.definitions.inputs import Series, as_series, safe_scale, whole_number

BINS = 10


def rolling_entropy(
    query: ArrayLike, *, window: int | None = None, bins: int = BINS
) -> NDArray[np.float64]:
    """The entropy round each sample, in bits.

    Parameters
    ----------
    query
        (n,), (series, n) or (series, n, leads). Several leads give their mean entropy.
    window
        L. The window reaches L // 2 samples to each side, and the end samples repeat past the
        edges. By default 3/16 of n.
    bins
        B, the number of equal bins between the minimum and the maximum of each whole series.

    Returns
    -------
    (n,) for one series given as (n,), else (series, n).
    """
    series, peak = as_series(query, "query")
    window = default_window(series.shape[1]) if window is None else window
    half, scale = whole_number(window, "window", 2) // 2, safe_scale(peak)
    entropies = _slide(series, scale, half, whole_number(bins, "bins", 2))
    return entropies[0] if np.ndim(query) == 1 else entropies


def default_window(n: int) -> int:
    return max(round(n * 3 / 16), 2)


@compiled
def _slide(series: Series, scale: float, half: int, bins: int) -> NDArray[np.float64]:
    count, n, leads = series.shape
    size = 2 * half + 1
    terms = np.zeros(size + 1)
    for members in range(1, size):
        terms[members] = -members / size * math.log2(members / size)

    entropies = np.zeros((count, n))
    numbers = np.empty(n, np.int64)
    counts = np.empty(bins, np.int64)
    for index in range(count):
        for lead in range(leads):
            _number_bins(series[index, :, lead], scale, bins, numbers)
            counts[:] = 0
            for i in range(-half, half):
                counts[numbers[min(max(i, 0), n - 1)]] += 1
            for i in range(n):
                counts[numbers[min(i + half, n - 1)]] += 1
                entropy = 0.0
                for number in range(bins):
                    entropy += terms[np.uint64(counts[number])]
                entropies[index, i] += entropy / leads
                counts[numbers[max(i - half, 0)]] -= 1
    return entropies


@compiled
def _number_bins(
    samples: NDArray[np.float64], scale: float, bins: int, numbers: NDArray[np.int64]
) -> None:
    """The maximum falls in the last bin, and a flat series in the first."""
    low = high = samples[0] * scale
    for sample in samples:
        low, high = min(low, sample * scale), max(high, sample * scale)
    span = high - low or 1.0
    for i in range(len(samples)):
        numbers[i] = min(int((samples[i] * scale - low) * bins / span), bins - 1)
