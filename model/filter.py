"""The filter: gives the signal that beats are cut from, and two that they are found in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import GAP, INPUT_MAX
from beatwarp.model.contract.timing import (
    BASELINE_SHIFT,
    CURVE_LAG,
    ENVELOPE_LAGS,
    SETTLE_SAMPLES,
    SHARPEN_LAG,
)

_MEMORY = SETTLE_SAMPLES + sum(ENVELOPE_LAGS)
"""No input older than this counts, except through the baseline."""
_BLOCK = 1 << 15
"""Long inputs are worked through in blocks that fit the processor's cache."""


class Filtered(NamedTuple):
    """One value of each for every input sample."""

    shape: NDArray[np.int16]
    """The ECG from 0.9 to 30 Hz at 21/32 of its size, ``SHAPE_DELAY`` late. 0 in a gap."""
    gap: NDArray[np.bool_]
    """The start, or a missing sample, is within the last ``SETTLE_SAMPLES``."""
    curvature: NDArray[np.int16]
    """The size of the ECG's part near 15 Hz, ``CURVE_DELAY`` late. 0 in a gap."""
    envelope: NDArray[np.int16]
    """The curvature, smoothed into one hump for each QRS complex."""


def _ago(signal: NDArray[np.int32], lag: int) -> NDArray[np.int32]:
    late = np.empty_like(signal)
    late[:lag], late[lag:] = 0, signal[:-lag]
    return late


@compiled
def _unsettled(words: NDArray[np.int16]) -> NDArray[np.bool_]:
    gap = np.empty(len(words), np.bool_)
    left = 0
    for i, word in enumerate(words):
        left = SETTLE_SAMPLES if word == GAP else max(left - 1, 0)
        gap[i] = left > 0
    return gap


@compiled
def _high_pass(
    steps: NDArray[np.int32], gap: NDArray[np.bool_], total: int
) -> tuple[NDArray[np.int16], int]:
    """Sums the signal's steps with a leak, from zero after each gap."""
    shape = np.empty(len(steps), np.int16)
    for i, step in enumerate(steps):
        total = 0 if gap[i] else total - (total >> BASELINE_SHIFT) + (step << BASELINE_SHIFT)
        shape[i] = min(max(total >> BASELINE_SHIFT + 1, -INPUT_MAX - 1), INPUT_MAX)
    return shape, total


class Filter:
    """Before the first sample, all are missing. Samples beyond 14 bits are clipped."""

    def __init__(self) -> None:
        self._history = np.full(_MEMORY, GAP, np.int16)
        self._total = 0

    def process(self, words: NDArray[np.int16]) -> Filtered:
        """Takes the next samples, each a value or ``GAP``."""
        starts = range(0, max(len(words), 1), _BLOCK)
        blocks = [self._block(words[start : start + _BLOCK]) for start in starts]
        return Filtered(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))

    def _block(self, words: NDArray[np.int16]) -> Filtered:
        words = np.concatenate([self._history, words], dtype=np.int16)
        self._history = words[-_MEMORY:]
        gap = _unsettled(words)
        x = words.clip(-INPUT_MAX - 1, INPUT_MAX).astype(np.int32)

        # A sum of six samples nulls 60 Hz, and one of seven 51 Hz.
        three = x + _ago(x, 1) + _ago(x, 2)
        six = (three + _ago(three, 3)) >> 1
        smooth = sum((_ago(six, lag) for lag in range(1, 7)), six) >> 3

        sharp = (4 * _ago(smooth, SHARPEN_LAG) - smooth - _ago(smooth, 2 * SHARPEN_LAG)) >> 2
        steps = sharp - _ago(sharp, 1)
        shape, self._total = _high_pass(steps[_MEMORY:], gap[_MEMORY:], self._total)

        bend = (2 * _ago(smooth, CURVE_LAG) - smooth - _ago(smooth, 2 * CURVE_LAG)) >> 2
        envelope = curvature = np.abs(bend) * ~gap
        for lag in ENVELOPE_LAGS:
            envelope = (envelope + _ago(envelope, lag)) >> 1

        return Filtered(
            shape,
            gap[_MEMORY:],
            curvature[_MEMORY:].astype(np.int16),
            envelope[_MEMORY:].astype(np.int16),
        )
