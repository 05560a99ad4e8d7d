"""A user's own labels, and how they reach the beats that the user chose."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.messages import Label

FORMAT = "beatwarp-labels"
VERSION = 2

_SAME_BEAT_S = 0.05
_LEAST_SHARE = 0.9
"""With fewer of its beats found again, a file is for another recording."""
_CURE = "use the recording, lead and span that it was made with."


class NamedBeats(NamedTuple):
    samples: NDArray[np.int64]
    labels: NDArray[np.uint8]


@dataclass(frozen=True)
class FamilyLabels:
    """The labels of a file. Beats that it leaves out keep theirs."""

    labels: Mapping[int, Label]
    """By the number of a family. They count only if the beats cannot be ``named``."""
    source: str = "The labels file"
    beats: int | None = None
    """How many beats the analysis had that the labels were made for, if known."""
    named: NamedBeats | None = None
    landmarks: NDArray[np.int64] | None = None
    """All beats of that analysis, if known, by which its recording is recognised."""
    notes: tuple[str, ...] = ()

    def apply(self, family: NDArray[np.int32], label: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """``label`` with the user's choices, by the numbers of these families."""
        if self.beats not in (None, len(family)):
            raise BeatwarpError(
                f"{self.source} is for an analysis of {self.beats} beats, "
                f"and this one has {len(family)}: {_CURE}"
            )
        label = label.copy()
        for number, chosen in self.labels.items():
            members = family == number
            if not members.any():
                raise BeatwarpError(
                    f"{self.source} labels family {number}, which this analysis lacks: {_CURE}"
                )
            label[members] = chosen
        return label

    def apply_by_name(
        self, samples: NDArray[np.int64], hz: float, label: NDArray[np.uint8]
    ) -> tuple[NDArray[np.uint8], list[str]]:
        """``label`` with the user's choices, and a warning if some of their beats are gone."""
        assert self.named is not None
        reach = _SAME_BEAT_S * hz
        landmarks = self.named.samples if self.landmarks is None else self.landmarks
        is_found = _nearest(samples, landmarks, reach) >= 0
        ends = samples[[0, -1]] if len(samples) else (0, 0)
        is_due = (landmarks >= ends[0] - reach) & (landmarks <= ends[1] + reach)
        if len(landmarks) and is_found.sum() < max(_LEAST_SHARE * is_due.sum(), 1):
            raise BeatwarpError(
                f"Of the {len(landmarks):,} beats that {self.source} was made for, this analysis "
                f"has {is_found.sum():,}: {_CURE}"
            )
        rows, label = _nearest(samples, self.named.samples, reach), label.copy()
        label[rows[rows >= 0]] = self.named.labels[rows >= 0]
        gone = np.count_nonzero(rows < 0)
        return label, [
            f"Beats of {self.source} that this analysis lacks: {gone:,}."
        ] if gone else []


def _nearest(
    samples: NDArray[np.int64], wanted: NDArray[np.int64], reach: float
) -> NDArray[np.intp]:
    """The row of the rising ``samples`` that is nearest to each, or −1 if none is within reach."""
    if not len(samples):
        return np.full(len(wanted), -1)
    rows = np.searchsorted((samples[1:] + samples[:-1]) / 2, wanted)
    return np.where(np.abs(samples[rows] - wanted) <= reach, rows, -1)
