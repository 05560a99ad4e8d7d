"""Compares episodes of fibrillation, and runs of V beats, after EC57."""

from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.spans import Spans, as_spans, inside, lengths, overlap, union, without
from beatwarp.beats.stretches import runs
from beatwarp.evaluation.reference import UNREADABLE, Reference
from beatwarp.evaluation.scoring import WINDOW_S, percent, shares_text

RUN_LENGTHS = {"couplet": (2, 2), "short_run": (3, 5), "long_run": (6, 6), "run": (3, 6)}
"""The fewest and the most beats of each kind. Six stands for six or more."""
_LONG_RUN = 6


@dataclass(frozen=True)
class Agreement:
    """Episodes, runs or seconds. One may match several, so each side is counted by itself."""

    found: float = 0
    missed: float = 0
    """These two are of the reference."""
    right: float = 0
    false: float = 0

    def __add__(self, other: Self) -> "Agreement":
        return Agreement(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def se(self) -> float:
        return percent(self.found, self.found + self.missed)

    @property
    def ppv(self) -> float:
        return percent(self.right, self.right + self.false)

    def __str__(self) -> str:
        return shares_text(self.se, self.ppv)


def score_af(reference: Reference, found: Spans, scored: Spans) -> dict[str, Agreement]:
    """Atrial flutter is neither right nor wrong. ``scored`` is the one span that counts."""
    return _compare("af", reference.af, found, reference.spans("(AFL"), scored, reference.fs)


def score_vf(reference: Reference, found: Spans, scored: Spans) -> dict[str, Agreement]:
    """Ventricular tachycardia and marked noise are neither right nor wrong."""
    excused = without(reference.spans("(VT", UNREADABLE), reference.vf)
    return _compare("vf", reference.vf, found, excused, scored, reference.fs)


def score_runs(
    reference: Reference,
    samples: NDArray[np.int64],
    labels: NDArray[np.str_],
    vf: Spans,
    scored: Spans,
) -> dict[str, Agreement]:
    """A run is matched by one of at least its kind's length, within 150 ms of its own span."""
    window = round(WINDOW_S * reference.fs)
    true = _Runs(reference.samples, np.isin(reference.classes, ["V", "F"]), reference.vf, window)
    given = _Runs(samples, labels == "V", vf, window)
    sides = true.against(given, scored), given.against(true, scored)
    agreements = {}
    for kind, (fewest, most) in RUN_LENGTHS.items():
        counts = []
        for own, other in sides:
            matched = other[(own >= fewest) & (own <= most)] >= fewest
            counts += [int(matched.sum()), int((~matched).sum())]
        agreements[f"v_{kind}"] = Agreement(*counts)
    return agreements


def _compare(
    kind: str, true: Spans, given: Spans, excused: Spans, scored: Spans, fs: float
) -> dict[str, Agreement]:
    true, given = (spans.clip(*scored[0]) for spans in (true, given))
    episodes, seconds = [], []
    for own, other, ignored in ((true, given, as_spans()), (given, true, excused)):
        counted, shared = lengths(own) - overlap(ignored, own), overlap(other, own)
        episodes += [int((shared > 0).sum()), int(((shared == 0) & (counted > 0)).sum())]
        seconds += [float(shared.sum() / fs), float((counted - shared).sum() / fs)]
    return {f"{kind}_episodes": Agreement(*episodes), f"{kind}_seconds": Agreement(*seconds)}


class _Runs:
    """The runs of one side. An episode of VF is a long run, with the V beats that join it."""

    def __init__(
        self, samples: NDArray[np.int64], is_v: NDArray[np.bool_], vf: Spans, window: int
    ) -> None:
        outside = ~inside(vf, samples)
        times = np.concatenate([samples[outside], vf[:, 0]])
        order = np.argsort(times, kind="stable")
        self._times, self._vf, self._window = times[order], union(vf), window
        self._lasts = np.concatenate([samples[outside], vf[:, 1] - window])[order]
        self._sizes = np.append(is_v[outside], np.full(len(vf), _LONG_RUN))[order]

    def against(self, other: Self, scored: Spans) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The length of each run, and of the other side's longest at that time."""
        pairs = []
        for first, end in runs(self._sizes > 0):
            size = min(self._sizes[first:end].sum(), _LONG_RUN)
            span = as_spans(
                [self._times[first] - self._window, self._lasts[end - 1] + self._window]
            )
            if size > 1 and overlap(scored, span)[0]:
                pairs.append((size, other.longest(span)))
        own, others = np.array(pairs, np.int64).reshape(-1, 2).T
        return own, others

    def longest(self, span: Spans) -> int:
        if overlap(self._vf, span)[0]:
            return _LONG_RUN
        first, end = np.searchsorted(self._times, span[0])
        return int(lengths(as_spans(runs(self._sizes[first:end] > 0))).max(initial=0))
