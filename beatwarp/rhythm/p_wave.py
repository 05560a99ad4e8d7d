"""What the signal says of atrial fibrillation: a P wave repeats, and f waves do not."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.cutting import bridged, windows
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.rhythm.network import Floats

_BEFORE, _AFTER = 132, 36
"""The samples that are cut around each R wave."""
_NEIGHBOURS = 6
"""On each side."""
_QRS_MS = (-60, 70)
_P_MS = ((-330, -170), (-260, -110), (-190, -70), (-140, -45))
"""The P wave lies in one of these, whether the PR interval is long or short."""
_CURVES = 6
"""So many numbers describe a window."""
_FLOOR = 0.05
"""A power, in squared counts, that no real signal falls below."""
COLUMNS = 3 + 4 * len(_P_MS)


def p_wave(
    words: NDArray[np.int16], centres: NDArray[np.int64], ectopic: NDArray[np.bool_]
) -> list[Floats]:
    """Columns of evidence. They depend neither on the signal's sign nor much on its gain."""
    first = centres[0] - _BEFORE
    signal = bridged(words, first, centres[-1] + _AFTER)
    cuts = windows(signal, centres - centres[0], _BEFORE + _AFTER)
    shapes = (_bases() @ cuts.T).reshape(-1, _CURVES, len(centres))
    power = _dot(shapes, shapes) + _FLOOR

    # A beat with a burst of noise before it has little say in what is usual.
    weights = np.where(ectopic, 1e-3, 1).astype(np.float32) / np.sqrt(power)
    usual = _of_neighbours(shapes * weights[:, None]) / _of_neighbours(weights)[:, None]
    usual_power = _dot(usual, usual) + _FLOOR
    likeness = _dot(shapes, usual) / np.sqrt(power * usual_power)
    unlike_power = _dot(shapes - usual, shapes - usual) + _FLOOR

    qrs_power = usual_power[0]
    # A P wave is one smooth hump. The end of a T wave is smoother, and noise is rougher.
    rough = _dot(usual[1:, 2:], usual[1:, 2:]) / usual_power[1:]
    return [
        likeness[0],
        np.log(unlike_power[0] / qrs_power) / 4 + 1,
        np.log(power[0] / qrs_power).clip(-2, 2),
        *likeness[1:],
        *np.log(usual_power[1:] / qrs_power) / 3 + 2,
        *np.log(unlike_power[1:] / qrs_power) / 3 + 2,
        *2 * rough,
    ]


@cache
def _bases() -> Floats:
    """For each window, the smoothest curves that hold neither a level nor a slope."""
    time_ms = np.arange(-_BEFORE, _AFTER) * 1000 / SAMPLE_RATE_HZ
    bases = np.zeros((1 + len(_P_MS), _CURVES, len(time_ms)), np.float32)
    for basis, (first, last) in zip(bases, (_QRS_MS, *_P_MS), strict=True):
        within = (time_ms >= first) & (time_ms <= last)
        along = np.linspace(-1, 1, np.count_nonzero(within))
        curves, _ = np.linalg.qr(np.polynomial.legendre.legvander(along, _CURVES + 1))
        basis[:, within] = curves[:, 2:].T / np.sqrt(len(along))
    return bases.reshape(-1, len(time_ms))


def _dot(shapes: Floats, others: Floats) -> Floats:
    return np.einsum("wcb,wcb->wb", shapes, others)


def _of_neighbours(values: Floats) -> Floats:
    """The sum over the beats around each, without itself."""
    total = np.zeros_like(values)
    for offset in range(1, _NEIGHBOURS + 1):
        total[..., offset:] += values[..., :-offset]
        total[..., :-offset] += values[..., offset:]
    return total
