"""BIOPAC AcqKnowledge files, through bioread. A channel is unpacked when it is first read."""

import math
import struct
from functools import cache
from typing import Any

from beatwarp.errors import BeatwarpError, require_extra
from beatwarp.recordings.channel import Channel, Floats, Source, calibrated
from beatwarp.recordings.damage import damaged, parsing_with
from beatwarp.recordings.limits import MAX_SIGNALS, check_unpacked
from beatwarp.recordings.storage import Storage, Stream

MAX_ENTRIES = 20_000
"""Reads of headers, of which a marker takes two. Only compressed data lies behind the markers."""
_REVISIONS = range(30, 256)
_LARGEST_DIVIDER = 4096


def is_acq(head: bytes) -> bool:
    """There is no magic number, but a revision, a count of channels and a step in ms."""
    if len(head) < 24:
        return False
    return any(
        revision in _REVISIONS and header_bytes > 24 and 0 < channels <= MAX_SIGNALS and step > 0
        for revision, header_bytes, channels, step in (
            struct.unpack_from(order + "2xiih4xd", head) for order in "<>"
        )
    )


def open_acq(name: str, storage: Storage) -> Source:
    require_extra("biopac", f"The AcqKnowledge file {storage.name}", "bioread")
    with parsing_with("bioread", storage.name):
        from bioread.reader import Reader

        reader = Reader.read_headers(Stream(storage, MAX_ENTRIES))
        _check(storage, reader)
        channels = [_channel(storage, reader, n) for n in range(len(reader.datafile.channels))]
        markers = reader.datafile.event_markers or []
        joins = {m.sample_index for m in markers if m.type_code == "apnd"} - {0}
    note = f"The file holds {len(joins) + 1} segments, joined without a gap as in AcqKnowledge."
    return Source(name, channels, notes=(note,) if joins else ())


def _check(storage: Storage, reader: Any) -> None:
    channels = reader.datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    if min(dividers) < 1 or math.lcm(*dividers) > _LARGEST_DIVIDER:
        raise damaged(storage.name)
    if min(channel.point_count for channel in channels) < 0:
        raise damaged(storage.name)
    if not reader.is_compressed:
        storage.require(reader.data_start_offset + reader.data_length)
    elif len(reader.channel_compression_headers) < len(channels):
        raise BeatwarpError(
            f"{storage.name} is damaged, or has more than the limit of about "
            f"{MAX_ENTRIES // 2:,} markers: save it again without compression."
        )
    check_unpacked(storage.name, sum(channel.data_length for channel in channels), storage.size)


def _channel(storage: Storage, reader: Any, position: int) -> Channel:
    channel = reader.datafile.channels[position]

    @cache
    def unpacked() -> Storage:
        samples = Storage(storage.name)
        with parsing_with("bioread", storage.name):
            if reader.is_compressed:
                header = reader.channel_compression_headers[position]
                place = header.compressed_data_offset, header.compressed_data_len
                samples.inflate(storage, *place, most=channel.data_length)
            else:
                reader.acq_file = Stream(storage)
                for buffers in reader.stream([position]):
                    samples.append(buffers[position].buffer.tobytes())
        if samples.size < channel.data_length:
            raise damaged(storage.name)
        return samples

    def read(first: int, count: int) -> Floats:
        return unpacked().numbers(0, channel.sample_size, channel.dtype, first, count)

    fs = round(channel.samples_per_second, 9)
    read_values = calibrated(read, channel.raw_scale_factor, channel.raw_offset)
    return Channel(
        channel.name.strip(), fs, channel.point_count, channel.units.strip(), read_values
    )
