"""A recording as it is played to the chip: long gaps cut short, and time stretched."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.recordings.channel import Floats, Pieces, Reader

LEAST_PLAYED_HZ = 20
"""Time is stretched no further than to this rate."""
LONG_GAP_S = 60.0
KEPT_GAP_S = 20.0
"""Half stays at each end of a long gap. That is more than the chip remembers of the signal."""


@dataclass(frozen=True)
class Cuts:
    """The missing samples that are skipped. Samples count from the start of the selection."""

    places: tuple[int, ...] = ()
    """The first played sample after each cut."""
    skipped: tuple[int, ...] = (0,)
    """How many samples have been skipped before the first cut, and after each."""

    @classmethod
    def between(cls, pieces: Pieces, first: int, samples: int, fs: float) -> "Cuts":
        """Shortens the long gaps of ``samples`` that begin at ``first``."""
        starts = np.asarray(pieces.starts, np.int64) - first
        gap_starts = np.append(0, starts + np.asarray(pieces.lengths, np.int64)).clip(0, samples)
        gap_lengths = np.append(starts, samples).clip(0, samples) - gap_starts
        is_long, kept = gap_lengths > LONG_GAP_S * fs, round(KEPT_GAP_S * fs)
        skipped = np.append(0, np.cumsum(gap_lengths[is_long] - kept))
        places = gap_starts[is_long] + kept // 2 - skipped[:-1]
        return cls(tuple(places.tolist()), tuple(skipped.tolist()))

    def recorded(self, played: ArrayLike) -> NDArray[np.number]:
        """Where played samples, which may be fractional, lie in the selection."""
        return played + np.take(self.skipped, np.searchsorted(self.places, played, "right"))

    def played(self, recorded: ArrayLike) -> NDArray[np.number]:
        """The inverse of ``recorded``. A skipped sample gives the place of its cut."""
        resumes = np.add(self.places, self.skipped[1:])
        passed = np.searchsorted(resumes, recorded, "right")
        next_cut = np.take([*self.places, np.iinfo(np.int64).max], passed)
        return np.minimum(recorded - np.take(self.skipped, passed), next_cut)

    def shorten(self, read: Reader, samples: int) -> Reader:
        """From a reader of the selection's ``samples`` to one of the played samples."""
        if not self.places:
            return read
        starts = [0, *self.places]
        parts = Pieces(starts, np.diff([*starts, samples - self.skipped[-1]]).tolist())
        return parts.join(lambda n, first, count: read(starts[n] + self.skipped[n] + first, count))


@dataclass(frozen=True)
class Playback:
    fs: float
    """Played samples in one second of the chip's time."""
    samples: int
    in_millivolts: bool
    reader: Reader

    def read(self, first: int, count: int) -> Floats:
        """As far as the samples reach. NaN is missing."""
        return self.reader(first, max(min(count, self.samples - first), 0))

    def chunks(self, size: int) -> Iterator[Floats]:
        for first in range(0, self.samples, size):
            yield self.read(first, size)
