"""Morphological ECG entropy (Hu et al.): one number for the shape of each beat."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.compiled import compiled
from beatwarp.errors import BeatwarpError

BANDS = 100
SHORTEST_WAVELET = 3
PHASE_GAIN = 10.0


class Entropies(NamedTuple):
    """The entropies of each beat, in nats."""

    bandwidth: NDArray[np.float64]
    wavelet_signed: NDArray[np.float64]
    wavelet_absolute: NDArray[np.float64]

    def mee(self, variant: int = 2) -> NDArray[np.float64]:
        """The paper's MEE-I to MEE-IV. Odd variants take the signed wavelet-set entropy."""
        if variant not in (1, 2, 3, 4):
            raise BeatwarpError(f"There is no MEE variant {variant!r}: choose 1, 2, 3 or 4.")
        wavelet = self.wavelet_signed if variant % 2 else self.wavelet_absolute
        if variant <= 2:
            return self.bandwidth * np.exp(wavelet / (2 * math.pi))
        return (self.bandwidth**2 + wavelet**2) / 2


def entropies(beats: ArrayLike) -> Entropies:
    """Measures each row. A flat beat, or one with a missing sample, gives zeros."""
    rows = np.ascontiguousarray(beats, np.float64)
    if rows.ndim != 2 or not rows.shape[1]:
        raise BeatwarpError(
            f"The beats have the shape {rows.shape}: give a matrix with one beat in each row."
        )
    return Entropies(*_measure(rows))


@compiled
def _measure(beats: NDArray[np.float64]) -> NDArray[np.float64]:
    count, length = beats.shape
    information = np.zeros(length + 1)
    for size in range(1, length):
        information[size] = -size / length * math.log(size / length)
    result = np.zeros((3, count))
    level, band = np.empty(length), np.empty(length, np.int64)
    counts = np.empty(BANDS, np.int64)
    for row in range(count):
        if _fill_levels(beats[row], level):
            counts[:] = 0
            for i in range(length):
                band[i] = min(int(level[i] * BANDS), BANDS - 1)
                counts[band[i]] += 1
            for index in range(BANDS):
                result[0, row] += (index + 0.5) / BANDS * information[counts[index]]
            result[1, row], result[2, row] = _wavelets(level, band, counts.argmax(), information)
    return result


@compiled
def _fill_levels(beat: NDArray[np.float64], level: NDArray[np.float64]) -> bool:
    """Scales a beat to the range 0 to 1, and tells whether it could."""
    low = high = beat[0]
    for value in beat:
        if not math.isfinite(value):
            return False
        low, high = min(low, value), max(high, value)
    if not 0 < high - low < math.inf:
        return False
    for i in range(len(beat)):
        level[i] = (beat[i] - low) / (high - low)
    return True


@compiled
def _wavelets(
    level: NDArray[np.float64],
    band: NDArray[np.int64],
    baseline_band: int,
    information: NDArray[np.float64],
) -> tuple[float, float]:
    """The signed and the absolute sum over the runs on either side of the baseline band."""
    length, baseline = len(level), (baseline_band + 0.5) / BANDS
    signed = absolute = 0.0
    end = 0
    while end < length:
        first, side, area = end, np.sign(band[end] - baseline_band), 0.0
        while end < length and np.sign(band[end] - baseline_band) == side:
            area += abs(level[end] - baseline)
            end += 1
        size = end - first
        if side and size >= SHORTEST_WAVELET:
            bisector, covered = 0, abs(level[first] - baseline)
            while covered < area / 2:
                bisector += 1
                covered += abs(level[first + bisector] - baseline)
            term = area / size * (information[size] + PHASE_GAIN * bisector / length)
            signed += side * term
            absolute += term
    return signed, absolute
