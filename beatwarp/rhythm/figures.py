"""Episodes, heart rate and its variability, from the final labels and with noise left out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats import Analysis, Rhythms, label_numbers
from beatwarp.beats.intervals import intervals
from beatwarp.beats.spans import Spans, inside, overlap, union, without
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.rhythm import RATE_INTERVALS, Rhythm
from beatwarp.model.rhythm import Episode, episodes
from beatwarp.recordings import ChipSignal
from beatwarp.rhythm.variability import variability

LONGEST_RR_SAMPLES = 5 * SAMPLE_RATE_HZ
"""A longer interval is a pause, and no part of a heart rate."""


@dataclass(frozen=True)
class RhythmFigures:
    rr_s: NDArray[np.float64]
    """The true interval that ends at each beat. NaN next to a Q beat or a noisy beat, and across
    lost signal or VF."""
    rate_bpm: NDArray[np.float64]
    """Over the ``RATE_INTERVALS`` that end at each beat."""
    episodes: list[Episode]
    """In order of their start, in the chip's samples."""
    analysed_s: float
    """The true time that has a signal."""
    af_s: float
    hrv: dict[str, Any]

    def summary(self) -> dict[str, Any]:
        """Entries of ``summary.json``."""
        kinds = [episode.kind for episode in self.episodes]
        return {
            "heart_rate_bpm": self._heart_rate(),
            "episodes": {kind.name.lower(): kinds.count(kind) for kind in Rhythm},
            "analysed_s": round(self.analysed_s, 3),
            "af_burden": round(self.af_s / self.analysed_s, 6) if self.analysed_s else None,
            "hrv": self.hrv,
        }

    def _heart_rate(self) -> dict[str, float | None]:
        """The mean is of the same intervals as the range."""
        rated, known = np.isfinite(self.rate_bpm), np.isfinite(self.rr_s)
        if not rated.any():
            mean = round(60 / float(self.rr_s[known].mean()), 1) if known.any() else None
            return {"mean": mean, "min": None, "max": None}
        # The row of a rejected detection may lie among the intervals of a rate, and has none.
        in_a_rate = np.convolve(rated[known], np.ones(RATE_INTERVALS))[RATE_INTERVALS - 1 :] > 0
        mean = 60 / float(self.rr_s[known][in_a_rate].mean())
        # The first and last intervals of a stretch weigh less in the rates than in the mean.
        rates = np.append(self.rate_bpm[rated], mean)
        figures = {"mean": mean, "min": rates.min(), "max": rates.max()}
        return {name: round(float(bpm), 1) for name, bpm in figures.items()}


def rhythm_figures(analysis: Analysis, noisy: NDArray[np.bool_]) -> RhythmFigures:
    """A ``noisy`` beat counts as Q."""
    kept = analysis.is_beat
    labels = np.where(noisy, Label.Q, label_numbers(analysis.beats.label))[kept]
    events = analysis.events[kept]
    found = figures(
        analysis.signal, analysis.rhythms, events["sample"], labels, events["after_gap"]
    )
    return replace(
        found, rr_s=analysis.spread(found.rr_s), rate_bpm=analysis.spread(found.rate_bpm)
    )


def figures(
    signal: ChipSignal,
    rhythms: Rhythms,
    centres: NDArray[np.int64],
    labels: NDArray[np.integer],
    after_gap: NDArray[np.bool_],
) -> RhythmFigures:
    """``centres`` are the beats' indices in ``signal.words``."""
    rr = intervals(centres)
    rr_spans = np.column_stack([centres - np.nan_to_num(rr).astype(np.int64), centres])
    broken = after_gap | (overlap(union(rhythms.no_signal, rhythms.vf), rr_spans) > 0)
    unjudged = labels == Label.Q
    rr[broken | unjudged | np.roll(unjudged, 1) | (rr > LONGEST_RR_SAMPLES)] = np.nan
    rr_s = rr / signal.hz
    padded = np.append(np.full(RATE_INTERVALS, np.nan), rr_s)
    rate_bpm = 60 * RATE_INTERVALS / np.convolve(padded, np.ones(RATE_INTERVALS), "valid")[1:]

    normal = (labels == Label.N) & ~inside(rhythms.af, centres)
    is_nn = normal & np.roll(normal, 1) & ~inside(rhythms.pause, centres - 1)
    hrv = variability(centres / signal.hz, np.where(is_nn, rr_s, np.nan), signal.time_scale == 1)

    read = without(np.array([[0, len(signal.words)]]), rhythms.no_signal)
    af_s = _seconds(signal, without(rhythms.af, rhythms.no_signal))
    found = _episodes(rhythms, centres, labels, broken)
    return RhythmFigures(rr_s, rate_bpm, found, _seconds(signal, read), af_s, hrv)


def _episodes(
    rhythms: Rhythms,
    centres: NDArray[np.int64],
    labels: NDArray[np.integer],
    broken: NDArray[np.bool_],
) -> list[Episode]:
    """The monitor's rules find those that follow from the beats. The signal decides the others."""
    found = episodes(zip(centres.tolist(), labels.tolist(), broken.tolist(), strict=True))
    for name, spans in rhythms._asdict().items():
        counted = centres[labels != Label.Q] if name == "pause" else centres
        counts = np.searchsorted(counted, spans[:, 1], "right") - np.searchsorted(
            counted, spans[:, 0]
        )
        rows = np.column_stack([spans, counts]).tolist()
        found += [Episode(Rhythm[name.upper()], *row) for row in rows]
    return sorted(found, key=lambda episode: episode.start)


def _seconds(signal: ChipSignal, spans: Spans) -> float:
    return float(np.diff(signal.time_s(spans)).sum())
