"""DICOM waveforms (PS3.3, C.10.9): groups of channels, of which a median beat is left out."""

import re
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.blocks import Block, join_blocks, without_excerpts
from beatwarp.recordings.channel import Channel, Hint, Source, array_channel, calibrated
from beatwarp.recordings.damage import damaged, parsing_with
from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.limits import (
    MAX_BLOCKS,
    MAX_LOADED_BYTES,
    check_count,
    check_signal_count,
)
from beatwarp.recordings.storage import Storage, Stream

MAX_ITEMS = 50_000
_ITEM_TAG = b"\xfe\xff\x00\xe0"
_DEFLATED = b"1.2.840.10008.1.2.1.99"
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")
"""SCP-ECG's and IEEE 11073's, which number the leads alike."""
_LEAD_NAMES = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"}
_LEAD_NAMES |= {2 + chest: f"V{chest}" for chest in range(1, 8)}
_AVERAGED = re.compile(r"median|averag|represent|template", re.IGNORECASE)
_LONGEST_BEAT_S = 2.4


def is_dicom(head: bytes) -> bool:
    """Old files have no preamble, and start with an element of group 2 or 8."""
    bare = re.match(rb"[\x02\x08]\0[\0-\x20]\0", head) and b"1.2.840.10008." in head
    return head[128:132] == b"DICM" or bool(bare)


def open_dicom(name: str, storage: Storage) -> Source:
    with parsing_with("pydicom", storage.name):
        import pydicom

        _check_size(storage)
        # The person's name and numbers are never decoded.
        file: Any = Stream(storage, most_reads=4 * MAX_ITEMS)
        dataset = pydicom.dcmread(file, force=True, specific_tags=["WaveformSequence"])
        groups = dataset.get("WaveformSequence")
        if not groups:
            raise BeatwarpError(
                f"{storage.name} is a DICOM file without a waveform, such as a picture or a "
                "report, or is cut off: export the ECG as a DICOM waveform."
            )
        check_count(storage.name, len(groups), MAX_BLOCKS, "blocks")
        order = ">" if dataset.original_encoding[1] is False else "<"
        blocks = [_block(storage.name, group, order) for group in _rhythms(groups)]
    if not blocks:
        raise BeatwarpError(
            f"{storage.name} holds an averaged beat and no rhythm strip: "
            "export the ECG with its rhythm waveforms."
        )
    return join_blocks(name, storage.name, without_excerpts(blocks))


def _check_size(storage: Storage) -> None:
    check_count(storage.name, storage.size, MAX_LOADED_BYTES, "bytes")
    content = storage.read(0, storage.size)
    if _DEFLATED in content[:1024]:
        body = 144 + int.from_bytes(content[140:144], "little")
        content = zlib.decompressobj(-zlib.MAX_WBITS).decompress(
            content[body:], MAX_LOADED_BYTES + 1
        )
        check_count(storage.name, len(content), MAX_LOADED_BYTES, "bytes")
    check_count(storage.name, content.count(_ITEM_TAG), MAX_ITEMS, "DICOM items")


def _rhythms(groups: Any) -> list[Any]:
    """Without averaged beats, which not every writer labels as such."""
    groups = [g for g in groups if not _AVERAGED.search(str(g.get("MultiplexGroupLabel")))]
    long = [g for g in groups if g.NumberOfWaveformSamples > _LONGEST_BEAT_S * g.SamplingFrequency]
    return long or [g for g in groups if g.get("WaveformOriginality") != "DERIVED"]


def _block(file: str, group: Any, order: str) -> Block:
    count, samples = group.NumberOfWaveformChannels, group.NumberOfWaveformSamples
    check_signal_count(file, count)
    if group.WaveformSampleInterpretation not in _SAMPLE_TYPES:
        raise BeatwarpError(
            f"{file} holds sound, or samples of no usual type: export the ECG with 16 bits."
        )
    dtype = np.dtype(order + _SAMPLE_TYPES[group.WaveformSampleInterpretation])
    fs = float(group.SamplingFrequency)
    if group.WaveformBitsAllocated != 8 * dtype.itemsize or not 0 < fs < 1e9:
        raise damaged(file)
    table = np.frombuffer(group.WaveformData, dtype, samples * count).reshape(samples, count)
    padding = group.get("WaveformPaddingValue")
    # A padding of 0 cannot be told from a true sample.
    missing = (float(np.frombuffer(padding, dtype, 1)[0]) or None) if padding else None
    channels = [
        _channel(array_channel(f"channel {place + 1}", table[:, place], fs), definition, missing)
        for place, definition in zip(range(count), group.ChannelDefinitionSequence, strict=True)
    ]
    offset_ms = _number(group, "MultiplexGroupTimeOffset")
    return Block(channels, None if offset_ms is None else offset_ms / 1000)


def _channel(stored: Channel, definition: Any, missing: float | None) -> Channel:
    source = _first(definition, "ChannelSourceSequence")
    lead = _LEAD_CODE.fullmatch(str(source.get("CodeValue")))
    name = _LEAD_NAMES.get(int(lead[1])) if lead else None
    name = name or str(definition.get("ChannelLabel") or source.get("CodeMeaning") or stored.name)
    hint = Hint.ECG if lead and int(lead[1]) < 256 and lead_rank(name) is None else Hint.NONE

    sensitivity = _number(definition, "ChannelSensitivity")
    unit = _first(definition, "ChannelSensitivityUnitsSequence").get("CodeValue")
    scale = (sensitivity or 1) * (_number(definition, "ChannelSensitivityCorrectionFactor") or 1)
    read = calibrated(stored.read, scale, _number(definition, "ChannelBaseline") or 0, missing)
    unit = str(unit) if unit and sensitivity else ""
    return replace(stored, name=name, unit=unit, read=read, hint=hint)


def _first(dataset: Any, sequence: str) -> Any:
    return (dataset.get(sequence) or [{}])[0]


def _number(dataset: Any, keyword: str) -> float | None:
    value = dataset.get(keyword)
    return None if value in (None, "") else float(value)
