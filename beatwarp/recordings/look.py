"""Whether a signal looks like an ECG, and like that of a fast heart.

The limits were chosen on data that may train, as docs/accuracy.md describes.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from beatwarp.recordings.channel import Floats
from beatwarp.recordings.playback import LEAST_PLAYED_HZ, Playback
from beatwarp.recordings.traits import EXCERPT_S, Traits, measure_traits

LEAST_S = 3.0
"""Two beats of a slow heart, and what surrounds them."""
MOST_EXCERPTS = 128
_DECISIVE_LEAD = 3
"""The search ends when so many more excerpts show a human's beats than faster ones, or fewer."""
_GOLDEN = (5**0.5 - 1) / 2

_TRIAL_SCALES = (3, 4.5, 7)
_USUAL_BPM = 75
_EVEN = 0.55
_BEYOND_HUMAN_BPM, _BEYOND_ANY_BPM = 320, 1400
_NARROW_BPM, _NARROW_HZ = 230, 55
"""From this rate on a heart is an animal's if its QRS complexes are this much too narrow."""


class Grade(Enum):
    """Of an excerpt, or of a whole signal."""

    CLEAR = auto()
    """Sharp beats of one or a few shapes."""
    FAST = auto()
    """The same, but faster than a human heart can beat."""
    DOUBTFUL = auto()
    """It may be an ECG: a very noisy one, or ventricular flutter or fibrillation."""
    OTHER = auto()
    FLAT = auto()
    UNKNOWN = auto()
    """Too little of it is there."""


@dataclass(frozen=True)
class Look:
    grade: Grade
    clear_share: float = 0.0
    """Of the excerpts examined, those that are CLEAR or FAST."""
    rate_bpm: float = 0.0
    """Of a FAST heart."""
    time_scale: float = 1.0
    """What brings that rate to a human one."""


