"""Several stretches of recording in one file, laid on one axis of time."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from math import isfinite

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Channel, Pieces, Source, calibrated, millivolts_per
from beatwarp.recordings.limits import MAX_BLOCKS, MAX_DAYS, check_count, check_signal_count

PAUSE_S = 2.0
"""Between blocks whose distance is not known, so that no interval is measured across them."""
_SLACK_S = 0.02
"""Blocks that join may seem to overlap by this much, since files round their times."""


@dataclass(frozen=True)
class Block:
    """Signals that were recorded together."""

    channels: list[Channel]
    start_s: float | None = None
    """By any clock that the file's blocks share. None if the file does not say."""


def _seconds(channel: Channel) -> float:
    assert channel.fs
    return channel.samples / channel.fs


def without_excerpts(blocks: list[Block]) -> list[Block]:
    """Leaves out a lead that another block holds for the same time and longer.

    A resting ECG may store each lead for 2.5 s, and lead II again for all 10 s.
    """
    spans = defaultdict(list)
    for block in blocks:
        for channel in block.channels:
            start = block.start_s or 0.0
            spans[channel.name].append((start, start + _seconds(channel)))

    def is_excerpt(channel: Channel, start: float | None) -> bool:
        return start is not None and any(
            low <= start
            and start + _seconds(channel) <= high
            and high - low > _seconds(channel) + 1
            for low, high in spans[channel.name]
        )

    kept = ([c for c in block.channels if not is_excerpt(c, block.start_s)] for block in blocks)
    return [replace(b, channels=channels) for b, channels in zip(blocks, kept, strict=True)]


def join_blocks(name: str, file: str, blocks: list[Block]) -> Source:
    """Each signal runs through all the blocks that hold it, and is missing between them."""
    blocks = [replace(b, channels=[c for c in b.channels if c.samples]) for b in blocks]
    blocks = [block for block in blocks if block.channels]
    check_count(file, len(blocks), MAX_BLOCKS, "blocks")
    if len(blocks) <= 1:
        channels = blocks[0].channels if blocks else []
        check_signal_count(file, len(channels))
        return Source(name, channels)
    if not all(0 < (c.fs or 0) < 1e9 for block in blocks for c in block.channels):
        raise BeatwarpError(f"A block of {file} has no rate: export each block on its own.")
    starts, guessed = _starts(blocks)
    parts = defaultdict(list)
    for start, block in zip(starts, blocks, strict=True):
        namesakes: Counter[str] = Counter()
        for channel in block.channels:
            namesakes[channel.name] += 1
            unit = "V" if millivolts_per(channel.unit) else channel.unit
            parts[channel.name, namesakes[channel.name], channel.fs, unit].append((start, channel))
    check_signal_count(file, len(parts))

    channels = [_joined(sorted(same, key=lambda part: part[0])) for same in parts.values()]
    notes = [_note(sorted(set(starts)), guessed)] if any(starts) else []
    if len({key[:2] for key in parts}) < len(parts):
        notes.append(
            "A signal changes its rate or unit between blocks, and counts as one signal for each: "
            "give --lead the position of another to analyse it."
        )
    return Source(name, channels, notes=tuple(notes))


def _starts(blocks: list[Block]) -> tuple[list[float], bool]:
    """When each block starts, and whether a pause had to be made up."""
    stated = [b.start_s if b.start_s is not None and isfinite(b.start_s) else None for b in blocks]
    known = [start for start in stated if start is not None]
    if known and not max(known) - min(known) < (MAX_DAYS - 1) * 86_400:
        stated = [None] * len(blocks)
    origin = min(known, default=0.0)
    starts, guessed = [], False
    taken: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for block, start_s in zip(blocks, stated, strict=True):
        start = 0.0 if start_s is None else start_s - origin
        length = max(map(_seconds, block.channels))
        spans = {span for channel in block.channels for span in taken[channel.name]}
        overlaps = any(start + _SLACK_S < end and low < start + length for low, end in spans)
        if spans and (start_s is None or overlaps):
            start, guessed = max(end for _, end in spans) + PAUSE_S, True
        for channel in block.channels:
            taken[channel.name].append((start, start + _seconds(channel)))
        starts.append(start)
    return starts, guessed


def _joined(parts: list[tuple[float, Channel]]) -> Channel:
    """One signal from its parts, in the unit of the first."""
    first = parts[0][1]
    assert first.fs
    offsets, readers, end = [], [], 0
    starts: list[int] = []
    lengths: list[int] = []
    for start_s, part in parts:
        offset = max(round(start_s * first.fs), end)
        end = offset + part.samples
        stored = part.pieces or Pieces([0], [part.samples])
        starts += [offset + start for start in stored.starts]
        lengths += stored.lengths
        have, want = millivolts_per(part.unit), millivolts_per(first.unit)
        offsets.append(offset)
        readers.append(calibrated(part.read, have / want if have and want else 1.0))
    whole_parts = Pieces(offsets, [part.samples for _, part in parts])
    read = whole_parts.join(lambda piece, sample, count: readers[piece](sample, count))
    # Gaps between blocks may be made up, and then no one clock fits them all.
    return replace(first, samples=end, read=read, pieces=Pieces(starts, lengths), clock_s=None)


def _note(starts: list[float], guessed: bool) -> str:
    times = ", ".join(f"{start:.1f}" for start in starts[:8]) + (", ..." * (len(starts) > 8))
    note = f"The file holds {len(starts)} blocks, which start at {times} s."
    if guessed:
        note += f" Where their true distance could not be kept, a gap of {PAUSE_S:g} s parts them."
    return note
