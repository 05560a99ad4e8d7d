"""Finds the beats whose given label disagrees with the labels of beats that look the same."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.evaluation import Reference
from beatwarp.evaluation.scoring import partners_of
from beatwarp.screening.beats import cut_beats
from beatwarp.screening.recording import Screening

if TYPE_CHECKING:
    from beatwarp.beats import Analysis

SHAPE_CLASSES = np.array(["N", "V", "F", "Q"])
"""An S beat has the shape of an N beat, so it votes as one."""
NEIGHBOURS = 15
BLOCK_BEATS = 1500
"""Beats are compared within blocks of about this many, which follows a drifting shape."""
LIKENESS_WIDTH = 0.2
"""The squared difference of two beats, in variances, at which a vote falls to 1/e."""
MEE_WEIGHT = 0.5
OWN_VOTE = 0.5
LISTED_ABOVE = 0.5
_SHAPE_SAMPLES = slice(96, 256, 4)


def mislabels(
    analysis: "Analysis", screening: Screening, given: Reference
) -> dict[str, NDArray[Any]]:
    """The columns of mislabels.csv, the strongest disagreement first."""
    partners = partners_of(given, screening.sample)
    paired = partners >= 0
    partners = partners[paired]
    classes = np.where(given.classes == "S", "N", given.classes)[partners]
    shapes = _shapes(analysis.signal.words, analysis.events["sample"][paired])
    points = np.column_stack([shapes, MEE_WEIGHT * np.log1p(screening.mee[paired])])
    ballots = classes[:, None] == SHAPE_CLASSES
    blocks = np.array_split(np.arange(len(points)), max(round(len(points) / BLOCK_BEATS), 1))
    votes = np.concatenate([_votes(points[block], ballots[block]) for block in blocks])
    against = votes * ~ballots
    disagreement = against.max(axis=1) / (votes.sum(axis=1) + OWN_VOTE)
    order = np.argsort(-disagreement, kind="stable")[: (disagreement > LISTED_ABOVE).sum()]
    return {
        "sample": given.samples[partners[order]],
        "given": given.symbols[partners[order]],
        "looks_like": SHAPE_CLASSES[against.argmax(axis=1)[order]],
        "disagreement": disagreement[order].round(4),
        "mee": screening.mee[paired][order].round(6),
        "quality": screening.quality[paired][order].round(6),
    }


def _shapes(words: NDArray[np.int16], centres: NDArray[np.int64]) -> NDArray[np.float64]:
    """QRS complex and T wave of each beat, with zero mean and unit length."""
    blocks = [beats[:, _SHAPE_SAMPLES].copy() for beats in cut_beats(words, centres)]
    shapes = np.concatenate(blocks) if blocks else np.zeros((0, 1))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-9)
    return shapes


def _votes(points: NDArray[np.float64], ballots: NDArray[np.bool_]) -> NDArray[np.float64]:
    """For each beat and class, the summed likeness of the nearest beats that have that class."""
    count = min(NEIGHBOURS, len(points) - 1)
    if count < 1:
        return np.zeros(ballots.shape)
    lengths = (points**2).sum(axis=1)
    distances = lengths[:, None] + lengths - 2 * points @ points.T
    np.fill_diagonal(distances, np.inf)
    nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
    likeness = np.exp(-np.take_along_axis(distances, nearest, axis=1) / LIKENESS_WIDTH)
    return np.asarray((likeness[:, :, None] * ballots[nearest]).sum(axis=1))
