"""The gain and the offset that bring a recording into the chip's range."""

from dataclasses import dataclass

import numpy as np

from beatwarp.model.contract.config import COUNTS_PER_MV, INPUT_MAX
from beatwarp.recordings.channel import Floats
from beatwarp.recordings.playback import Playback

_PROBES = 48
_PROBE_S = 3.0
_QRS_BAND_HZ = (5.0, 28.0)

# Sizes are peak to peak within that band, where a usual QRS has about 1 mV.
_PLAUSIBLE_MV = (0.25, 4.0)
_TARGET_MV = 1.0
_WEAKEST_MV = 0.1
_QUIET_MV = 0.005
_COARSEST_STEP_MV = 0.1

FLAT = "The signal is a flat line, not like an ECG: check the lead and its electrodes."
NO_BEATS = "No beats stand out of the noise, so the gain was kept low: check the lead and the rate."

_LEVEL_S = 2.0
_LEVEL_POINTS = 24
_HEADROOM = 0.4
"""The share of the chip's range that the baseline may wander over."""


@dataclass(frozen=True)
class Scaling:
    gain: float
    """Counts for one unit of the recording."""
    levels: Floats
    """The offset to take out: one value, or one for every ``level_samples``."""
    level_samples: int
    notes: tuple[str, ...]

    def counts(self, values: Floats, first: int) -> Floats:
        """``values``, which start at sample ``first``, in the chip's counts."""
        offset = self.levels[0]
        if len(self.levels) > 1:
            places = np.arange(first, first + len(values)) / self.level_samples - 0.5
            offset = np.interp(places, np.arange(len(self.levels)), self.levels)
        with np.errstate(over="ignore"):
            counts = values - offset
            counts *= self.gain
        return counts


