"""Files that grow as beats arrive."""

import csv
import os
import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ
from beatwarp.model.contract.messages import Label
from beatwarp.output import results_folder, write_annotations, write_json
from beatwarp.output.annotations import ANNOTATOR

FORMAT = "beatwarp-live"
VERSION = 1

_RESULTS = (
    "beats.csv",
    "raw.csv",
    "prompt.csv",
    "episodes.csv",
    "live_episodes.csv",
    "notes.csv",
    "summary.json",
    "report.html",
    "bank-learned.json",
)


class Beat(NamedTuple):
    """A row of ``beats.csv``. With no second look, both labels are the chip's."""

    sample: int
    time_s: float
    live_label: str
    label: str
    family: int
    distance: int


class Log:
    """What ``add`` has returned from is on the disk.

    Live beats cannot be had again, so earlier results in ``out`` are moved to a subfolder.

    Attributes
    ----------
    earlier
        That subfolder, if there were any.
    """

    def __init__(self, out: Path, name: str = "live", fs: float = SAMPLE_RATE_HZ) -> None:
        self.out, self._name, self._fs = out, name, fs
        self.beats, self._samples, self._labels = 0, list[int](), list[str]()
        self._family_in: dict[int, int] = {}
        self._families = 0
        with results_folder(out) as draft:  # finds out whether `out` can be written
            self.earlier = _move_earlier(out)
            _append(draft / "beats.csv", Beat._fields, [])

    def add(self, events: NDArray[np.void]) -> list[Beat]:
        beats = []
        for event in events:
            sample, label = int(event["sample"]), Label(event["label"]).name
            time_s, distance = round(sample / self._fs, 6), int(event["distance"])
            beats.append(Beat(sample, time_s, label, label, self._family(event), distance))
        if beats:
            _append(self.out / "beats.csv", Beat._fields, beats)
        self._samples += [beat.sample for beat in beats]
        self._labels += [beat.label for beat in beats]
        self.beats += len(beats)
        return beats

    def add_raw(self, raw: NDArray[np.void]) -> None:
        rows = [(round(at / self._fs, 6), "" if x == GAP else x) for at, x in raw.tolist()]
        if rows:
            _append(self.out / "raw.csv", ("time_s", "ecg"), rows)

    def add_prompt(self, sample: int, label: str, delay: int) -> None:
        """``delay`` is the samples from the R wave until the host had the label."""
        row = sample, label, round(delay / self._fs, 4)
        _append(self.out / "prompt.csv", ("sample", "label", "delay_s"), [row])

    def finish(self, **facts: Any) -> None:
        """Writes the annotation file and ``summary.json``."""
        counts = Counter(self._labels)
        summary = {"format": FORMAT, "version": VERSION, "backend": "port", "fs": self._fs}
        summary |= {"beats": self.beats, "labels": {x.name: counts[x.name] for x in Label}}
        with results_folder(self.out) as draft:
            path = draft / f"{self._name}.{ANNOTATOR}"
            write_annotations(path, self._samples, self._labels, self._fs)
            write_json(draft / "summary.json", summary | {"families": self._families} | facts)

    def _family(self, event: np.void) -> int:
        """A slot is used again after an eviction, and a family's number is not."""
        if event["stray"]:
            return -1
        if event["founded"] or int(event["slot"]) not in self._family_in:
            self._family_in[int(event["slot"])] = self._families
            self._families += 1
        return self._family_in[int(event["slot"])]


def _append(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("a", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows if file.tell() else [header, *rows])
        file.flush()
        os.fsync(file.fileno())


def _move_earlier(out: Path) -> Path | None:
    files = [x for x in (*(out / x for x in _RESULTS), *out.glob(f"*.{ANNOTATOR}")) if x.is_file()]
    if not files:
        return None
    folder = _free_folder(out)
    folder.mkdir()
    for path in files:
        path.rename(folder / path.name)
    return folder


def _free_folder(out: Path) -> Path:
    return next(x for number in count(1) if not (x := out / f"earlier-{number}").exists())


def keep_live_results(out: Path, draft: Path) -> bool:
    """If ``out`` holds live results, copies those that ``draft`` replaces into its subfolder."""
    summary = out / "summary.json"
    if not summary.is_file() or f'"{FORMAT}"'.encode() not in summary.read_bytes():
        return False
    replaced = [out / path.name for path in draft.iterdir() if (out / path.name).is_file()]
    (folder := draft / _free_folder(out).name).mkdir()
    for path in replaced:
        shutil.copy(path, folder)
    return True
