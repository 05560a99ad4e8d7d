"""The beat window: cuts each beat out of the filtered signal."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import RING_SAMPLES, Config


class Window:
    """Remembers the last ``RING_SAMPLES`` filtered samples. Before the first, all are zero."""

    def __init__(self, config: Config) -> None:
        self._offsets = (np.arange(config.beat_samples) - config.before_samples) * config.decimation
        self._history = np.zeros(RING_SAMPLES, np.int16)
        self._first = -RING_SAMPLES

    def process(self, shape: NDArray[np.int16], centres: NDArray[np.int64]) -> NDArray[np.int16]:
        """Takes the next filtered samples, and gives a row for each beat detected in them."""
        signal = np.concatenate([self._history, shape])
        beats = signal[(centres - self._first)[:, None] + self._offsets]
        self._history = signal[-RING_SAMPLES:].copy()
        self._first += len(shape)
        return beats
