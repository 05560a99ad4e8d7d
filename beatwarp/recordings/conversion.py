"""From a recording to the words that the chip takes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.model.contract.config import COUNTS_PER_MV, GAP, INPUT_MAX, SAMPLE_RATE_HZ
from beatwarp.recordings.channel import Floats
from beatwarp.recordings.look import Grade
from beatwarp.recordings.playback import Cuts, Playback
from beatwarp.recordings.recording import Recording
from beatwarp.recordings.scaling import FLAT, NO_BEATS, choose_scaling

_CHUNK_SAMPLES = 1 << 16
"""Small enough to stay in the processor's cache."""


@dataclass(frozen=True)
class ChipSignal:
    """A recording as the chip sees it."""

    words: NDArray[np.int16]
    """At 360 Hz of the chip's time, within ±INPUT_MAX, or GAP where the input is missing."""
    clipped: int
    """How many input samples lay outside that range."""
    gain: float
    """Counts for one unit of ``Recording.read``."""
    notes: tuple[str, ...]
    """Sentences for the user on gain, clipping and missing samples, and the ``warnings``."""
    fs: float
    first_sample: int
    input_samples: int
    time_scale: float = 1.0
    """How many seconds of the chip's time one true second lasts. Above 1 for a fast heart."""
    cuts: Cuts = field(default_factory=Cuts)
    """Where long gaps were cut short. GAP words lie on both sides of each cut."""
    warnings: tuple[str, ...] = ()
    """The notes that put the results in doubt: it is no ECG, too short, or not a human's."""

    @property
    def hz(self) -> float:
        """Words in a true second. It turns lengths that span no gap into true time."""
        return SAMPLE_RATE_HZ * self.time_scale

    @property
    def missing_s(self) -> float:
        """The true length of all gaps."""
        return np.count_nonzero(self.words == GAP) / self.hz + self.cuts.skipped[-1] / self.fs

    def time_s(self, chip_indices: ArrayLike) -> NDArray[np.float64]:
        """True seconds from the start of the input. ``len(words)`` gives the selection's end."""
        played = np.asarray(chip_indices) * (self.fs / self.hz)
        return (self.first_sample + self.cuts.recorded(played).astype(np.float64)) / self.fs

    def input_sample(self, chip_indices: ArrayLike) -> NDArray[np.int64]:
        """The nearest input samples, counted from the start of the input."""
        played = np.rint(np.asarray(chip_indices) * (self.fs / self.hz))
        nearest = self.cuts.recorded(played).astype(np.int64)
        return self.first_sample + np.clip(nearest, 0, max(self.input_samples - 1, 0))

    def chip_index(self, input_samples: ArrayLike) -> NDArray[np.int64]:
        """The nearest indices into ``words``: the inverse of ``input_sample``."""
        played = self.cuts.played(np.asarray(input_samples) - self.first_sample)
        nearest = np.rint(played * (self.hz / self.fs)).astype(np.int64)
        return np.clip(nearest, 0, max(len(self.words) - 1, 0))


def chip_samples(recording: Recording) -> ChipSignal:
    """Resamples to 360 Hz, takes out the offset and scales to the chip's range.

    Word ``i`` is the signal at ``i / 360`` seconds into the selection, unless a gap of over a
    minute was cut short or time was stretched: ``ChipSignal.time_s`` gives its time in any case.
    """
    playback, cuts = recording.playback(recording.time_scale), recording.cuts
    fs = playback.fs
    has_beats = recording.look.grade in (Grade.CLEAR, Grade.FAST)
    scaling = choose_scaling(playback, _CHUNK_SAMPLES, has_beats)
    words = np.empty(round(playback.samples * SAMPLE_RATE_HZ / fs), np.int16)
    resampler = None if fs == SAMPLE_RATE_HZ else _Resampler(fs, words)
    clipped, missing = 0, cuts.skipped[-1]
    for first, values, count in _chunks(playback, ahead=round(fs) if resampler else 0):
        counts = scaling.counts(values, first)
        absent = np.isnan(counts)
        gap_samples = np.count_nonzero(absent[:count])
        missing += int(gap_samples)
        if np.fmin.reduce(counts) < -INPUT_MAX or np.fmax.reduce(counts) > INPUT_MAX:
            clipped += int(np.count_nonzero(np.abs(counts[:count]) > INPUT_MAX))
            np.clip(counts, -INPUT_MAX, INPUT_MAX, out=counts)
        if resampler:
            resampler.feed(counts, absent, count)
        else:
            if gap_samples:
                counts[absent] = GAP
            words[first : first + count] = np.rint(counts, out=counts)
    if resampler:
        resampler.finish()
    notes = recording.warnings + scaling.notes
    warnings = recording.warnings + tuple(n for n in scaling.notes if n in (FLAT, NO_BEATS))
    if recording.hum_hz:
        notes += (f"Mains hum was taken out, at {', '.join(map(str, recording.hum_hz))} Hz.",)
    if clipped:
        share = clipped / playback.samples
        notes += (f"Samples clipped to the chip's range: {clipped:,} ({100 * share:.2g}%).",)
    if missing:
        missing_s = missing / recording.fs
        notes += (f"Samples missing, and kept as gaps: {missing:,} ({missing_s:,.2f} s).",)
    return ChipSignal(words, clipped, scaling.gain, notes, *_place(recording), warnings)


