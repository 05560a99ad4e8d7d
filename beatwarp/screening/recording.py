"""Screens an analysed recording: entropies, flags and quality, beat by beat."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.screening.beats import measure_beats
from beatwarp.screening.flags import FLAG_RULE, FlagRule, fluctuation_ratio, threshold_scale
from beatwarp.screening.quality import NOISY_BELOW, beat_quality, noisy_stretches, recording_quality

if TYPE_CHECKING:
    from beatwarp.beats import Analysis


@dataclass(frozen=True, eq=False)
class Screening:
    """The arrays have one value for each beat of the analysis, in its order."""

    sample: NDArray[np.int64]
    mee: NDArray[np.float64]
    bandwidth_entropy: NDArray[np.float64]
    wavelet_entropy: NDArray[np.float64]
    reference: NDArray[np.float64]
    fluctuation: NDArray[np.float64]
    threshold_scale: NDArray[np.float64]
    """What prematurity leaves of the threshold, from 0 to 1."""
    quality: NDArray[np.float64]
    threshold: float
    recording_quality: float
    noisy_stretches: NDArray[np.int64]
    """The first sample and the end of each, one a row, counted as ``sample`` is."""

    @property
    def flagged(self) -> NDArray[np.bool_]:
        return self.fluctuation > self.threshold * self.threshold_scale

    @property
    def noisy(self) -> NDArray[np.bool_]:
        """The beats that lie in a noisy stretch."""
        return self.quality < NOISY_BELOW

    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns of screen.csv."""
        names = "sample mee fluctuation flagged quality bandwidth_entropy wavelet_entropy"
        columns = {name: getattr(self, name) for name in [*names.split(), "threshold_scale"]}
        return {name: v.round(6) if v.dtype == float else v for name, v in columns.items()}

    def summary(self, fs: float) -> dict[str, Any]:
        """The content of screen.json, for an input sampled at ``fs``."""
        return {
            "format": "beatwarp-screen",
            "version": 1,
            "beats": len(self.sample),
            "flagged": int(self.flagged.sum()),
            "threshold": self.threshold,
            "quality": round(self.recording_quality, 6),
            "noisy_s": round(float(np.diff(self.noisy_stretches).sum()) / float(fs), 3),
            "noisy_stretches": self.noisy_stretches.tolist(),
        }


def screen(analysis: "Analysis", threshold: float | None = None) -> Screening:
    """Screens each row of the analysis. ``threshold`` replaces the shipped one."""
    threshold = checked_threshold(threshold)
    signal, events = analysis.signal, analysis.events
    centres, samples = events["sample"], len(signal.words)
    measured = measure_beats(signal.words, centres)
    mee = measured.mee()
    reference, fluctuation = fluctuation_ratio(mee)
    quality = beat_quality(signal.words, events, mee, analysis.config)
    stretches = noisy_stretches(centres, quality < NOISY_BELOW, samples)
    input_end = signal.first_sample + signal.input_samples
    return Screening(
        sample=analysis.beats.sample,
        mee=mee,
        bandwidth_entropy=measured.bandwidth,
        wavelet_entropy=measured.wavelet_absolute,
        reference=reference,
        fluctuation=fluctuation,
        threshold_scale=scale_by_row(analysis, fluctuation, FLAG_RULE),
        quality=quality,
        threshold=threshold,
        recording_quality=recording_quality(centres, quality, samples),
        noisy_stretches=np.where(stretches < samples, signal.input_sample(stretches), input_end),
    )


def scale_by_row(
    analysis: "Analysis", fluctuation: NDArray[np.float64], rule: FlagRule
) -> NDArray[np.float64]:
    """The threshold's scale. A row that the second look rejects takes no part in the rhythm."""
    kept = analysis.is_beat
    events, in_af = analysis.events[kept], analysis.beats.rhythm[kept] == "af"
    scale = threshold_scale(events["sample"], events["after_gap"], in_af, fluctuation[kept], rule)
    return analysis.spread(scale, 1)


def checked_threshold(threshold: float | None) -> float:
    if threshold is None:
        return FLAG_RULE.threshold
    if not 0 <= threshold < math.inf:
        raise BeatwarpError(
            f"The threshold cannot be {threshold:g}: give a number from 0 up, "
            f"such as {FLAG_RULE.threshold:g}."
        )
    return float(threshold)
