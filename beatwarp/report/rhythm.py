"""Heart rate and rhythm episodes, with noisy stretches left out."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.intervals import intervals
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.rhythm import RATE_INTERVALS, Rhythm
from beatwarp.model.rhythm import Episode, episodes

if TYPE_CHECKING:
    from beatwarp.beats import Analysis

LONGEST_RR_S = 5.0
"""A longer interval is a pause, but no part of a heart rate: the lead may have been off."""


@dataclass(frozen=True)
class RhythmFigures:
    rr_s: NDArray[np.float64]
    """The true interval that ends at each beat. NaN next to a gap, a Q beat or a noisy beat."""
    rate_bpm: NDArray[np.float64]
    """Over the ``RATE_INTERVALS`` that end at each beat."""
    episodes: list[Episode]
    """In order of their start, in the chip's samples."""

    def summary(self) -> dict[str, Any]:
        """Entries of ``summary.json``."""
        rr_s, rates = (values[np.isfinite(values)] for values in (self.rr_s, self.rate_bpm))
        kinds = [episode.kind for episode in self.episodes]
        return {
            "heart_rate_bpm": {
                "mean": round(60 / float(rr_s.mean()), 1) if len(rr_s) else None,
                "min": round(float(rates.min()), 1) if len(rates) else None,
                "max": round(float(rates.max()), 1) if len(rates) else None,
            },
            "episodes": {kind.name.lower(): kinds.count(kind) for kind in Rhythm},
        }


def label_numbers(letters: NDArray[np.str_]) -> NDArray[np.int64]:
    return np.select([letters == label.name for label in Label], list(Label))


def rhythm_figures(analysis: "Analysis", noisy: NDArray[np.bool_]) -> RhythmFigures:
    """From the final labels. A ``noisy`` beat counts as Q."""
    samples, after_gap = analysis.events["sample"], analysis.events["after_gap"]
    labels = np.where(noisy, Label.Q, label_numbers(analysis.beats.label))
    found = episodes(zip(samples.tolist(), labels.tolist(), after_gap.tolist(), strict=True))

    rr_s = intervals(samples, after_gap) / SAMPLE_RATE_HZ
    unjudged = labels == Label.Q
    rr_s[unjudged | np.roll(unjudged, 1) | (rr_s > LONGEST_RR_S)] = np.nan
    rr_s /= analysis.signal.time_scale
    padded = np.append(np.full(RATE_INTERVALS, np.nan), rr_s)
    spans = np.convolve(padded, np.ones(RATE_INTERVALS), "valid")[1:]
    in_order = sorted(found, key=lambda episode: episode.start)
    return RhythmFigures(rr_s, 60 * RATE_INTERVALS / spans, in_order)
