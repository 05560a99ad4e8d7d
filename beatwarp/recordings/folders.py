"""The recordings in a folder."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.wfdb_header import read_header

SUFFIXES = (".hea", ".edf", ".bdf", ".npy", ".csv", ".tsv", ".txt")
_PAPERWORK = re.compile(r"README|LICEN[CS]E|RECORDS|REFERENCE|(SHA\d+|MD5)SUMS|[Rr]eadme")
_RESULTS = ("summary.json", "screen.json")


def recordings_in(folder: Path, out: Path | None = None) -> list[Path]:
    """The files at any depth that may be recordings, in order of name.

    Left out are hidden files, a database's paperwork, the segments of a WFDB record, and
    results: folders that beatwarp wrote, and any subfolder ``out``.
    """
    paths = sorted(_walk(folder, out.resolve() if out else None))
    if not paths:
        raise BeatwarpError(
            f"{folder} holds no recordings: name a folder with {', '.join(SUFFIXES)} files."
        )
    segments = {segment for path in paths if path.suffix == ".hea" for segment in _segments(path)}
    return [path for path in paths if path not in segments]


def _walk(folder: Path, out: Path | None) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for here, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = [f for f in folders if f[0] != "." and Path(here, f).resolve() != out]
        ours = {"beats.csv", "screen.csv", "waves.csv"} if {*files} & {*_RESULTS} else set()
        for name in {*files} - ours - {"batch.csv"}:
            suffix = Path(name.lower().removesuffix(".gz")).suffix
            paperwork = suffix in (".csv", ".txt") and _PAPERWORK.match(name)
            if suffix in SUFFIXES and name[0] != "." and not paperwork:
                yield Path(here, name)
    # Opening such a folder says what is wrong, where to leave it out would hide its recordings.
    yield from (Path(error.filename) for error in unreadable)


def _segments(header: Path) -> Iterator[Path]:
    with suppress(BeatwarpError, OSError):
        for name, _ in read_header(header).segments:
            if name != header.stem:
                yield header.parent / f"{name}.hea"
