"""The recordings that the regression plays: over a million real beats."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.evaluation.database import open_database
from beatwarp.recordings import chip_samples, open_recording
from tools.common import DATA
from tools.noise import with_noise


class Source(NamedTuple):
    folder: str
    records: int
    """The least number that the folder must have."""
    ways: tuple[str, ...]
    """What follows a record's name in a signal's name."""


SOURCES = {
    "MIT-BIH Arrhythmia, both leads": Source("mitdb", 48, (":0", ":1")),
    "The same in real noise, at 6 and 0 dB": Source("mitdb", 48, (":0@6", ":1@0")),
    "Noise Stress Test, with noise alone": Source("nstdb", 5, (":0", ":1")),
    "Creighton: ventricular fibrillation": Source("cudb", 17, (":0",)),
    "Malignant Ventricular Ectopy, both leads": Source("vfdb", 11, (":0", ":1")),
    "Hand-held strips: atrial fibrillation, noise": Source("challenge-2017", 3000, (":0",)),
    "Supraventricular Arrhythmia, both leads": Source("svdb", 39, (":0", ":1")),
    "QT Database, both leads": Source("qtdb", 105, (":0", ":1")),
}


def signals_of(source: Source) -> Iterator[str]:
    headers = sorted((DATA / source.folder).glob("*.hea"))
    if len(headers) < source.records:
        raise BeatwarpError(
            f"{DATA / source.folder} has {len(headers)} of {source.records} records: "
            "see docs/testing.md."
        )
    for header in headers:
        yield from (f"{source.folder}/{header.stem}{way}" for way in source.ways)


def words_of(signal: str) -> NDArray[np.int16]:
    """Of any recording's path, or of ``RECORD[:LEAD[@DB]]`` in the data folder."""
    record, _, way = signal.partition(":")
    if not (DATA / f"{record}.hea").exists():
        return chip_samples(open_recording(signal)).words
    lead, _, db = way.partition("@")
    recording = open_recording(DATA / record, lead=int(lead) if lead else None)
    if db:
        (annotated,), _ = open_database([DATA / record], lead=recording.lead)
        recording = with_noise(annotated, float(db), scored=False).recording
    return chip_samples(recording).words
