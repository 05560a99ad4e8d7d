"""The beats and rhythms that a database's annotators marked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.beats.spans import Spans, as_spans, union
from beatwarp.recordings import Recording, open_recording
from beatwarp.recordings.annotations import Annotations, annotations_so_far

AAMI_SYMBOLS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}
AAMI_CLASS = {symbol: name for name, symbols in AAMI_SYMBOLS.items() for symbol in symbols}
"""The class of each WFDB beat symbol. Any other symbol marks no beat."""
ESCAPE_SYMBOLS = ("e", "j", "n")
"""Supraventricular escape beats: N to de Chazal and to most papers since, and S to EC57."""
UNREADABLE = "(NOISE"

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
    rhythms: dict[str, Spans] = field(default_factory=dict)
    """Where each rhythm holds, by its mark, such as ``(AFIB``."""

    @classmethod
    def from_annotations(
        cls,
        samples: ArrayLike,
        symbols: Sequence[str],
        fs: float,
        *,
        aux: Sequence[str] | None = None,
    ) -> Self:
        """Keeps the beats and the flutter marks of a whole set of WFDB annotations.

        With ``aux``, the text of each mark, it keeps the rhythms too.
        """
        order = np.argsort(samples, kind="stable")
        times, marks = np.asarray(samples, np.int64)[order], np.array(list(symbols), str)[order]
        is_beat = np.isin(marks, list(AAMI_CLASS))
        classes = np.array([AAMI_CLASS[mark] for mark in marks[is_beat]], "U1")
        rhythms = {} if aux is None else _rhythms(times, marks, np.array(list(aux), str)[order])
        flutter = _episodes(times, marks)
        return cls(times[is_beat], marks[is_beat], classes, flutter, float(fs), rhythms)

    def with_ec57_classes(self) -> Self:
        """Counts escape beats as S, as WFDB's ``bxb`` does."""
        is_escape = np.isin(self.symbols, ESCAPE_SYMBOLS)
        return replace(self, classes=np.where(is_escape, "S", self.classes))

    def spans(self, *rhythms: str) -> Spans:
        return union(as_spans(), *(self.rhythms.get(name, as_spans()) for name in rhythms))

    @property
    def af(self) -> Spans:
        return self.spans("(AFIB", "(AF")

    @property
    def vf(self) -> Spans:
        """Ventricular fibrillation and flutter, whether between brackets or marked as rhythms."""
        return union(self.flutter, self.spans("(VF", "(VFIB", "(VFL"))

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
    marks = annotations_so_far(recording, extension)
    # Of what precedes the selection, only the beats go: a rhythm may last into it.
    kept = (marks.samples >= recording.first_sample) | ~np.isin(marks.symbols, list(AAMI_CLASS))
    marks = Annotations._make(column[kept] for column in marks)
    symbols, aux = marks.symbols.tolist(), marks.aux.tolist()
    reference = Reference.from_annotations(marks.samples, symbols, recording.fs, aux=aux)
    # A mark of signal quality with the subtype -1 says that no signal can be read.
    quality = marks.symbols == "~"
    unreadable = _until_next(marks.samples[quality])[marks.subtypes[quality] == -1]
    noise = union(unreadable, reference.spans(UNREADABLE))
    return replace(reference, rhythms=reference.rhythms | {UNREADABLE: noise})


def _rhythms(
    times: NDArray[np.int64], marks: NDArray[np.str_], texts: NDArray[np.str_]
) -> dict[str, Spans]:
    changes = (marks == "+") & np.strings.startswith(texts, "(")
    spans, names = _until_next(times[changes]), np.strings.rstrip(texts[changes], " \0")
    return {str(name): union(spans[names == name]) for name in np.unique(names)}


def _until_next(times: NDArray[np.int64]) -> Spans:
    return np.column_stack([times, np.append(times, _FOR_EVER)[1:]])


def _episodes(times: NDArray[np.int64], marks: NDArray[np.str_]) -> NDArray[np.int64]:
    """An episode runs from ``[``, or the start, to ``]``, or the end."""
    brackets = np.flatnonzero(np.isin(marks, ["[", "]"]))
    edges = [0] if len(brackets) and marks[brackets[0]] == "]" else []
    for index in brackets:
        if marks[index] == "[]"[len(edges) % 2]:
            edges.append(times[index])
    return np.array(edges + [_FOR_EVER] * (len(edges) % 2), np.int64).reshape(-1, 2)
