"""WFDB header files."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import parse_time_of_day
from beatwarp.recordings.limits import check_duration, check_signal_count
from beatwarp.recordings.text.decoding import decode

ABSENT = "~"
"""The name of a segment or a signal file that holds nothing."""

_MAX_BYTES = 1 << 24
_DEFAULT_RATE_HZ = 250.0
_DEFAULT_GAIN = 200.0
_FORMAT = re.compile(r"(\d+)(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(r"([^(/]*)(?:\((-?\d+)\))?(?:/(.*))?")


@dataclass(frozen=True)
class Signal:
    file: str
    format: int
    samples_per_frame: int
    skew_frames: int
    offset: int
    gain: float
    baseline: int
    unit: str
    initial: int
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    frame_rate_hz: float
    frames: int | None
    signals: list[Signal]
    segments: list[tuple[str, int]]
    """The name and the frames of each, in a record that has segments."""
    clock_s: float | None = None

    def locate(self, file: str) -> Path:
        """A file that the header names: in a subfolder if it says so, else beside the header.

        A header is never followed out of its folder. Many name the folder in which they were
        written, and their files have since moved with them.
        """
        folder, named = self.path.parent, PureWindowsPath(file)  # which knows both slashes
        below = folder.joinpath(*named.parts)
        inside = not named.anchor and ".." not in named.parts
        if (
            inside
            and os.path.isfile(below)
            and below.parent.resolve().is_relative_to(folder.resolve())
        ):
            return below
        return folder / named.name


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        text = decode(file.read(_MAX_BYTES))
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line and line[0] not in "#\x1a"]
    if not lines:
        raise BeatwarpError(f"The header {path.name} is empty: copy it again.")
    number, line = lines[0]
    try:
        segment_count, signal_count, rate, frames = _record_line(line)
        check_signal_count(path.name, signal_count)
        check_duration(path.name, (frames or 0) / rate if rate > 0 else 0)
        base_time = "".join(line.split()[4:5])
        header = Header(path, rate, frames, [], [], parse_time_of_day(base_time))
        wanted = segment_count or signal_count
        if len(lines) <= wanted:
            raise BeatwarpError(
                f"The header {path.name} is cut off after {len(lines) - 1} of {wanted} "
                f"{'segments' if segment_count else 'signals'}: copy it again."
            )
        for position in range(wanted):
            number, line = lines[1 + position]
            if segment_count:
                name, length = line.split()[:2]
                header.segments.append((name, _count(length)))
            else:
                header.signals.append(_signal_line(line, position))
    except BeatwarpError:
        raise
    except (ValueError, OverflowError):
        raise BeatwarpError(
            f"Line {number} of {path.name} does not belong in a WFDB header: "
            "correct it or copy the file again."
        ) from None
    return header


def _count(text: str) -> int:
    if not 0 <= int(text) < 1 << 80:
        raise ValueError(text)
    return int(text)


def _record_line(line: str) -> tuple[int, int, float, int | None]:
    name, signals, *rest = line.split()
    rate = float(re.split(r"[/(]", rest[0])[0]) if rest else _DEFAULT_RATE_HZ
    frames = _count(rest[1]) if len(rest) > 1 else 0
    return _count(name.partition("/")[2] or "0"), _count(signals), rate, frames or None


def _signal_line(line: str, position: int) -> Signal:
    fields = line.split(maxsplit=8)
    file, layout, scale, _, zero, initial, _, _, name = fields + [""] * (9 - len(fields))
    stored, scaled = _FORMAT.fullmatch(layout), _GAIN.fullmatch(scale)
    if not stored or not scaled or "\0" in file:
        raise ValueError(line)
    gain, baseline = float(scaled[1] or 0) or _DEFAULT_GAIN, int(scaled[2] or zero or 0)
    start = int(initial or zero or 0)
    if not math.isfinite(gain) or max(abs(baseline), abs(start)) >= 1 << 53:
        raise ValueError(line)
    format_, per_frame, skew, offset = (int(part or 0) for part in stored.groups())
    unit, name = scaled[3] or "mV", name or f"signal {position}"
    return Signal(file, format_, per_frame or 1, skew, offset, gain, baseline, unit, start, name)