def choose_scaling(playback: Playback, chunk_samples: int, has_beats: bool) -> Scaling:
    """``has_beats`` says that clear beats were seen, if only in a small part."""
    level_samples = round(_LEVEL_S * playback.fs / _LEVEL_POINTS) * _LEVEL_POINTS
    levels, alive = _survey(playback, level_samples, chunk_samples)
    known = np.flatnonzero(~np.isnan(levels))
    if not len(known):
        return Scaling(COUNTS_PER_MV, np.zeros(1), level_samples, ())
    probes = _probes(playback, np.flatnonzero(alive) * level_samples)
    gain, notes = _gain(probes, playback, has_beats)
    ordered = np.sort(levels[known])
    middle = ordered[len(ordered) // 2]
    wander = max(float(middle) - float(ordered[0]), float(ordered[-1]) - float(middle))
    if wander * gain <= _HEADROOM * INPUT_MAX:
        return Scaling(gain, np.array([middle]), level_samples, notes)
    levels = np.interp(np.arange(len(levels)), known, levels[known])
    notes += ("The baseline drifts further than the chip's range, so the drift was taken out.",)
    return Scaling(gain, levels, level_samples, notes)


def _survey(playback: Playback, block: int, chunk_samples: int) -> tuple[Floats, np.ndarray]:
    """For each block: its level (NaN if it is missing), and whether the signal moves in it."""
    levels, alive = [np.empty(0)], [np.empty(0, bool)]
    for chunk in playback.chunks(max(chunk_samples // block, 1) * block):
        points = chunk[:: block // _LEVEL_POINTS]
        points = np.append(points, np.full(-len(points) % _LEVEL_POINTS, np.nan))
        points = np.sort(points.reshape(-1, _LEVEL_POINTS), axis=1)  # NaN sorts last
        present = np.count_nonzero(~np.isnan(points), axis=1)
        levels.append(points[np.arange(len(points)), present // 2])
        starts = np.arange(0, len(chunk), block)
        alive.append(np.fmax.reduceat(chunk, starts) > np.fmin.reduceat(chunk, starts))
    return np.concatenate(levels), np.concatenate(alive)


def _probes(playback: Playback, starts: np.ndarray) -> Floats:
    """Rows of a few seconds each, spread evenly over ``starts``, with any gaps bridged."""
    length = min(round(_PROBE_S * playback.fs), playback.samples)
    chosen = np.linspace(0, len(starts) - 1, min(_PROBES, len(starts))).astype(int)
    rows = []
    for start in starts[chosen].tolist():
        row = playback.read(min(start, playback.samples - length), length)
        missing = np.isnan(row)
        if missing.any():
            row = np.interp(np.arange(length), np.flatnonzero(~missing), row[~missing])
        rows.append(row)
    # Values near the end of the floating-point range would overflow in the sums below.
    return np.clip(np.reshape(rows, (len(rows), length)), -1e100, 1e100)


def _gain(probes: Floats, playback: Playback, has_beats: bool) -> tuple[float, tuple[str, ...]]:
    if not len(probes):
        return COUNTS_PER_MV, (FLAT,)
    if probes.shape[1] < playback.fs / 4:
        return COUNTS_PER_MV, ()
    steps = np.abs(np.diff(probes))
    step = float(np.median(steps.min(axis=1, initial=1e100, where=steps > 0)))
    sizes, swings, beating = _measure(probes, playback.fs, step)
    found = np.count_nonzero(beating) >= (1 if has_beats else len(probes) / 8)
    size, swing = (float(np.median(v[beating] if found else v)) for v in (sizes, swings))
    # An array without a unit is in millivolts as a rule, unless its steps are those of counts.
    if playback.in_millivolts or step < _COARSEST_STEP_MV:
        if _PLAUSIBLE_MV[0] <= size <= _PLAUSIBLE_MV[1]:
            return COUNTS_PER_MV, ()
        if playback.in_millivolts and size < _PLAUSIBLE_MV[0] and not found:
            return COUNTS_PER_MV, ()
    if not found:
        return COUNTS_PER_MV * _QUIET_MV / max(size, step, swing / 100), (NO_BEATS,)
    # Where the size changes on the way, the tall part should fit and the weak part must show.
    weak, tall = np.quantile(sizes[beating], 0.1), np.quantile(swings[beating], 0.9)
    gain = min(COUNTS_PER_MV * _TARGET_MV / size, INPUT_MAX / tall)
    gain = float(min(max(gain, COUNTS_PER_MV * _WEAKEST_MV / weak), INPUT_MAX / swing))
    if playback.in_millivolts:
        reason, unit = f"QRS complexes of about {size:.2g} mV are unusual", "mV"
    else:
        reason, unit = "The signal has no unit of voltage", "unit"
    return gain, (f"{reason}, so it was scaled to the chip's range at {gain:.4g} counts a {unit}.",)


def _measure(probes: Floats, fs: float, step: float) -> tuple[Floats, Floats, np.ndarray]:
    """For each probe: its size in the QRS band, its whole swing, and whether it may hold beats."""
    length = probes.shape[1]
    along = np.linspace(0, 1, length)
    taper = np.sin(np.pi / 2 * np.minimum(10 * np.minimum(along, 1 - along), 1)) ** 2
    spectra = np.fft.rfft((probes - probes.mean(axis=1, keepdims=True)) * taper)
    hz = np.fft.rfftfreq(length, 1 / fs)
    low, high = _QRS_BAND_HZ
    passed = np.interp(hz, [low - 2, low + 2, high - 4, high + 4], [0, 1, 1, 0])
    band = np.fft.irfft(spectra * passed, length)
    sizes, swings = np.ptp(band, axis=1), np.ptp(probes, axis=1)

    # White noise peaks at about 9 times its median in this band, and seldom passes 13.
    peaky = sizes > 15 * _row_medians(np.abs(band))
    # A fast or noisy rhythm has no quiet between its peaks, but its spectrum is far from white.
    heights = np.abs(spectra)
    in_band = heights[:, (hz >= 3) & (hz <= 15)].mean(axis=1)
    coloured = in_band > 4 * _row_medians(heights[:, hz > min(high, fs / 3)])
    beating = (peaky & (sizes > 4 * step)) | (coloured & (sizes > 12 * step))
    return sizes, swings, beating & (sizes > swings / 50)


def _row_medians(rows: Floats) -> Floats:
    middle = rows.shape[1] // 2
    return np.partition(rows, middle, axis=1)[:, middle]
