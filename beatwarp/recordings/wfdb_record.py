"""WFDB records, whole or in segments. Each signal keeps its own rate."""

from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import (
    Channel,
    Floats,
    Hint,
    Pieces,
    Reader,
    Source,
    millivolts_per,
)
from beatwarp.recordings.limits import check_duration
from beatwarp.recordings.wfdb_header import ABSENT, Header, Signal, read_header
from beatwarp.recordings.wfdb_signal import SignalFile


def open_wfdb(path: Path) -> Source:
    header = read_header(path)
    if header.segments:
        channels, parts = _segmented(header)
    else:
        files = [SignalFile(header, position) for position in range(len(header.signals))]
        frames = header.frames or (files[0].stored_frames() if files else 0)
        pairs = zip(header.signals, files, strict=True)
        channels, parts = [_channel(header, s, frames, file.read) for s, file in pairs], [header]
    paths = [path, *(part.path for part in parts)]
    paths += [p.locate(s.file) for p in parts for s in p.signals if s.file != ABSENT]
    return Source(path.stem, channels, tuple(dict.fromkeys(paths)))


def _channel(header: Header, signal: Signal, frames: int, read: Reader) -> Channel:
    per_frame = signal.samples_per_frame
    hint = Hint.DEFAULT if signal.unit == "mV" else Hint.NONE
    fs = header.frame_rate_hz * per_frame
    channel = Channel(signal.name, fs, frames * per_frame, signal.unit, read, hint, per_frame)
    return replace(channel, clock_s=header.clock_s)


def _segmented(header: Header) -> tuple[list[Channel], list[Header]]:
    lengths = [frames for _, frames in header.segments]
    if header.frame_rate_hz > 0:
        check_duration(header.path.name, sum(lengths) / header.frame_rate_hz)
    parts = {name: _segment(header, name) for name, _ in header.segments if name != ABSENT}
    if not parts:
        return [], []
    # A first segment of no length lists the signals, and each of the others has some of them.
    by_name = lengths[0] == 0
    layout = next(iter(parts.values()))

    def channel(position: int, signal: Signal) -> Channel:
        def read_piece(piece: int, first: int, count: int) -> Floats:
            part = parts.get(header.segments[piece][0])
            names = [other.name for other in part.signals] if part else []
            if part is None or (signal.name not in names if by_name else position >= len(names)):
                return np.full(count, np.nan)
            place = names.index(signal.name) if by_name else position
            return SignalFile(part, place).read(first, count) * _factor(part, place, signal)

        samples = [length * signal.samples_per_frame for length in lengths]
        pieces = Pieces([0, *accumulate(samples[:-1])], samples)
        whole = _channel(header, signal, sum(lengths), pieces.join(read_piece))
        # An absent segment stores nothing, and a last piece of no length marks the end.
        stored = [
            n if name != ABSENT else 0
            for (name, _), n in zip(header.segments, samples, strict=True)
        ]
        starts = [*pieces.starts, whole.samples]
        return replace(whole, pieces=Pieces(starts, [*stored, 0]))

    return [channel(*numbered) for numbered in enumerate(layout.signals)], list(parts.values())


def _segment(header: Header, name: str) -> Header:
    path = header.locate(f"{name}.hea")
    if not path.is_file():
        raise BeatwarpError(
            f"The segment {path.name} of {header.path.name} is missing: put it beside the header."
        )
    segment = read_header(path)
    if segment.segments:
        raise BeatwarpError(
            f"The segment {path.name} has segments itself, which WFDB forbids: "
            f"correct {header.path.name}."
        )
    return segment


def _factor(part: Header, place: int, wanted: Signal) -> float:
    """From a segment's unit to the record's."""
    stored = part.signals[place]
    if stored.samples_per_frame != wanted.samples_per_frame:
        raise BeatwarpError(
            f"{wanted.name!r} changes its rate in {part.path.name}: give each segment on its own."
        )
    have, want = millivolts_per(stored.unit), millivolts_per(wanted.unit)
    return have / want if have and want else 1.0
