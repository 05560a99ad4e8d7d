"""Finds the beats behind the family numbers of a labels file, in the run that it was made from.

Numbers change from release to release. A ``beats.csv`` without ``found_by`` is from release 0.1.
"""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.second_look.user_labels import FamilyLabels, NamedBeats
from beatwarp.stored import read_text

BEATS = "beats.csv"
KEPT_BEATS = "beats-0.1.csv"
"""The name under which a run keeps the table of release 0.1 that it replaces."""


class _Table(NamedTuple):
    path: Path
    samples: NDArray[np.int64]
    families: NDArray[np.int64]
    """−1 for what the second look rejected."""


def is_of_first_release(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open(errors="replace") as file:
        heading = file.readline(1000)
    return "family" in heading and "found_by" not in heading


def with_beats_named(labels: FamilyLabels, path: Path, folders: Sequence[Path]) -> FamilyLabels:
    """``labels`` are those of the file at ``path``. They stay as they are if no table is found."""
    tables = list(_tables(path, labels.beats is not None, folders))
    fitting = [table for table in tables if labels.beats in (None, len(table.samples))]
    if tables and not fitting:
        raise BeatwarpError(
            f"{path} is for an analysis of {labels.beats} beats, and {tables[0].path} has "
            f"{len(tables[0].samples)}: put the {BEATS} of the run that it was made from beside it."
        )
    if not fitting:
        return labels
    table, chosen = fitting[0], np.full(len(fitting[0].samples), -1)
    for number, label in labels.labels.items():
        if number not in table.families:
            raise BeatwarpError(
                f"{path} labels family {number}, which {table.path} lacks: "
                "use a number from its family column."
            )
        chosen[table.families == number] = label
    named = NamedBeats(table.samples[chosen >= 0], chosen[chosen >= 0].astype(np.uint8))
    note = f"The families of {path} are those of {table.path}."
    return replace(labels, named=named, landmarks=table.samples, notes=(note,))


def _tables(path: Path, is_from_report: bool, folders: Sequence[Path]) -> Iterator[_Table]:
    """The likeliest first. A kept table serves the files that were made before it was replaced."""
    for folder in dict.fromkeys(folders):
        kept, present = folder / KEPT_BEATS, folder / BEATS
        if kept.is_file() and (is_from_report or path.stat().st_mtime <= kept.stat().st_mtime):
            yield _read(kept)
        if present.is_file() and not present.samefile(path):
            yield _read(present)


def _read(path: Path) -> _Table:
    lines = read_text(path).splitlines()
    try:
        rows = csv.DictReader(lines, delimiter=max(",;\t", key="".join(lines[:1]).count))
        pairs = [
            (int(row["sample"]), -1 if row.get("found_by") == "chip" else int(row["family"]))
            for row in rows
        ]
        return _Table(path, *np.array(pairs, np.int64).reshape(-1, 2).T)
    except (csv.Error, KeyError, TypeError, ValueError, OverflowError):
        raise BeatwarpError(
            f"{path} has no whole columns sample and family, so it cannot tell which beats the "
            "labels are for: restore it, or move it away."
        ) from None
