"""WFDB signal files, read a stretch at a time.

``wfdb.rdrecord`` cannot do that where the header has no length, nor in format 8. The tests hold
every format equal to it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Floats
from beatwarp.recordings.storage import Storage, signed_24
from beatwarp.recordings.wfdb_header import ABSENT, Header

Bytes = NDArray[np.uint8]
Integers = NDArray[np.signedinteger]

_SAMPLES_AT_ONCE = 1 << 21


def _signed(columns: list[np.ndarray], bits: int) -> Integers:
    values = np.stack(columns, axis=1).reshape(-1).astype(np.int16, copy=False)
    return values << 16 - bits >> 16 - bits


def _format_212(data: Bytes) -> Integers:
    low, shared, high = (data[i::3].astype(np.int16) for i in range(3))
    return _signed([low | shared << 8, high | shared >> 4 << 8], 12)


def _format_310(data: Bytes) -> Integers:
    first, second = data.view("<u2").reshape(-1, 2).T
    return _signed([first >> 1, second >> 1, first >> 11 | second >> 11 << 5], 10)


def _format_311(data: Bytes) -> Integers:
    words = data.view("<u4")
    return _signed([words, words >> 10, words >> 20], 10)


class _Packing(NamedTuple):
    samples: int
    size: int
    """That many samples fill this many bytes."""
    bits: int
    unpack: Callable[[Bytes], Integers]


_PACKINGS = {
    8: _Packing(1, 1, 8, lambda data: data.view("i1")),
    16: _Packing(1, 2, 16, lambda data: data.view("<i2")),
    24: _Packing(1, 3, 24, signed_24),
    32: _Packing(1, 4, 32, lambda data: data.view("<i4")),
    61: _Packing(1, 2, 16, lambda data: data.view(">i2")),
    80: _Packing(1, 1, 8, lambda data: (data ^ 0x80).view("i1")),
    160: _Packing(1, 2, 16, lambda data: (data.view("<u2") ^ 0x8000).view(np.int16)),
    212: _Packing(2, 3, 12, _format_212),
    310: _Packing(3, 4, 10, _format_310),
    311: _Packing(3, 4, 10, _format_311),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_DIFFERENCES = 8


class SignalFile:
    """One signal of a record without segments. The file is touched only when it is read."""

    def __init__(self, header: Header, position: int) -> None:
        self._header, self._signal = header, header.signals[position]
        self._path = header.locate(self._signal.file)
        group = [signal for signal in header.signals if signal.file == self._signal.file]
        before = [s for s in header.signals[:position] if s.file == self._signal.file]
        self._format, self._offset, self._place = group[0].format, group[0].offset, len(before)
        self._frame_samples = sum(signal.samples_per_frame for signal in group)
        self._first_in_frame = sum(signal.samples_per_frame for signal in before)
        self._sums = {0: self._signal.initial}
        """For format 8: the value before each of some frames."""

    def stored_frames(self) -> int:
        if not self._path.is_file():
            raise BeatwarpError(
                f"{self._header.path.name} keeps its samples in {self._path.name}, "
                "which is missing: put that file beside the header."
            )
        if self._format in _FLAC_BITS:
            stored = self._flac(lambda file: file.frames) - self._offset
            return max(stored, 0) // self._signal.samples_per_frame
        if self._format not in _PACKINGS:
            raise BeatwarpError(
                f"{self._header.path.name} names the unknown signal format {self._format}: "
                "correct the header, or convert the record to format 16."
            )
        packing, size = _PACKINGS[self._format], max(self._path.stat().st_size - self._offset, 0)
        return size * packing.samples // packing.size // self._frame_samples

    def read(self, first: int, count: int) -> Floats:
        signal, values = self._signal, np.full(count, np.nan)
        if signal.file == ABSENT or self._format == 0:
            return values
        frames = self.stored_frames()
        if frames < (self._header.frames or 0):
            raise BeatwarpError(
                f"{self._path.name} is cut off, with {frames:,} of {self._header.frames:,} "
                f"samples: copy it again, or correct the length in {self._header.path.name}."
            )
        per_frame = signal.samples_per_frame
        first += signal.skew_frames * per_frame
        stop = min(first + count, (self._header.frames or frames) * per_frame)
        at_once = max(_SAMPLES_AT_ONCE // self._frame_samples, 1) * per_frame
        for low in range(first, stop, at_once):
            high = min(low + at_once, stop)
            digital = self._digital(low // per_frame, -(-high // per_frame))
            digital = digital[low % per_frame :][: high - low]
            part = values[low - first : high - first]
            np.subtract(digital, float(signal.baseline), out=part)
            part /= signal.gain
            if self._format != _DIFFERENCES:
                bits = _FLAC_BITS.get(self._format) or _PACKINGS[self._format].bits
                part[digital == -(1 << bits - 1)] = np.nan
        return values

    def _digital(self, first_frame: int, stop_frame: int) -> Integers:
        if self._format in _FLAC_BITS:
            return self._flac(lambda file: self._from_flac(file, first_frame, stop_frame))
        if self._format != _DIFFERENCES:
            return self._unpacked(first_frame, stop_frame)
        known = max(frame for frame in self._sums if frame <= first_frame)
        while known < first_frame:
            stop = min(known + max(_SAMPLES_AT_ONCE // self._frame_samples, 1), first_frame)
            self._sums[stop] = self._sums[known] + int(self._unpacked(known, stop).sum())
            known = stop
        return self._sums[known] + self._unpacked(first_frame, stop_frame).cumsum(dtype=np.int64)

    def _unpacked(self, first_frame: int, stop_frame: int) -> Integers:
        packing = _PACKINGS[self._format]
        group, skipped = divmod(first_frame * self._frame_samples, packing.samples)
        count = (stop_frame - first_frame) * self._frame_samples
        size = -(-(skipped + count) // packing.samples) * packing.size
        data = Storage(self._path.name, self._path).read(self._offset + group * packing.size, size)
        # The file's last group may be short.
        samples = packing.unpack(np.frombuffer(data.ljust(size, b"\0"), np.uint8))
        frames = samples[skipped : skipped + count].reshape(-1, self._frame_samples)
        return frames[:, self._first_in_frame :][:, : self._signal.samples_per_frame].reshape(-1)

    def _from_flac(self, file: Any, first_frame: int, stop_frame: int) -> Integers:
        per_frame = self._signal.samples_per_frame
        file.seek(self._offset + first_frame * per_frame)
        count = (stop_frame - first_frame) * per_frame
        samples = file.read(count, dtype="int32", always_2d=True)
        if len(samples) < count:
            raise EOFError
        bits = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}[file.subtype]
        return samples[:, self._place] >> 32 - bits

    def _flac(self, use: Callable[[Any], Any]) -> Any:
        import soundfile

        try:
            with soundfile.SoundFile(self._path) as file:
                return use(file)
        except (soundfile.SoundFileError, EOFError, LookupError):
            raise BeatwarpError(
                f"{self._path.name} is cut off or is not the FLAC file that its header "
                "describes: copy the record again."
            ) from None
