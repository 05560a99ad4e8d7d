"""What the reader of every format returns, and how units become millivolts."""

import re
from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Reader = Callable[[int, int], Floats]
"""From a first sample and a count to values in the file's unit, NaN where missing."""

_MILLIVOLTS = {
    r"n(ano)?[ -]?v(olts?)?": 1e-6,
    r"([uµμ]|mi[ck]ro)[ -]?v(olts?)?": 1e-3,
    r"m(illi)?[ -]?v(olts?)?": 1.0,
    r"v(olts?)?": 1e3,
}


def millivolts_per(unit: str) -> float | None:
    """The size of a unit in mV, or None if it is no voltage."""
    for pattern, size in _MILLIVOLTS.items():
        if re.fullmatch(pattern, unit.strip(), re.IGNORECASE):
            return size
    return None


def time_of_day(hours: float, minutes: float, seconds: float) -> float | None:
    """In seconds from midnight. Midnight itself is what files say when they do not know."""
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 60):
        return None
    return 3600.0 * hours + 60 * minutes + seconds or None


def parse_time_of_day(text: str) -> float | None:
    """From a header's hh:mm:ss or hh.mm.ss."""
    found = re.fullmatch(r"(\d\d?)[:.](\d\d?)[:.](\d\d?(?:\.\d+)?)", text.strip())
    return time_of_day(*map(float, found.groups())) if found else None


class Hint(Enum):
    """What a file says of a signal, apart from its name."""

    NONE = auto()
    ECG = auto()
    DEFAULT = auto()
    """By the format's custom, the signal to take if no name decides."""
    NO_WAVE = auto()
    """A counter, a switch or a constant."""


@dataclass(frozen=True)
class Channel:
    """One signal of a file, as the file describes it."""

    name: str
    fs: float | None
    """None if the file does not say."""
    samples: int
    unit: str
    read: Reader
    hint: Hint = Hint.NONE
    samples_per_frame: int = 1
    """WFDB annotations count frames, of which this signal may fill several samples."""
    pieces: "Pieces | None" = None
    """Where the stored samples lie, so that a gap is known without reading it. None is unbroken."""
    take: Hashable = None
    """Equal for the signals of a file that were recorded at the same time."""
    clock_s: float | None = None
    """The time of day of the first sample, in seconds from midnight, if the file has it."""

    def with_length(self, samples: int) -> "Channel":
        """Cut short, or lengthened by missing samples."""
        if samples <= self.samples:
            return replace(self, samples=samples)
        read = Pieces([0], [self.samples]).join(lambda _, first, count: self.read(first, count))
        return replace(self, samples=samples, read=read)


@dataclass(frozen=True)
class Source:
    """An opened file."""

    name: str
    channels: list[Channel]
    files: tuple[Path, ...] = ()
    """Every file that it is read from, the header first."""
    notes: tuple[str, ...] = ()
    no_rate: str = "does not state its sampling rate"
    """Why a channel's ``fs`` is None, to follow the file's name."""
    fetch: Callable[[str], Path] | None = None
    """For a downloaded record: gets another file of its folder."""


def as_floats(values: np.ndarray) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):  # damaged bytes may be any kind of NaN
        return values.astype(np.float64)


def calibrated(
    read: Reader, scale: float, origin: float = 0.0, missing: float | None = None
) -> Reader:
    """From stored numbers to values in the file's unit. ``missing`` marks an absent sample."""

    def read_values(first: int, count: int) -> Floats:
        stored = read(first, count)
        with np.errstate(invalid="ignore", over="ignore"):
            values = stored * scale + origin
        if missing is not None:
            values[stored == missing] = np.nan
        return values

    return read_values


def array_channel(name: str, values: np.ndarray, fs: float | None, unit: str = "") -> Channel:
    def read(first: int, count: int) -> Floats:
        part = values[first : first + count].astype(np.float64, copy=False)
        part = np.asarray(np.ma.filled(part, np.nan)).view()
        part.flags.writeable = False  # it may be the caller's own memory
        return part

    return Channel(name, fs, len(values), unit, read)


@dataclass(frozen=True)
class Pieces:
    """Where stretches of stored samples lie in time. Between them, samples are missing."""

    starts: Sequence[int]
    lengths: Sequence[int]

    @property
    def samples(self) -> int:
        return self.starts[-1] + self.lengths[-1]

    def join(self, read_piece: Callable[[int, int, int], Floats]) -> Reader:
        """``read_piece`` takes a piece's number, a first sample within it and a count."""

        def read(first: int, count: int) -> Floats:
            values = np.full(count, np.nan)
            earliest = max(bisect_right(self.starts, first) - 1, 0)
            for piece in range(earliest, bisect_right(self.starts, first + count - 1)):
                start = self.starts[piece]
                low, high = max(first, start), min(first + count, start + self.lengths[piece])
                if low < high:
                    values[low - first : high - first] = read_piece(piece, low - start, high - low)
            return values

        return read

    def spread(self, read: Reader) -> Reader:
        """For pieces that are stored one after the other."""
        if len(self.starts) == 1:
            return read
        stored = [0, *accumulate(self.lengths)]
        return self.join(lambda piece, first, count: read(stored[piece] + first, count))