def look_at(playback: Playback, most: int = MOST_EXCERPTS) -> Look:
    """Examines up to ``most`` excerpts. A clean ECG shows in the first few."""
    grades: Counter[Grade] = Counter()
    rates = []
    for values in _excerpts(playback, most):
        grade, rate_bpm = _grade(values, playback.fs, playback.in_millivolts)
        grades[grade] += 1
        if grade is Grade.FAST:
            rates.append(rate_bpm)
        if abs(grades[Grade.CLEAR] - grades[Grade.FAST]) >= _DECISIVE_LEAD:
            break
    clear, fast, doubtful = grades[Grade.CLEAR], grades[Grade.FAST], grades[Grade.DOUBTFUL]
    moving = clear + fast + doubtful + grades[Grade.OTHER]
    share = (clear + fast) / max(grades.total(), 1)
    if not moving:
        return Look(Grade.FLAT if grades[Grade.FLAT] else Grade.UNKNOWN)
    if fast > clear and fast >= moving / 8:
        rate_bpm = sorted(rates)[fast // 2]
        scale = min(round(rate_bpm / _USUAL_BPM), playback.fs // LEAST_PLAYED_HZ)
        return Look(Grade.FAST, share, rate_bpm, float(scale))
    if clear >= moving / 40:
        return Look(Grade.CLEAR, share)
    may_be_ecg = clear + doubtful >= moving / 3 or fast >= moving / 40
    return Look(Grade.DOUBTFUL if may_be_ecg else Grade.OTHER, share)


def _excerpts(playback: Playback, most: int) -> Iterator[Floats]:
    """They overlap by half at most. Every beginning of their order covers the signal evenly."""
    length = min(round(EXCERPT_S * playback.fs), playback.samples)
    spare = playback.samples - length
    count = min(1 + math.ceil(2 * spare / max(length, 1)), most)
    firsts = np.linspace(0, spare, count).astype(np.int64)
    for first in firsts[np.argsort((np.arange(count) + 1) * _GOLDEN % 1)].tolist():
        yield playback.read(first, length)


def _grade(values: Floats, fs: float, in_millivolts: bool) -> tuple[Grade, float]:
    """Also gives the rate of a FAST heart."""
    present = np.flatnonzero(~np.isnan(values))
    if len(present) < LEAST_S * fs / _TRIAL_SCALES[-1]:
        return Grade.UNKNOWN, 0
    # Values near the end of the floating-point range would overflow in a difference.
    values = values[present].clip(-1e100, 1e100)
    if values.min() == values.max():
        return Grade.FLAT, 0
    if present[-1] - present[0] >= len(present):
        values = np.interp(np.arange(present[0], present[-1] + 1), present, values)

    trials = [
        measure_traits(values[: round(EXCERPT_S * fs / scale)], fs, scale)
        for scale in _TRIAL_SCALES
        if fs / scale >= LEAST_PLAYED_HZ and len(present) * scale >= LEAST_S * fs
    ]
    rates = [trial.rate_bpm for trial in trials if _is_fast(trial)]
    if len(present) < LEAST_S * fs:
        return (Grade.FAST, max(rates)) if rates else (Grade.UNKNOWN, 0)
    traits = measure_traits(values, fs)
    is_clear = _recurs(traits) and _has_spikes(traits, 0.25)
    # Broad, even beats are a human's, and faster spikes between them are interference.
    is_human = traits.pitch_hz < 15 and traits.evenness > _EVEN and traits.rate_bpm < 180
    if rates and not (is_clear and is_human):
        return Grade.FAST, max(rates)
    if is_clear:
        return Grade.CLEAR, 0
    return Grade.DOUBTFUL if _may_be_ecg(traits, in_millivolts) else Grade.OTHER, 0


def _recurs(traits: Traits) -> bool:
    return traits.contrast > 3.5 and traits.likeness > 0.8


def _has_spikes(traits: Traits, least_sharpness: float) -> bool:
    stand_out = traits.size > traits.swing / 50
    return traits.sharpness > least_sharpness and stand_out and not _has_edges(traits)


def _has_edges(traits: Traits) -> bool:
    """As a trigger has, a counter, or a slow signal with coarse steps."""
    return traits.likeness > 0.8 and traits.sharpness > 0.45 and traits.balance < 0.2


def _is_fast(traits: Traits) -> bool:
    # Neither a ripple on a slow wave, nor what is left of hum, which has no slow part at all.
    is_main = traits.size > traits.swing / 8 and traits.waviness > 0.02
    if not is_main or not _has_spikes(traits, 0.3) or traits.rate_bpm > _BEYOND_ANY_BPM:
        return False
    is_even = traits.evenness > _EVEN
    if traits.rate_bpm >= _BEYOND_HUMAN_BPM:
        # In noise the beats look less alike, but noise alone does not keep time.
        keeps_time = is_even and traits.contrast > 2.4 and traits.likeness > 0.3
        is_burst = traits.coverage < 0.6  # a few spikes in a row, and then none
        return keeps_time or (_recurs(traits) and traits.sharpness > 0.4 and not is_burst)
    # Pacing spikes are narrow too, but those for two chambers are not evenly spaced.
    is_narrow = traits.pitch_hz > _NARROW_HZ and traits.rate_bpm >= _NARROW_BPM
    return is_narrow and is_even and _recurs(traits)


def _may_be_ecg(traits: Traits, in_millivolts: bool) -> bool:
    is_ripple = traits.size < traits.swing / 20  # on a slow wave, such as breathing
    is_brain_sized = in_millivolts and traits.size < 0.12
    is_pulse = traits.likeness > 0.8 and traits.rate_bpm < 140 and traits.pitch_hz < 5.8
    if is_ripple or is_brain_sized or is_pulse or _has_edges(traits):
        return False
    # Muscle noise, whose pitch is high, hides beats better than electrode motion does.
    has_peaks = traits.contrast > (2.6 if traits.pitch_hz > 15 else 2.8)
    # Muscles alone give peaks too, but next to no slow waves.
    beats_in_noise = has_peaks and _has_spikes(traits, 0.2) and traits.waviness > 0.035
    fibrillates = traits.waviness > 0.5
    # A failing heart's broad waves have no telling shape. They are less even than a walker's steps.
    is_broad = traits.pitch_hz < 7 and traits.size > traits.swing / 2
    fails = is_broad and (traits.periodicity < 0.75 or _recurs(traits))
    has_ecg_size = 0.3 < traits.size < 10
    return beats_in_noise or fibrillates or (fails and (has_ecg_size or traits.waviness > 0.3))
