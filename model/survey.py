"""Measures each frame of the filtered signal, for the monitor's rules on VF and lost signal."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract import survey as c
from beatwarp.model.contract.survey import FRAME_SAMPLES, STRIDE, SURVEY
from beatwarp.model.filter import Filtered
from beatwarp.model.peaks import LOG

_POINTS = FRAME_SAMPLES // STRIDE
_HISTORY = 2
"""The first bend of a frame needs so many points of the frame before."""


class Surveyor:
    def __init__(self) -> None:
        self._now = 0
        self._shape, self._envelope = np.zeros(_HISTORY, np.int16), np.zeros(0, np.int16)
        self._gap = np.zeros(0, np.bool_)

    def process(self, filtered: Filtered) -> NDArray[np.void]:
        """Takes the next filtered samples, and gives a ``SURVEY`` of each frame that they end."""
        points = slice((-1 - self._now) % STRIDE, None, STRIDE)
        shape = np.append(self._shape, filtered.shape[points])
        envelope = np.append(self._envelope, filtered.envelope[points])
        gap = np.append(self._gap, filtered.gap)
        count, done = len(gap) // FRAME_SAMPLES, self._now // FRAME_SAMPLES
        used = count * _POINTS
        self._now += len(filtered.gap)
        self._shape, self._envelope = shape[used:], envelope[used:]
        self._gap = gap[used * STRIDE :]

        surveys = np.zeros(count, SURVEY)
        if count:
            surveys["sample"] = (done + 1 + np.arange(count)) * FRAME_SAMPLES
            surveys["gap"] = gap[: used * STRIDE].reshape(count, -1).any(axis=1)
            _measure(shape[: used + _HISTORY], envelope[:used], surveys)
        return surveys


def _measure(
    shape: NDArray[np.int16], envelope: NDArray[np.int16], surveys: NDArray[np.void]
) -> None:
    shape = shape.clip(-c.SHAPE_LIMIT, c.SHAPE_LIMIT)
    steps = np.diff(shape)

    def total(values: NDArray[np.integer | np.bool_]) -> NDArray[np.int32]:
        return values.reshape(-1, _POINTS).sum(axis=1, dtype=np.int32).clip(max=c.SUM_LIMIT)

    surveys["slope"] = total(np.abs(steps[1:]))
    surveys["size"] = total(np.abs(shape[_HISTORY:]) >> c.SIZE_SHIFT)
    surveys["bend"] = total(np.abs(np.diff(steps)))
    surveys["height"] = envelope.reshape(-1, _POINTS).max(axis=1)
    surveys["turns"] = total(np.diff(steps < 0))
    for name in c.LOGARITHMS:
        surveys[name] = LOG[surveys[name]] & -(1 << c.dropped_bits(name))