def ecg_samples(recording: Recording) -> ChipSignal:
    """As ``chip_samples``, but a signal that is no ECG is all GAP, and so yields no beat."""
    if not recording.is_refused:
        return chip_samples(recording)
    playback, warnings = recording.playback(1), recording.warnings
    words = np.full(round(playback.samples * SAMPLE_RATE_HZ / playback.fs), GAP, np.int16)
    return ChipSignal(words, 0, COUNTS_PER_MV, warnings, *_place(recording), warnings)


def _place(recording: Recording) -> tuple[float, int, int, float, Cuts]:
    """The fields of a ChipSignal from ``fs`` to ``cuts``."""
    selection = recording.first_sample, recording.samples
    return recording.fs, *selection, recording.time_scale, recording.cuts


def _chunks(playback: Playback, ahead: int) -> Iterator[tuple[int, Floats, int]]:
    """Each chunk's first sample, its values followed by ``ahead`` more, and its own length."""
    for first in range(0, playback.samples, _CHUNK_SAMPLES):
        count = min(_CHUNK_SAMPLES, playback.samples - first)
        yield first, playback.read(first, count + ahead), count


class _Resampler:
    """Fills ``words`` from chunks at another rate.

    The filter never meets an edge to ring at: the ends are held, and gaps are bridged by a line
    and cut out again afterwards.
    """

    def __init__(self, fs: float, words: NDArray[np.int16]) -> None:
        import soxr

        self._stream = soxr.ResampleStream(fs, SAMPLE_RATE_HZ, 1, dtype="float32")
        self._fs, self._words = fs, words
        self._taken = self._written = 0
        self._origin = self._last = 0.0
        # The filter lags, so the gaps of words that it has yet to give wait here.
        self._gaps = np.empty(0, bool)

    def feed(self, counts: Floats, absent: NDArray[np.bool_], count: int) -> None:
        if not self._taken and not absent.all():
            self._origin = self._last = counts[np.argmin(absent)]
        if absent.any():
            places = np.append(-1, np.flatnonzero(~absent))
            counts = np.interp(np.arange(count), places, np.append(self._last, counts[~absent]))
        self._note_gaps(absent[:count])
        self._taken += count
        self._last = counts[count - 1]
        self._write(counts[:count])

    def finish(self) -> None:
        self._write(np.full(round(self._fs), self._last), last=True)

    def _note_gaps(self, absent: NDArray[np.bool_]) -> None:
        """A word is a gap if the input sample nearest to it is missing."""
        step = self._fs / SAMPLE_RATE_HZ
        first = self._written + len(self._gaps)
        stop = max(int(np.ceil((self._taken + len(absent) - 0.5) / step)), first)
        gaps = np.zeros(stop - first, bool)
        if absent.any():
            nearest = np.floor(np.arange(first, stop) * step + 0.5).astype(np.int64)
            gaps = absent.take(nearest - self._taken, mode="clip")
        self._gaps = np.concatenate([self._gaps, gaps])

    def _write(self, counts: Floats, last: bool = False) -> None:
        # The filter starts from silence, so it is given the distance from the first sample.
        output = self._stream.resample_chunk((counts - self._origin).astype(np.float32), last)
        words = self._words[self._written : self._written + len(output)]
        words[:] = np.rint(output[: len(words)] + self._origin).clip(-INPUT_MAX, INPUT_MAX)
        gaps, self._gaps = self._gaps[: len(words)], self._gaps[len(words) :]
        if 0 < len(gaps) < len(words):
            gaps = np.pad(gaps, (0, len(words) - len(gaps)), "edge")
        words[: len(gaps)][gaps] = GAP
        self._written += len(words)
