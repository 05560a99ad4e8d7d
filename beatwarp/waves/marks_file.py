"""The user's marks of a few beats: rows like those of ``waves.csv``, or WFDB annotations."""

import csv
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.recordings import Recording, read_annotations
from beatwarp.recordings.text.decoding import decode
from beatwarp.waves.annotations import marks_from_annotations
from beatwarp.waves.fitting import room
from beatwarp.waves.windows import MARKS, QRS_END, TIMES_MS, Floats, Ints

COLUMNS = ("sample", *MARKS)
UNSET = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-"})
ABSENT = "absent"
NEAR_MS = 150.0  # between the user's R wave and the detector's


@dataclass(frozen=True)
class GivenMarks:
    source: str
    samples: Ints
    marks: Floats
    """Samples in the order of MARKS: NaN where left to us, infinite where the wave is absent."""

    def on_beats(self, samples: Ints, fs: float) -> tuple[Ints, Floats]:
        """The numbers of the marked beats among ``samples``, and their marks."""
        nearest = np.searchsorted((samples[1:] + samples[:-1]) / 2, self.samples)
        near = np.abs(np.append(samples, np.inf)[nearest] - self.samples) <= NEAR_MS * fs / 1000
        if not near.any():
            raise BeatwarpError(
                f"{self.source} marks no beat that was found in this part of the recording: "
                "give positions as waves.csv does, in samples from the start of the input."
            )
        beats, first = np.unique(nearest[near], return_index=True)
        return beats, self.marks[near][first]


def read_marks(name: str | PathLike[str], recording: Recording) -> GivenMarks:
    """``name`` is a table, or an annotation file beside the recording, or that file's extension."""
    path = Path(name)
    if not path.exists() and re.fullmatch(r"\.?\w+", str(name)):
        return _annotated(str(name), recording)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise BeatwarpError(f"Cannot read {path} ({error.strerror}): check the path.") from None
    if content.endswith(b"\0\0") and path.suffix:
        beside = recording.path and recording.path.with_name(recording.name + path.suffix)
        if beside and beside.exists() and path.samefile(beside):
            return _annotated(path.suffix, recording)
        raise BeatwarpError(
            f"{path} is not text: save it as CSV or, if it holds WFDB annotations, put it beside "
            f"the recording as {recording.name}{path.suffix}."
        )
    rows = _table(decode(content), str(path))
    return _checked(str(path), rows[:, 0], rows[:, 1:], recording.fs / recording.time_scale)


def _annotated(extension: str, recording: Recording) -> GivenMarks:
    notes = read_annotations(recording, extension)
    samples, marks = marks_from_annotations(notes.samples, notes.symbols.tolist())
    # The nearest marked beat need not be a wave's own, where only some beats are marked.
    fs = recording.fs / recording.time_scale
    marks[_out_of_reach(samples, marks, fs)] = np.nan
    source = f"{recording.name}.{extension.lstrip('.')}"
    return _checked(source, samples.astype(float), marks, fs)


def _table(text: str, source: str) -> Floats:
    """A row of COLUMNS for each line below the header."""
    lines = text.splitlines()
    for top, line in enumerate(lines):  # noqa: B007
        delimiter = max(",;\t| ", key=lambda mark: len(set(_names(line, mark)) & set(COLUMNS)))
        header = _names(line, delimiter)
        if "sample" in header and set(header) & set(MARKS):
            break
    else:
        raise BeatwarpError(
            f"{source} has no header with sample and a mark: start it as waves.csv starts, or "
            "with a line such as sample,qrs_onset,t_end."
        )
    if twice := [name for name in COLUMNS if header.count(name) > 1]:
        raise BeatwarpError(f"{source} has two columns named {twice[0]}: keep one.")
    rows = []
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells, place = _cells(line, delimiter), f"Line {number} of {source}"
        if not any(cells) or line.lstrip().startswith("#") or _names(line, delimiter) == header:
            continue
        if any(cells[len(header) :]):
            raise BeatwarpError(f"{place} has more cells than the header: remove the extra ones.")
        row = dict(zip(header, cells, strict=False))
        rows.append([_position(row.get(name, ""), name, place) for name in COLUMNS])
    return np.array(rows).reshape(-1, len(COLUMNS))


def _cells(line: str, delimiter: str) -> list[str]:
    line = line[: csv.field_size_limit()]
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().strip("'") for cell in row]


def _names(line: str, delimiter: str) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.lower()) for cell in _cells(line, delimiter)]


def _position(cell: str, name: str, place: str) -> float:
    if name != "sample" and cell.lower() in UNSET | {ABSENT}:
        return np.inf if cell.lower() == ABSENT else np.nan
    # 1,234 and 1.234 have a separator of thousands, since marks need no thousandths.
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([,.'\s])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", cell):
        cell = cell.replace(grouped[1], "")
    if not re.fullmatch(r"\+?\d{1,15}([.,]\d*)?([eE]\+?0?\d)?", cell):
        raise BeatwarpError(
            f"{place} has {cell[:20]!r} for {name}: give a number of samples from the start of "
            "the input" + ("." if name == "sample" else f", an empty cell, or '{ABSENT}'.")
        )
    return float(cell.replace(",", "."))


def _checked(source: str, peaks: Floats, marks: Floats, fs: float) -> GivenMarks:
    used = ~np.isnan(marks).all(1)
    if not used.any():
        raise BeatwarpError(f"{source} holds no wave marks for this span: mark at least one beat.")
    samples, marks = np.rint(peaks[used]).astype(np.int64), marks[used]
    row = np.insert(np.where(np.isfinite(marks), marks, np.nan), QRS_END, samples, 1)
    earliest, latest = room(row)
    order = ", ".join(np.insert(MARKS, QRS_END, "sample"))
    faults = {
        "is too far from it: count every mark in samples from the start of the input": (
            _out_of_reach(samples, marks, fs)
        ),
        f"is out of order: keep to {order}": np.delete(
            (row < earliest) | (row > latest), QRS_END, 1
        ),
    }
    for fault, where in faults.items():
        for beat, mark in np.argwhere(where)[:1]:
            raise BeatwarpError(
                f"In {source}, {MARKS[mark]} of the beat at {samples[beat]} {fault}."
            )
    _, first, again = np.unique(samples, return_index=True, return_inverse=True)
    differs = ~np.isclose(marks, marks[first][again], rtol=0, equal_nan=True).all(1)
    if differs.any():
        raise BeatwarpError(
            f"{source} marks the beat at {samples[differs][0]} twice: keep one row."
        )
    return GivenMarks(source, samples, marks)


def _out_of_reach(samples: Ints, marks: Floats, fs: float) -> NDArray[np.bool_]:
    times_ms = (marks - samples[:, None]) * 1000 / fs
    return np.isfinite(marks) & ((times_ms < TIMES_MS[0]) | (times_ms > TIMES_MS[-1]))
