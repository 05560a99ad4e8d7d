"""Signals that break detectors, each with the beats that must be found in it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from beatwarp.model.contract.config import COUNTS_PER_MV, GAP, INPUT_MAX, SAMPLE_RATE_HZ

SECOND = SAMPLE_RATE_HZ
LENGTH = 30 * SECOND
WAVES = {  # seconds from R, width in seconds, height in mV
    "P": (-0.17, 0.025, 0.15),
    "Q": (-0.025, 0.008, -0.1),
    "R": (0, 0.011, 1.1),
    "S": (0.028, 0.01, -0.25),
    "T": (0.26, 0.05, 0.3),
}


class Hard(NamedTuple):
    signal: np.ndarray
    """In mV at 360 Hz. NaN is missing."""
    beats: np.ndarray
    excused: tuple = ()
    """Spans of samples in which a beat may be missed or invented."""

    @property
    def words(self):
        counts = np.rint(self.signal * COUNTS_PER_MV).clip(-INPUT_MAX - 1, INPUT_MAX)
        return np.nan_to_num(counts, nan=GAP).astype(np.int16)

    def faults(self, found, reach=4):
        """The beats that were missed, and those invented. Each must lie within ``reach``."""

        def alone(these, those):
            unmatched = [int(at) for at in these if not any(abs(np.asarray(those) - at) <= reach)]
            return [at for at in unmatched if not any(a <= at < b for a, b in self.excused)]

        return alone(self.beats, found), alone(found, self.beats)


def rhythm(bpm=72, length=LENGTH):
    """R waves whose intervals sway by 4%, as with breathing."""
    intervals = 60 * SECOND / bpm * (1 + 0.04 * np.sin(np.arange(length)))
    beats = 200 + np.rint(np.cumsum(intervals) - intervals[0]).astype(int)
    return beats[beats < length - 40]


def ecg(beats, length=LENGTH, squeeze=1.0):
    """A bell for each wave, over a little noise. ``squeeze`` pulls P and T towards R."""
    seconds = (np.arange(length)[:, None] - beats) / SECOND
    signal = np.random.default_rng(0).normal(0, 0.01, length)
    for name, (at, width, height) in WAVES.items():
        scale = squeeze if name in "PT" else 1
        signal += height * np.exp(-0.5 * ((seconds / scale - at) / width) ** 2).sum(axis=1)
    return signal


def hum(hertz, millivolts):
    return millivolts * np.sin(2 * np.pi * hertz * np.arange(LENGTH) / SECOND + 1)


def disturbances(signal, beats):
    """What can befall a lead of 30 s or more, in mV."""
    start, end = beats[12] + (beats[13] - beats[12]) * 2 // 3, 20 * SECOND
    at = np.arange(len(signal))
    inside, outside = (at >= start) & (at < end), beats[(beats < start) | (beats >= end)]
    edges = (start - 100, start + 100), (end - 100, end + 2 * SECOND)
    recovery = ((start - 100, start + 5 * SECOND),)
    hard = {f"gain {gain}": Hard(signal * gain, beats) for gain in (0.1, 0.3, 5)}
    for before, after in ((1, 0.1), (1, 5), (5, 0.1), (0.1, 5)):
        stepped = signal * np.where(at < start, before, after)
        hard[f"gain step from {before} to {after}"] = Hard(stepped, beats, recovery)
    return hard | {
        "swapped electrodes": Hard(-signal, beats),
        "spike": Hard(np.where(abs(at - start) < 5, 20, signal), beats, recovery),
        "flat stretch": Hard(np.where(inside, signal[start], signal), outside, edges[1:]),
        "railed stretch": Hard(np.where(inside, 30, signal), outside, edges),
        "gap": Hard(np.where(inside, np.nan, signal), outside, ((end, end + 36),)),
        "one missing sample": Hard(np.where(at == start, np.nan, signal), beats),
    }


@cache
def hard_signals():
    beats, none = rhythm(), np.zeros(0, int)
    paused = beats[(beats < 10 * SECOND) | (beats > 20 * SECOND)]
    hard = disturbances(ecg(beats), beats) | {
        "flat line": Hard(np.zeros(LENGTH), none),
        "upper rail": Hard(np.full(LENGTH, 30.0), none),
        "lower rail": Hard(np.full(LENGTH, -30.0), none),
        "all missing": Hard(np.full(LENGTH, np.nan), none),
        "pause": Hard(ecg(paused), paused),
        "wander": Hard(ecg(beats) + hum(0.4, 3), beats),
    }
    for hertz in (50, 60):
        hard[f"ECG under hum at {hertz} Hz"] = Hard(ecg(beats) + hum(hertz, 1), beats)
        for millivolts in (0.1, 1, 15):
            hard[f"hum of {millivolts} mV at {hertz} Hz"] = Hard(hum(hertz + 0.1, millivolts), none)
    for bpm in (20, 30, 45, 120, 200, 300):
        steady = rhythm(bpm)
        hard[f"{bpm} beats a minute"] = Hard(ecg(steady, squeeze=min(60 / bpm, 1) ** 0.7), steady)
    run = np.concatenate([beats[:10], np.arange(beats[10], beats[25] - 200, 90), beats[25:]])
    hard["sudden run of 240 a minute"] = Hard(ecg(run, squeeze=0.4), run)
    peaked = ecg(rhythm(50)) + np.exp(
        -0.5 * ((np.arange(LENGTH)[:, None] - rhythm(50) - 110) / 15) ** 2
    ).sum(axis=1)
    hard["T waves as tall as R"] = Hard(peaked, rhythm(50))
    for margin in (25, 60, 170):
        strip = np.linspace(margin, 10 * SECOND - 1 - margin, 12).astype(int)
        hard[f"strip with beats {margin} samples from its ends"] = Hard(
            ecg(strip, 10 * SECOND), strip
        )
    return hard
