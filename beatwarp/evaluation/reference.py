"""The beats that a database's annotators marked, in AAMI classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.recordings import Recording, open_recording, read_annotations

AAMI_SYMBOLS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}
AAMI_CLASS = {symbol: name for name, symbols in AAMI_SYMBOLS.items() for symbol in symbols}
"""The class of each WFDB beat symbol. Any other symbol marks no beat."""

_FOR_EVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Reference:
    """Reference beats in order of time."""

    samples: NDArray[np.int64]
    symbols: NDArray[np.str_]
    classes: NDArray[np.str_]
    """N, S, V, F or Q."""
    flutter: NDArray[np.int64]
    """The first and last sample of each episode of ventricular flutter, one a row."""
    fs: float

    @classmethod
    def from_annotations(cls, samples: ArrayLike, symbols: Sequence[str], fs: float) -> Self:
        """Keeps the beats and the flutter marks of a whole set of WFDB annotations."""
        order = np.argsort(samples, kind="stable")
        times, marks = np.asarray(samples, np.int64)[order], np.array(list(symbols), str)[order]
        is_beat = np.isin(marks, list(AAMI_CLASS))
        classes = np.array([AAMI_CLASS[mark] for mark in marks[is_beat]], "U1")
        return cls(times[is_beat], marks[is_beat], classes, _episodes(times, marks), float(fs))

    @property
    def paced(self) -> bool:
        """EC57 scores a record with paced beats for detection only."""
        return "/" in self.symbols

    def in_flutter(self, samples: NDArray[np.int64]) -> NDArray[np.bool_]:
        begun = np.searchsorted(self.flutter[:, 0], samples, side="right")
        return np.asarray(begun > np.searchsorted(self.flutter[:, 1], samples))


def read_reference(record: Recording | str | Path, extension: str = "atr") -> Reference:
    """The reference beats of a recording, or of the record that this path or name stands for."""
    recording = record if isinstance(record, Recording) else open_recording(record)
    marks = read_annotations(recording, extension)
    return Reference.from_annotations(marks.samples, marks.symbols.tolist(), recording.fs)


def _episodes(times: NDArray[np.int64], marks: NDArray[np.str_]) -> NDArray[np.int64]:
    """An episode runs from ``[``, or the start, to ``]``, or the end."""
    brackets = np.flatnonzero(np.isin(marks, ["[", "]"]))
    edges = [0] if len(brackets) and marks[brackets[0]] == "]" else []
    for index in brackets:
        if marks[index] == "[]"[len(edges) % 2]:
            edges.append(times[index])
    return np.array(edges + [_FOR_EVER] * (len(edges) % 2), np.int64).reshape(-1, 2)
