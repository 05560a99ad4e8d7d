"""ISHNE Holter files (Badilini 1998): a fixed header, then 16-bit samples, lead after lead."""

import struct
from functools import partial

import numpy as np

from beatwarp.recordings.channel import Channel, Hint, Source, calibrated, time_of_day
from beatwarp.recordings.damage import damaged
from beatwarp.recordings.storage import Storage

ISHNE_MAGIC = b"ISHNE1.0"

_HEADER_BYTES = 522
_MOST_LEADS = 12
_SAMPLE = np.dtype("<i2")
_LEAD_FAULT = -32768
_LEAD_NAMES = dict(
    enumerate("X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), 2)  # noqa: SIM905
)
"""Codes 0 and 1 are an unknown and a generic bipolar lead."""


def open_ishne(name: str, storage: Storage) -> Source:
    storage.require(_HEADER_BYTES)
    # Bytes 28 to 149 describe the person and give dates, and are never unpacked.
    header = storage.read(0, _HEADER_BYTES)
    comment_bytes, claimed, _, offset = struct.unpack_from("<4I", header, 10)
    clock_s = time_of_day(*struct.unpack_from("<3h", header, 150))
    leads, *codes = struct.unpack_from("<13h", header, 156)
    nanovolts = struct.unpack_from("<12h", header, 206)
    (fs,) = struct.unpack_from("<H", header, 272)
    offset = offset or _HEADER_BYTES + comment_bytes
    if not 1 <= leads <= _MOST_LEADS or offset < _HEADER_BYTES:
        raise damaged(storage.name)

    frame_bytes = leads * _SAMPLE.itemsize
    stored = (storage.size - offset) // frame_bytes
    # Writers disagree on whether the header counts the samples of one lead or of all.
    samples = stored if claimed == stored * leads else claimed
    storage.require(offset + samples * frame_bytes)
    notes: tuple[str, ...] = ()
    if stored > samples + fs:
        notes = (f"The header counts {samples:,} samples, but all {stored:,} were read.",)
        samples = stored

    channels = []
    for lead in range(leads):
        read = partial(storage.numbers, offset + lead * _SAMPLE.itemsize, frame_bytes, _SAMPLE)
        scale, unit = (nanovolts[lead] / 1e6, "mV") if nanovolts[lead] > 0 else (1.0, "")
        label = _LEAD_NAMES.get(codes[lead], f"ECG {lead + 1}")
        hint = Hint.NONE if 5 <= codes[lead] <= 16 else Hint.ECG  # a standard name says more
        read_values = calibrated(read, scale, missing=_LEAD_FAULT)
        rate = float(fs) or None
        channels.append(Channel(label, rate, samples, unit, read_values, hint, clock_s=clock_s))
    return Source(name, channels, notes=notes)
