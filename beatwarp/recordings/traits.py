"""What a few seconds of a signal show of a heartbeat.

Frequencies and lengths are those of a human heart. A faster one is measured on a stretched axis.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from beatwarp.recordings.channel import Floats

EXCERPT_S = 8.0
_HZ = 150
"""Every excerpt is brought to this rate."""
_EDGE_S = 0.15
_MAINS_HZ = (50, 60)

# The corners of three bands, each with sloping edges.
_QRS_HZ = (5, 11, 28, 40)
_SHAPE_HZ = (2, 5, 35, 50)
_WHOLE_HZ = (0.5, 1.2, 35, 50)
_WAVE_HZ = (2.2, 9.0)
"""Where ventricular tachycardia, flutter and fibrillation have their power."""

_APART = round(0.2 * _HZ)
_AROUND = np.arange(-_APART, _APART + 1)
_NEAR = np.arange(-round(0.1 * _HZ), round(0.1 * _HZ) + 1)
_SLOPE_LAG = round(0.02 * _HZ)
_LAGS = slice(round(0.4 * _HZ), round(1.3 * _HZ))
_LEAST_HEIGHT = 0.35
"""Of a beat, as a share of the taller ones."""


class Traits(NamedTuple):
    swing: float = 0.0
    """From the lowest sample to the highest, in the signal's unit."""
    size: float = 0.0
    """The same, without drift and hiss."""
    contrast: float = 0.0
    """The height of the peaks in the QRS band over its usual level. Noise has about 2."""
    likeness: float = 0.0
    """The usual correlation of a peak with one of those most like it."""
    sharpness: float = 0.0
    """How much of the mean peak's size lies in the QRS band. A pulse wave has little."""
    balance: float = 0.0
    """The gentler of the mean peak's rise and fall, over the steeper. An edge has next to none."""
    waviness: float = 0.0
    """The share of the power that lies in ``_WAVE_HZ``."""
    periodicity: float = 0.0
    """Its greatest correlation with itself, one step or one pulse later."""
    rate_bpm: float = 0.0
    evenness: float = 0.0
    """The share of the time that is filled by intervals within a tenth of the median one."""
    coverage: float = 0.0
    """The same for all intervals up to twice the median one."""
    pitch_hz: float = 0.0
    """The mean frequency of the mean peak. It is higher for a narrower one."""


def measure_traits(values: Floats, fs: float, time_scale: float = 1) -> Traits:
    """Of ``values`` played ``time_scale`` times as slowly. None may be missing."""
    seconds = len(values) * time_scale / fs
    length = round(seconds * _HZ)
    recorded, swing, per_point = values, float(np.ptp(values)), len(values) / length
    values = values / (swing or 1)  # so that no square overflows
    values = values - np.linspace(values[0], values[-1], len(values))
    values -= values.mean()
    taper, bands, waves = _filters(len(values), fs, time_scale)
    spectrum = np.fft.rfft(values * taper)[: bands.shape[1]] * bands
    power = np.abs(spectrum[2]) ** 2
    if not power.sum() > 1e-20:
        return Traits(swing)
    waviness = float(power[waves].sum() / power.sum())

    qrs = np.fft.ifft(2 * spectrum[0], length)  # with no negative frequencies, its size is smooth
    envelope = np.abs(qrs)
    peaks = _peaks(envelope)
    shape, whole = np.fft.irfft(spectrum[1:], length)
    size = float(np.ptp(whole)) * swing / per_point
    if len(peaks) < 2:
        return Traits(swing, size, waviness=waviness)
    windows = peaks[:, None] + _AROUND
    typical, likeness = _most_typical(shape[windows])
    mean_qrs, mean_shape, mean_whole = (
        signal[windows[typical]].mean(axis=0) for signal in (qrs.real, shape, whole)
    )
    correlation = np.fft.irfft(power, length)
    intervals = np.diff(peaks)
    interval = _middle(intervals)
    step = np.linalg.norm(np.diff(mean_shape)) / np.linalg.norm(mean_shape)
    return Traits(
        swing=swing,
        size=size,
        contrast=_middle(envelope[peaks]) / _middle(envelope),
        likeness=likeness,
        sharpness=float(np.ptp(mean_qrs) / np.ptp(mean_whole)),
        balance=_balance(recorded, peaks[typical] * per_point, per_point),
        waviness=waviness,
        periodicity=float(correlation[_LAGS].max() / correlation[0]),
        rate_bpm=60 * _HZ * time_scale / interval,
        evenness=float(intervals[np.abs(intervals - interval) <= interval / 10].sum()) / length,
        coverage=float(intervals[intervals <= 2 * interval].sum()) / length,
        pitch_hz=float(np.arcsin(min(step / 2, 1))) / np.pi * _HZ * time_scale,
    )


