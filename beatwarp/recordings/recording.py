"""One lead of a recording, over a chosen stretch, read on demand."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.cautions import cautions
from beatwarp.recordings.channel import Floats, Pieces, Source, array_channel, millivolts_per
from beatwarp.recordings.hum import find_hum, without_hum
from beatwarp.recordings.lead_choice import choose_lead, ecg_leads
from beatwarp.recordings.limits import check_duration, check_rate
from beatwarp.recordings.look import Grade, Look, look_at
from beatwarp.recordings.playback import LEAST_PLAYED_HZ, Cuts, Playback
from beatwarp.scalars import plain_number

TIME_SCALES = (0.25, 20.0)
_LEAD_EXCERPTS = 16
"""Enough to compare leads by."""


class Recording:
    """One lead of a file or an array. Samples are read only when they are asked for.

    Attributes
    ----------
    name : the file's name without its ending
    path : the file (a WFDB record's header), or None for the demo ECG and for arrays
    files : every file that the samples come from
    lead, leads : the name of this signal, and of all signals in the file
    fs : the sampling rate in hertz
    stated_fs : the file's own rate, which a given ``fs`` replaces, or None
    samples_per_frame : 1, or more for the faster signals of a WFDB record with several rates
    unit : the file's own word for its unit, or ""
    in_millivolts : whether that unit is a voltage, so that ``read`` gives mV
    first_sample, samples : where the selection starts in the input, and its length
    clock_s : the time of day at the start of the input in seconds, or None if the file has none
    cuts : the parts of long gaps that the chip is spared
    notes : sentences on what was chosen for the user
    """

    def __init__(
        self,
        source: Source,
        *,
        lead: str | int | None = None,
        fs: float | None = None,
        start: float = 0.0,
        seconds: float | None = None,
        time_scale: float | None = None,
    ) -> None:
        self._source = source
        self._selection: dict[str, Any] = dict(
            fs=fs, start=start, seconds=seconds, time_scale=time_scale
        )
        self._channel, notes = choose_lead(source, lead, partial(_look_at_lead, source, fs))
        self.name = source.name
        self.files = source.files
        self.path: Path | None = source.files[0] if source.files else None
        self.lead = self._channel.name
        self.leads = tuple(channel.name for channel in source.channels)
        self.unit = self._channel.unit
        self._millivolts = millivolts_per(self.unit)
        self.in_millivolts = self._millivolts is not None
        self.notes = [*source.notes, *notes]
        self.samples_per_frame = self._channel.samples_per_frame
        self.clock_s = self._channel.clock_s
        self.stated_fs, self.fs = self._channel.fs, self._rate(fs)
        check_duration(self.name, self._channel.samples / self.fs)
        self.first_sample, self.samples = self._select(start, seconds)
        pieces = self._channel.pieces or Pieces([0], [self._channel.samples])
        self.cuts = Cuts.between(pieces, self.first_sample, self.samples, self.fs)
        self._given_scale = None if time_scale is None else self._checked_scale(time_scale)
        self.read(0, 1)  # a missing or cut-off signal file shows now, not half-way through a run

    @cached_property
    def look(self) -> Look:
        """Whether the selection looks like an ECG, from a few short excerpts."""
        look = look_at(self.playback(1))
        if self._given_scale in (None, 1) or look.grade in (Grade.CLEAR, Grade.FAST):
            return look
        assert self._given_scale
        stretched = look_at(self.playback(self._given_scale))
        return stretched if stretched.grade is Grade.CLEAR else look

    @property
    def time_scale(self) -> float:
        """How many times as slowly the chip hears it: as given, else as its heart rate asks."""
        return self._given_scale or self.look.time_scale

    @cached_property
    def hum_hz(self) -> tuple[int, ...]:
        """The mains frequencies that are taken out, which they are only when time is stretched."""
        if self.time_scale <= 1:
            return ()
        playback = self.playback(1)
        return find_hum(playback.read, playback.samples, self.fs)

    @property
    def is_refused(self) -> bool:
        """It is no ECG. Whoever gives a time scale says that a heart beats in it all the same."""
        return self._given_scale is None and self.look.grade is Grade.OTHER

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on why it cannot be analysed as a human ECG, or not with confidence."""
        return tuple(cautions(self.look, self._given_scale, self.samples / self.fs))

    @classmethod
    def from_array(
        cls, signal: ArrayLike, fs: float, *, time_scale: float | None = None
    ) -> "Recording":
        """A lead in any unit, with NaN or a mask where samples are missing. It is not copied."""
        try:
            values = np.asanyarray(signal)
            if values.dtype.kind == "O":
                values = values.astype(np.float64)
            fs = float(fs)
        except (TypeError, ValueError):
            raise BeatwarpError(
                "The signal or its rate is not numeric: pass an array of samples and hertz."
            ) from None
        if values.dtype.kind not in "iuf":
            raise BeatwarpError(f"The signal holds {values.dtype} values: pass real numbers.")
        if values.ndim == 0 or sum(size != 1 for size in values.shape) > 1:
            raise BeatwarpError(
                f"The signal has shape {values.shape}: pass one lead, as in signal[:, 0]."
            )
        check_rate(fs, "pass the true rate in hertz as fs")
        channel = array_channel("ECG", values.reshape(-1), fs)
        return cls(Source("signal", [channel]), time_scale=time_scale)

    def with_lead(self, lead: str | int) -> "Recording":
        """The same stretch of another signal in the file."""
        return Recording(self._source, lead=lead, **self._selection)

    def other_leads(self) -> Iterator["Recording"]:
        """The file's further ECG leads at the same rate, as far as they can be read.

        They share this lead's length, cuts and time scale, so that their words line up with its
        own. One that ends sooner is missing from there on.
        """
        own = self._channel
        channels = [channel.with_length(own.samples) for channel in self._source.channels]
        source = replace(self._source, channels=channels)
        for position in ecg_leads(self._source):
            channel = self._source.channels[position]
            if channel is not own and (channel.take, channel.fs) == (own.take, own.fs):
                try:
                    other = Recording(source, lead=position, **self._selection)
                except BeatwarpError:
                    continue
                other.cuts, other.look = self.cuts, self.look
                yield other

    def read(self, first: int = 0, count: int | None = None) -> Floats:
        """Samples from ``first`` of the selection, as far as it reaches. NaN is missing."""
        first, count = plain_number(first), plain_number(count)
        stop = self.samples if count is None else min(first + count, self.samples)
        first = max(first, 0)
        if stop <= first:
            return np.empty(0)
        values = self._channel.read(self.first_sample + first, stop - first)
        if self._millivolts not in (None, 1.0):
            with np.errstate(over="ignore"):
                values = values * self._millivolts
        infinite = np.isinf(values)
        return np.where(infinite, np.nan, values) if infinite.any() else values

    def chunks(self, size: int = 1 << 20) -> Iterator[Floats]:
        """The whole selection, ``size`` samples at a time."""
        for first in range(0, self.samples, size):
            yield self.read(first, size)

    def playback(self, time_scale: float) -> Playback:
        """The selection without its ``cuts``, ``time_scale`` times as slow and without hum."""
        samples = self.samples - self.cuts.skipped[-1]
        reader = self.cuts.shorten(self.read, self.samples)
        if time_scale > 1:
            reader = without_hum(reader, samples, self.fs, self.hum_hz)
        return Playback(self.fs / time_scale, samples, self.in_millivolts, reader)

    def beside(self, extension: str) -> Path | None:
        """Where the record's file with this extension belongs. PhysioNet's is downloaded."""
        if self.path is None:
            return None
        name = f"{self.name}.{extension}"
        return self._source.fetch(name) if self._source.fetch else self.path.parent / name

    def _rate(self, given: float | None) -> float:
        stated = self._channel.fs
        fs = stated if given is None else plain_number(given)
        if fs is None:
            raise BeatwarpError(
                f"{self.name} {self._source.no_rate}: add --fs with the rate in hertz."
            )
        check_rate(fs)
        if stated is not None and abs(fs - stated) > 1e-3 * fs:
            self.notes.append(f"--fs {fs:g} replaces the file's own rate of {stated:g} Hz.")
        return float(fs)

    def _checked_scale(self, time_scale: float) -> float:
        least, most = TIME_SCALES[0], min(TIME_SCALES[1], self.fs / LEAST_PLAYED_HZ)
        if not least <= time_scale <= most:
            raise BeatwarpError(
                f"A time scale of {time_scale:g} does not suit a recording at {self.fs:g} Hz: "
                f"give --time-scale from {least:g} to {most:g}."
            )
        return float(time_scale)

    def _select(self, start: float, seconds: float | None) -> tuple[int, int]:
        total, start, seconds = self._channel.samples, plain_number(start), plain_number(seconds)
        if not start >= 0:
            raise BeatwarpError(f"--start is {start:g}: give a time in seconds from 0 up.")
        first = round(min(start * self.fs, total))
        if start and first == total:
            raise BeatwarpError(
                f"--start {start:g} is past the end of {self.name}: "
                f"give less than {total / self.fs:g} seconds."
            )
        if seconds is None:
            return first, total - first
        if not seconds * self.fs >= 1:
            raise BeatwarpError(f"--seconds {seconds:g} holds no sample: give a longer time.")
        return first, round(min(seconds * self.fs, total - first))


def _look_at_lead(source: Source, fs: float | None, position: int) -> Look:
    """Over the whole file, so that every part of it gets the same lead."""
    try:
        return look_at(Recording(source, lead=position, fs=fs).playback(1), _LEAD_EXCERPTS)
    except BeatwarpError:  # if this lead is taken all the same, the fault shows again
        return Look(Grade.UNKNOWN)
