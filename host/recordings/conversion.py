"""From a recording to the words that the chip takes."""

from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import ArrayLike, NDArray

from ..model.contract.config import COUNTS_PER_MV, GAP, INPUT_MAX, SAMPLE_RATE_HZ
from .recording import Recording


@dataclass(frozen=True)
class ChipSignal:
    """A recording as the chip sees it."""

    words: NDArray[np.int16]
    """At 360 Hz, within ±INPUT_MAX, or GAP where the input is missing."""
    clipped: int
    """How many input samples lay outside that range."""
    gain: float
    """Counts for one unit of ``Recording.read``."""
    notes: tuple[str, ...]
    """Sentences for the user on gain, clipping and missing samples."""
    fs: float
    first_sample: int
    input_samples: int

    def input_sample(self, chip_indices: ArrayLike) -> NDArray[np.int64]:
        """The nearest input samples, counted from the start of the input."""
        nearest = np.rint(np.asarray(chip_indices) * (self.fs / SAMPLE_RATE_HZ)).astype(np.int64)
        return self.first_sample + np.clip(nearest, 0, max(self.input_samples - 1, 0))

    def chip_index(self, input_samples: ArrayLike) -> NDArray[np.int64]:
        """The nearest indices into ``words``: the inverse of ``input_sample``."""
        elapsed = np.asarray(input_samples) - self.first_sample
        nearest = np.rint(elapsed * (SAMPLE_RATE_HZ / self.fs)).astype(np.int64)
        return np.clip(nearest, 0, max(len(self.words) - 1, 0))


def chip_samples(recording: Recording) -> ChipSignal:
    """Resamples to 360 Hz, takes out the offset and scales to the chip's range."""
    values = recording.read()
    missing = np.isnan(values)
    values = np.nan_to_num(values - np.nanmedian(values)) * COUNTS_PER_MV
    clipped = int((abs(values) > INPUT_MAX).sum())
    if recording.fs != SAMPLE_RATE_HZ:
        values = soxr.resample(values, recording.fs, SAMPLE_RATE_HZ)
    words = np.rint(values).clip(-INPUT_MAX, INPUT_MAX).astype(np.int16)
    words[missing[(np.arange(len(words)) * recording.fs / SAMPLE_RATE_HZ).astype(int)]] = GAP
    place = recording.fs, recording.first_sample, recording.samples
    return ChipSignal(words, clipped, COUNTS_PER_MV, (), *place)
