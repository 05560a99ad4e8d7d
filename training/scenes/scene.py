"""A signal with what is known of its beats."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.cutting import windows
from beatwarp.evaluation import Reference
from beatwarp.evaluation.scoring import partners_of
from beatwarp.model.contract.config import SAMPLE_RATE_HZ as SECOND

Wave = NDArray[np.floating[Any]]

QRS_REACH = SECOND // 20


@dataclass(frozen=True)
class Scene:
    kind: str
    signal: Wave
    """At 360 Hz, in any unit."""
    samples: NDArray[np.int64]
    classes: NDArray[np.str_]
    """N, S, V, F, or Q for a beat of unknown class. A paced beat counts as N."""
    fibrillates: NDArray[np.float32]
    """For each beat: 1 in atrial fibrillation or flutter, 0 outside, NaN if that is unknown."""
    known: NDArray[np.bool_]
    """For each sample: every beat near it is listed."""
    absent: str = ""
    """The classes that experts have ruled out everywhere, also where no beat is ``known``."""

    @property
    def reference(self) -> Reference:
        return Reference.from_annotations(self.samples, self.classes.tolist(), SECOND)

    def targets(self, found: NDArray[np.int64]) -> NDArray[np.float32]:
        """For each detection: is it V, is it S, is it no beat, is it in fibrillation, or NaN."""
        partners = partners_of(self.reference, found)
        classes = np.append(self.classes, "O")[partners]
        rhythm = np.append(self.fibrillates, np.nan)[partners]
        targets = np.column_stack([classes == "V", classes == "S", classes == "O", rhythm])
        targets[(classes == "F") | (classes == "Q"), 0] = np.nan
        targets[classes == "Q", 1] = np.nan
        targets[(classes == "O") & ~self.known.take(found, mode="clip")] = np.nan
        for name in self.absent:
            targets[:, "VS".index(name)] = 0
        return targets.astype(np.float32)


def qrs_heights(signal: Wave, samples: NDArray[np.int64]) -> Wave:
    """From peak to peak."""
    firsts = (samples - QRS_REACH).clip(0, len(signal) - 2 * QRS_REACH - 1)
    return np.ptp(windows(signal, firsts, 2 * QRS_REACH + 1), axis=1)


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