@lru_cache(maxsize=16)
def _filters(samples: int, fs: float, time_scale: float) -> tuple[Floats, Floats, np.ndarray]:
    """A taper for the ends, the gains of the three bands without mains, and ``_WAVE_HZ``."""
    from_end = np.minimum(np.arange(samples), np.arange(samples)[::-1]) * time_scale / fs
    taper = np.sin(np.pi / 2 * np.minimum(from_end / _EDGE_S, 1)) ** 2
    true_hz = np.fft.rfftfreq(samples, 1 / fs)
    true_hz = true_hz[true_hz < _WHOLE_HZ[-1] * time_scale]
    hz = true_hz / time_scale
    bands = np.array([np.interp(hz, b, [0, 1, 1, 0]) for b in (_QRS_HZ, _SHAPE_HZ, _WHOLE_HZ)])
    for mains_hz in _MAINS_HZ:
        bands[:, np.abs(true_hz - mains_hz) < max(1, 1.5 * fs / samples)] = 0
    return taper, bands, (hz >= _WAVE_HZ[0]) & (hz <= _WAVE_HZ[1])


def _peaks(envelope: Floats) -> np.ndarray:
    """The tall maxima that stand alone, and have a whole window round them."""
    inner = envelope[_APART:-_APART]
    before, after = envelope[_APART - 1 : -_APART - 1], envelope[_APART + 1 : 1 - _APART]
    peaks = _APART + np.flatnonzero((inner > before) & (inner >= after))
    peaks = peaks[envelope[peaks] >= envelope[peaks[:, None] + _AROUND].max(axis=1)]
    if len(peaks) < 2:
        return peaks
    # Even a slow heart has a beat in every few seconds, and an artefact or two may be taller.
    heights = np.sort(envelope[peaks])[::-1]
    tall = heights[min(len(envelope) // (3 * _HZ), len(heights) - 1)]
    if heights[1] > 3 * tall:  # they are no artefacts, but all the beats that there are
        tall = heights[1]
    return peaks[envelope[peaks] > _LEAST_HEIGHT * tall]


def _most_typical(windows: Floats) -> tuple[np.ndarray, float]:
    """The half of the windows that are most like each other, and ``Traits.likeness``."""
    windows = windows - windows.mean(axis=1, keepdims=True)
    windows /= np.linalg.norm(windows, axis=1, keepdims=True)
    correlations = windows @ windows.T
    # Each should be like a quarter of the others, which leaves room for several shapes.
    likeness = np.sort(correlations, axis=1)[:, -2 - len(windows) // 4]
    nearest = np.argsort(-correlations[likeness.argmax()])
    return nearest[: len(windows) // 2 + 1], _middle(likeness)


def _balance(values: Floats, centres: Floats, step: float) -> float:
    """On the unfiltered signal, since a filter turns an edge into a peak."""
    places = np.rint(centres[:, None] + _NEAR * step).astype(np.intp)
    mean = values.take(places, mode="clip").mean(axis=0)
    slopes = mean[_SLOPE_LAG:] - mean[:-_SLOPE_LAG]
    lesser, greater = sorted([slopes.max(), -slopes.min()])
    return float(lesser / greater) if greater else 0.0


def _middle(values: np.ndarray) -> float:
    """The upper median, which costs far less than ``np.median``."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
