"""The data and the scoring that the benchmarks and the tuning of screening share."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.analysis import Analysis, analyse_recording
from beatwarp.evaluation import read_reference, true_classes
from beatwarp.recordings import open_recording
from tools.common import DATA, strip_classes

PAPER_RECORDS = ("106", "119", "200", "201", "208", "210", "219", "221", "223", "233")
THRESHOLDS = np.arange(501) / 100
"""The paper's grid."""
ODD = ("V", "F", "Q")


class ScoredRecord:
    """A whole record of mitdb or svdb, analysed, with the reference class of each detected beat."""

    def __init__(self, name: str, database: str = "mitdb") -> None:
        path = DATA / database / name
        reference = read_reference(path)
        lead = "MLII" if database == "mitdb" else 0
        self.analysis = analyse_recording(open_recording(path, lead=lead))
        samples = self.analysis.beats.sample
        self.classes = np.where(reference.in_flutter(samples), "", true_classes(reference, samples))
        self.reference_classes = reference.classes[~reference.in_flutter(reference.samples)]

    def counts(self, flagged: NDArray[np.bool_], odd: Sequence[str] = ODD) -> NDArray[np.int64]:
        """Found, missed and false, for flags whose last axis is the beats.

        An odd beat that the detector missed is missed, and a flagged false detection is false.
        Unless they are ``odd``, S beats count for nothing, as in the paper.
        """
        found = flagged[..., np.isin(self.classes, odd)].sum(axis=-1)
        false = flagged[..., np.isin(self.classes, ["N", "O"])].sum(axis=-1)
        return np.array([found, np.isin(self.reference_classes, odd).sum() - found, false])


def sweep(fluctuation: NDArray[np.float64], scale: ArrayLike = 1.0) -> NDArray[np.bool_]:
    """The flags at each of ``THRESHOLDS``, one a row."""
    return np.asarray(fluctuation > THRESHOLDS[:, None] * np.asarray(scale))


def f1(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    found, missed, false = counts
    return np.asarray(2 * found / np.maximum(2 * found + missed + false, 1))


def strips(*, scored: bool) -> Iterator[tuple[str, Analysis]]:
    """Class and analysis of each hand-held strip that only scores, or of each that may train."""
    for name, kind in strip_classes(scored=scored).items():
        yield kind, analyse_recording(open_recording(DATA / "challenge-2017" / name))
