"""WFDB records."""

from functools import partial
from pathlib import Path

from .channel import Channel, Floats, Source


def open_wfdb(path: Path) -> Source:
    import wfdb

    record = str(path.with_suffix(""))
    header = wfdb.rdheader(record)

    def read(index: int, first: int, count: int) -> Floats:
        return wfdb.rdrecord(record, first, first + count, [index]).p_signal[:, 0]

    channels = [
        Channel(name, header.fs, header.sig_len, header.units[i], partial(read, i))
        for i, name in enumerate(header.sig_name)
    ]
    return Source(path.stem, channels, (path,))
