"""Filters a recording at its own rate, and cuts a window round each beat."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from beatwarp.beats.stretches import by_stretch
from beatwarp.recordings.hum import without_hum

if TYPE_CHECKING:
    from beatwarp.recordings import Recording

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Windows share one time base, which holds all that passes the filter. Positions on it are
# fractional, so marks keep the input's own resolution.
STEP_MS = 4.0
CENTRE = 100
LENGTH = 320
TIMES_MS: Floats = np.arange(-CENTRE, LENGTH - CENTRE, dtype=np.float64) * STEP_MS

MARKS = ("p_onset", "p_peak", "p_end", "qrs_onset", "qrs_end", "t_onset", "t_peak", "t_end")
"""The names of a beat's wave marks, in order of time."""

P_ONSET, P_PEAK, P_END, QRS_ONSET, QRS_END, T_ONSET, T_PEAK, T_END = range(len(MARKS))

HIGH_PASS_HZ = 0.4  # forwards and backwards, it keeps 98% of the fundamental at 40 beats a minute
LOW_PASS_HZ = 40.0
MAINS_HZ = (50.0, 60.0)
SETTLING_S = 12.0
STRETCH_S = 240.0  # read at a time
NEIGHBOUR_MS = 70.0  # this close to another R wave, a sample belongs to that beat


def shape_filter(values: Floats, fs: float) -> Floats:
    """Takes out wander, mains and muscle noise with no phase shift. Gaps are bridged."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return np.zeros(len(values))
    if not known.all():
        values = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
    padding = min(len(values) - 1, round(SETTLING_S * fs))
    return signal.sosfiltfilt(_sections(fs), values, padtype="even", padlen=padding)


@lru_cache
def _sections(fs: float) -> Floats:
    sections = [signal.butter(4, HIGH_PASS_HZ, "highpass", fs=fs, output="sos")]
    if fs > 2.2 * LOW_PASS_HZ:
        sections.append(signal.butter(4, LOW_PASS_HZ, fs=fs, output="sos"))
    sections += [
        np.concatenate(signal.iirnotch(hz, 30, fs))[None] for hz in MAINS_HZ if fs > 2.1 * hz
    ]
    return np.vstack(sections)


def cut_windows(
    recording: "Recording", samples: Ints, chosen: Ints | None = None
) -> Iterator[tuple[Ints, Floats]]:
    """Yields beat numbers and their windows, a few minutes at a time.

    ``samples`` are all the R waves in order, counted from the start of the selection, and
    ``chosen`` the numbers of those to cut. A window is NaN where the signal is missing, and from
    a neighbouring QRS complex outwards. Its steps are those of the stretched time axis.
    """
    fs = recording.fs / recording.time_scale
    chosen = np.arange(len(samples)) if chosen is None else chosen
    intervals_ms = np.diff(samples, prepend=-np.inf, append=np.inf) * 1000 / fs
    read = without_hum(recording.read, recording.samples, recording.fs, recording.hum_hz)
    margin = round(SETTLING_S * fs)
    for part in by_stretch(samples[chosen], round(STRETCH_S * fs)):
        beats = chosen[part]
        first = max(0, int(samples[beats[0]]) - margin)
        end = min(recording.samples, int(samples[beats[-1]]) + margin)
        values = read(first, end - first)
        at = (samples[beats] - first)[:, None] + TIMES_MS * fs / 1000
        windows = ndimage.map_coordinates(shape_filter(values, fs), [at], mode="mirror")
        missing = np.pad(~np.isfinite(values), 1, constant_values=True)
        windows[
            missing[np.clip(np.rint(at).astype(np.int64) + 1, 0, len(missing) - 1)]
            | (NEIGHBOUR_MS - intervals_ms[beats, None] > TIMES_MS)
            | (intervals_ms[beats + 1, None] - NEIGHBOUR_MS < TIMES_MS)
        ] = np.nan
        yield beats, windows
