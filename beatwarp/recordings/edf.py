"""EDF, EDF+ and BDF, with the gaps of a discontinuous file kept.

Data records are read as they are needed. edfio would load a BDF file whole.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Channel, Floats, Hint, Pieces, parse_time_of_day
from beatwarp.recordings.limits import check_duration, check_signal_count
from beatwarp.recordings.storage import Storage, signed_24
from beatwarp.recordings.text.decoding import decode

_BLOCK = 256
"""The header has this many bytes, and as many again for each signal."""
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
}


def is_edf(head: bytes) -> bool:
    one_line = b"\n" not in head and b"\r" not in head
    return head.startswith(b"\xffBIOSEMI") or (head.startswith(b"0       ") and one_line)


@dataclass(frozen=True)
class _Records:
    storage: Storage
    offset: int
    size: int
    count: int
    seconds: float
    sample_bytes: int


def edf_channels(storage: Storage) -> list[Channel]:
    storage.require(_BLOCK)
    head = storage.read(0, _BLOCK).decode("latin-1")
    signal_count = int(_number(storage, head[252:256], "number of signals", least=0))
    claimed = int(_number(storage, head[236:244], "number of records", least=-1))
    seconds = _number(storage, head[244:252], "record duration", least=0)
    check_signal_count(storage.name, signal_count)
    check_duration(storage.name, claimed * seconds)
    offset = _BLOCK * (signal_count + 1)
    storage.require(offset)
    signals = _signal_fields(storage.read(_BLOCK, offset - _BLOCK), signal_count)

    sample_bytes = 3 if head[0] == "\xff" else 2
    parts, size = [], 0
    for signal in signals:
        width = sample_bytes * int(_number(storage, signal["samples"], "samples a record", least=0))
        parts.append(slice(size, size := size + width))
    if not size or not seconds:
        return []
    # A recorder that was not stopped properly leaves the count at -1 or 0.
    count = claimed if claimed > 0 else (storage.size - offset) // size
    storage.require(offset + count * size)
    records = _Records(storage, offset, size, count, seconds, sample_bytes)

    is_text = [signal["label"] in ("EDF Annotations", "BDF Annotations") for signal in signals]
    stretches = [(0, 0.0)]
    if head[195:197] == "+D" and any(is_text) and count:
        stretches = _stretches(records, parts[is_text.index(True)])
    clock_s = parse_time_of_day(head[176:184])
    return [
        replace(_channel(records, signal, part, stretches), clock_s=clock_s)
        for signal, part, text in zip(signals, parts, is_text, strict=True)
        if not text and part.stop > part.start
    ]


def _signal_fields(data: bytes, count: int) -> list[dict[str, str]]:
    signals: list[dict[str, str]] = [{} for _ in range(count)]
    place = 0
    for field, width in _SIGNAL_FIELDS.items():
        for signal in signals:
            signal[field] = decode(data[place : place + width]).strip(" \0")
            place += width
    return signals


def _number(storage: Storage, text: str, what: str, least: float = -math.inf) -> float:
    text = text.strip(" \0")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not (value >= least and abs(value) < 1e30):
        raise BeatwarpError(
            f"The header of {storage.name} gives {text!r} as its {what}: export the file again."
        )
    return value


def _stretches(records: _Records, part: slice) -> list[tuple[int, float]]:
    """The first record of each unbroken stretch, and its time after the file's first."""
    storage = records.storage
    part = slice(part.start, min(part.stop, part.start + 40))
    stamps = storage.field(records.offset, records.size, range(records.count), part)
    texts = (stamp.tobytes().partition(b"\x14")[0].decode("latin-1") for stamp in stamps)
    onsets = np.array([_number(storage, text, "time of a record") for text in texts])
    pauses = np.diff(onsets) - records.seconds
    if (pauses < -records.seconds / 2).any():
        raise BeatwarpError(f"The records of {storage.name} overlap in time: export it again.")
    check_duration(storage.name, onsets[-1] - onsets[0])
    firsts = [0, *(np.flatnonzero(pauses > 1e-4) + 1).tolist()]
    return [(first, onsets[first] - onsets[0]) for first in firsts]


def _channel(
    records: _Records, signal: dict[str, str], part: slice, stretches: list[tuple[int, float]]
) -> Channel:
    per_record = (part.stop - part.start) // records.sample_bytes
    fs = round(per_record / records.seconds, 9)
    lengths = (np.diff([*(first for first, _ in stretches), records.count]) * per_record).tolist()
    starts, end = [], 0
    for (_, onset), length in zip(stretches, lengths, strict=True):
        starts.append(max(round(onset * fs), end) if onset else end)
        end = starts[-1] + length
    pieces = Pieces(starts, lengths)
    read = pieces.spread(partial(_read, records, signal, part))
    hint = Hint.ECG if re.fullmatch(r"e[ck]g\b.*", signal["transducer"], re.I) else Hint.NONE
    return Channel(signal["label"], fs, end, signal["unit"], read, hint, pieces=pieces)


def _read(records: _Records, signal: dict[str, str], part: slice, first: int, count: int) -> Floats:
    storage = records.storage
    low, high, digital_low, digital_high = (
        _number(storage, signal[field], field.replace("_", " "))
        for field in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    if low == high or digital_low == digital_high:
        raise BeatwarpError(
            f"The header of {storage.name} gives {signal['label']!r} an empty range: "
            "export the file again."
        )
    per_record = (part.stop - part.start) // records.sample_bytes
    rows = range(first // per_record, (first + count - 1) // per_record + 1)
    if len(rows) == 1:  # one record may hold a whole night
        skipped = part.start + first % per_record * records.sample_bytes
        part, first = slice(skipped, skipped + count * records.sample_bytes), 0
    data = storage.field(records.offset, records.size, rows, part).reshape(-1)
    digital = signed_24(data) if records.sample_bytes == 3 else data.view("<i2")
    digital = digital[first % per_record :][:count].astype(np.float64)
    return (digital - digital_low) * ((high - low) / (digital_high - digital_low)) + low
