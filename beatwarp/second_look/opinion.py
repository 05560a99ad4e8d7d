"""What one lead says of each beat. It is judged a stretch at a time, which bounds the memory."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.messages import Label
from beatwarp.second_look.evidence import (
    Stretch,
    atrial_evidence,
    normal_beats,
    ventricular_evidence,
)
from beatwarp.second_look.groups import chip_families, pooled
from beatwarp.second_look.nearby import Mask, median
from beatwarp.second_look.network import Networks
from beatwarp.second_look.rhythm import Evidence
from beatwarp.second_look.shapes import Floats

Words = NDArray[np.int16]

STRETCH_BEATS = 4096
"""The most beats that are judged together. Each stretch finds its own normal beat."""
V, NOISE, S = range(3)
"""The rows of scores: the log odds that a beat is V, that it is none, and else that it is S."""

_VOTE = 0.3
"""The share of a beat's V score that is the mean of its group's."""
_WIDEST = np.log(8)
"""A slow wave has a width of 10 samples, and the widest QRS complex about 6."""
_CLOSE = np.log(0.05)


class Opinion(NamedTuple):
    """Of the beats of one stretch."""

    stretch: Stretch
    evidence: Evidence
    scores: Floats
    trust: Floats
    """The weight of each score against those of other leads."""
    unjudged: Mask
    """The chip said Q, and the beat is not close to a group that is mostly of other beats."""


def opinions(
    words: Words, events: NDArray[np.void], networks: Networks
) -> Iterator[tuple[slice, Opinion]]:
    count = -(-len(events) // STRETCH_BEATS)
    for number in range(count):
        beats = slice(len(events) * number // count, len(events) * (number + 1) // count)
        yield beats, _opinion(words, events[beats], networks)


def _opinion(words: Words, events: NDArray[np.void], networks: Networks) -> Opinion:
    stretch = Stretch.of(words, events, chip_families(events))
    evidence = ventricular_evidence(stretch, normal_beats(stretch))
    v_score, noise_score = networks["v"](evidence)
    v_score = (1 - _VOTE) * v_score + _VOTE * pooled(v_score, stretch.groups)

    was_q = events["label"] == Label.Q
    unjudged = was_q & ((evidence["from_group"] > _CLOSE) | (pooled(was_q, stretch.groups) > 0.3))
    evidence |= atrial_evidence(stretch, (np.maximum(v_score, noise_score) < 0) & ~unjudged)
    scores = np.stack([v_score, noise_score, networks["s"](evidence)[0]])
    return Opinion(stretch, evidence, scores, _trust(stretch, evidence), unjudged)


def _trust(stretch: Stretch, evidence: Evidence) -> Floats:
    """By how closely the normal beat repeats, and for S its P wave. Without QRS complexes, none."""
    shows_qrs = stretch.whole & (median(evidence["width"], stretch.whole, 16) < _WIDEST)
    qrs = np.maximum(np.exp(-evidence["usual_distance"] / 2) - 1.3, 0) * shows_qrs
    return np.stack([qrs, qrs, qrs.clip(max=1) / (1.03 - evidence["usual_p_likeness"]) ** 2])
