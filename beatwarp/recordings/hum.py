"""Takes mains hum out of a fast heart's ECG.

The chip's filter stops hum at its true pitch. Stretched, it falls among the QRS complex's own.
"""

import numpy as np

from beatwarp.recordings.channel import Floats, Reader

_LINES_HZ = (50, 60, 100, 120, 150, 180)
_PROBES, _PROBE_S = 5, 2.0
_SMOOTHING_S = 1.0
"""Long enough to spare the heart's own harmonics, and short enough to follow the mains."""


def find_hum(read: Reader, samples: int, fs: float) -> tuple[int, ...]:
    """The mains frequencies that stand above the heart's harmonics beside them."""
    length = min(round(_PROBE_S * fs), samples)
    firsts = np.linspace(0, samples - length, _PROBES).astype(np.int64).tolist()
    probes = [probe for first in firsts if np.isfinite(probe := read(first, length)).all()]
    if length < fs or not probes:
        return ()
    heights = np.abs(np.fft.rfft(np.diff(probes) * np.hanning(length - 1)))
    hz = np.fft.rfftfreq(length - 1, 1 / fs)

    def stands_out(line_hz: int) -> bool:
        away = np.abs(hz - line_hz) * length / fs  # in bins
        beside = (away > 2.5) & (np.abs(hz - line_hz) < 15)
        is_taller = heights[:, away < 1].max(axis=1) > 1.3 * heights[:, beside].max(axis=1)
        return bool(is_taller.mean() > 0.5)

    return tuple(line for line in _LINES_HZ if line < 0.45 * fs and stands_out(line))


def without_hum(read: Reader, samples: int, fs: float, lines_hz: tuple[int, ...]) -> Reader:
    """From a reader of so many ``samples`` to one that subtracts the hum's running estimate."""
    if not lines_hz:
        return read
    width = round(_SMOOTHING_S * fs)

    def smooth(values: np.ndarray) -> np.ndarray:
        """Two moving sums in a row make a triangle that is centred on each value."""
        values = np.pad(values, width)
        for _ in range(2):
            sums = np.cumsum(values)
            values = sums[width:] - sums[:-width]
        return values

    def read_clean(first: int, count: int) -> Floats:
        start = max(first - width, 0)
        values = read(start, min(first + count + width, samples) - start)
        present = ~np.isnan(values)
        if present.any():
            centred = np.where(present, values - values[present].mean(), 0)
            weights = np.maximum(smooth(present.astype(np.float64)), 1)
            for line_hz in lines_hz:
                turns = np.exp(2j * np.pi * line_hz / fs * np.arange(len(values)))
                values = values - 2 * (smooth(centred / turns) / weights * turns).real
        return values[first - start :][:count]

    return read_clean
