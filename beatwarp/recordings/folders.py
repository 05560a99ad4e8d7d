"""The recordings in a folder."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.aecg import is_aecg
from beatwarp.recordings.formats import HEAD_BYTES
from beatwarp.recordings.ishne import ISHNE_MAGIC
from beatwarp.recordings.own_results import is_result
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.wfdb_header import read_header

SUFFIXES = (".hea", ".edf", ".bdf", ".npy", ".csv", ".tsv", ".txt", ".mat", ".acq", ".dcm")
_SHARED_SUFFIXES = (".ecg", ".xml")
"""Databases also keep annotations under these, so the content decides."""
_PAPERWORK = re.compile(r"README|LICEN[CS]E|RECORDS|REFERENCE|(SHA\d+|MD5)SUMS|[Rr]eadme")


def recordings_in(folder: Path, out: Path | None = None) -> list[Path]:
    """The files at any depth that may be recordings, in order of name.

    Left out are hidden files, a database's paperwork, the parts of a WFDB record, annotations,
    and results: tables that beatwarp wrote, and any subfolder ``out``.
    """
    paths = sorted(_walk(folder, out.resolve() if out else None))
    if not paths:
        endings = ", ".join(SUFFIXES + _SHARED_SUFFIXES)
        raise BeatwarpError(f"{folder} holds no recordings: name a folder with {endings} files.")
    parts = {part for path in paths if path.suffix == ".hea" for part in _parts(path)}
    return [path for path in paths if path not in parts]


def _walk(folder: Path, out: Path | None) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for here, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = [f for f in folders if f[0] != "." and Path(here, f).resolve() != out]
        for name in [name for name in files if not is_result(Path(here, name))]:
            suffix = Path(name.lower().removesuffix(".gz")).suffix
            paperwork = suffix in (".csv", ".txt") and _PAPERWORK.match(name)
            if name[0] != "." and not paperwork and _may_be_recording(Path(here, name), suffix):
                yield Path(here, name)
    # Opening such a folder says what is wrong, where to leave it out would hide its recordings.
    yield from (Path(error.filename) for error in unreadable)


def _may_be_recording(path: Path, suffix: str) -> bool:
    if suffix not in _SHARED_SUFFIXES:
        return suffix in SUFFIXES
    if path.suffix.lower() == ".gz":
        return True
    try:
        head = Storage(path.name, path).read(0, HEAD_BYTES) if path.is_file() else b""
    except OSError:
        return True  # opening it says what is wrong
    return head.startswith(ISHNE_MAGIC) or is_aecg(head)


def _parts(path: Path) -> Iterator[Path]:
    """The segments and signal files of a WFDB record."""
    yield path.with_suffix(".mat")
    with suppress(BeatwarpError, OSError):
        header = read_header(path)
        named = [f"{name}.hea" for name, _ in header.segments] + [s.file for s in header.signals]
        yield from {header.locate(file) for file in {*named}} - {path}
