"""Tells a P wave that no QRS complex follows from a small beat.

In a long standstill of the ventricles, the finder sees only P waves and may take them for beats.
But the wearer's normal beats show just what a P wave looks like.
"""

import numpy as np

from beatwarp.second_look.layers import Floats
from beatwarp.second_look.nearby import Mask
from beatwarp.second_look.shapes import P_WAVE, QRS, R_INDEX, dot, levelled

_BEFORE, _AFTER = 13, 11
"""The samples of a wave that are compared, round the P wave's peak."""
_UP_TO_A_QRS = slice(QRS.start, R_INDEX + 54)
"""A conducted P wave has its QRS complex within 300 ms."""
_MOST_SHIFT = 6
_MOST_MISFIT = 0.25
"""Of the P wave's energy."""
_LARGEST = 0.5
"""Of the QRS complex's height."""


def is_p_wave(waves: Floats, normal: Mask) -> Mask:
    """Whether each has the shape and the size of the P wave of the ``normal`` beats."""
    if not normal.any():  # as in a flat lead
        return np.zeros(len(waves), bool)
    usual = waves[normal].mean(axis=0, keepdims=True)
    peak = P_WAVE.start + int(np.abs(levelled(usual[:, P_WAVE])).argmax())
    peak = max(peak, _BEFORE)
    p_wave = levelled(usual[:, peak - _BEFORE : peak + _AFTER])

    is_small = np.ptp(waves[:, _UP_TO_A_QRS], axis=1) < _LARGEST * np.ptp(usual[0, QRS])
    small, misfits = waves[is_small], []
    for centre in range(R_INDEX - _MOST_SHIFT, R_INDEX + _MOST_SHIFT + 1):
        error = levelled(small[:, centre - _BEFORE : centre + _AFTER]) - p_wave
        misfits.append(dot(error, error))
    found = np.zeros(len(waves), bool)
    found[is_small] = np.min(misfits, axis=0) < _MOST_MISFIT * dot(p_wave, p_wave)
    return found
