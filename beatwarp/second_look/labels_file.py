"""A user's own label for each family, as the report saves it or as a plain table."""

import csv
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.messages import Label
from beatwarp.stored import parse_document, read_text

FORMAT = "beatwarp-labels"
VERSION = 1


@dataclass(frozen=True)
class FamilyLabels:
    """The labels of a file. Families that it leaves out keep theirs."""

    labels: Mapping[int, Label]
    source: str = "The labels file"
    beats: int | None = None
    """How many beats the analysis had that the labels were made for, if known."""

    def apply(self, family: NDArray[np.int32], label: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """``label`` with the user's choices. Refuses labels made for another analysis."""
        cure = "use the recording, lead, span and settings that it was made with."
        if self.beats not in (None, len(family)):
            raise BeatwarpError(
                f"{self.source} is for an analysis of {self.beats} beats, "
                f"and this one has {len(family)}: {cure}"
            )
        label = label.copy()
        for number, chosen in self.labels.items():
            members = family == number
            if not members.any():
                raise BeatwarpError(
                    f"{self.source} labels family {number}, which this analysis lacks: {cure}"
                )
            label[members] = chosen
        return label


def load_labels(path: str | PathLike[str]) -> FamilyLabels:
    """Reads the report's JSON, or a CSV table with the columns ``family`` and ``label``."""
    text = read_text(Path(path))
    if not text.lstrip().startswith(("{", "[")):
        return FamilyLabels(_checked(_table_rows(text, str(path)), str(path)), str(path))
    document = parse_document(text, Path(path), FORMAT, VERSION)
    labels, beats = document.get("labels"), document.get("beats")
    if not isinstance(labels, dict) or not isinstance(beats, int | None):
        example = json.dumps({"labels": {"3": "V"}, "beats": 2273})
        raise BeatwarpError(f"{path} is damaged: its entries should look like {example}.")
    return FamilyLabels(_checked(labels.items(), str(path)), str(path), beats)


def _table_rows(text: str, source: str) -> list[tuple[str, str]]:
    """The rows below the heading, if there is one. A row with an empty label is left out."""
    lines = [line for line in text.splitlines() if not re.fullmatch(r'[\s,;"]*|#+ .*', line)]
    delimiter = max(",;\t|", key="".join(lines).count)
    try:
        table = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = [[cell.strip() for cell in row] for row in table]
    except csv.Error as error:
        raise BeatwarpError(f"{source} is no table ({error}): write lines such as 3,V.") from None
    family, label = 0, 1
    for number, row in enumerate(rows):
        heading = [cell.lower() for cell in row]
        if "family" in heading and "label" in heading:
            family, label = heading.index("family"), heading.index("label")
            rows = [later for later in rows[number:] if later != row]
            break
    for row in rows:
        if len(row) <= max(family, label):
            raise BeatwarpError(
                f"{source} has no label in the line {delimiter.join(row)[:30]!r}: "
                "write lines such as 3,V."
            )
    if not any(row[label] for row in rows):
        raise BeatwarpError(f"{source} gives no label: write a line such as 3,V for each family.")
    return [(row[family], row[label]) for row in rows if row[label]]


def _checked(pairs: Iterable[tuple[str, object]], source: str) -> dict[int, Label]:
    labels: dict[int, Label] = {}
    for family, name in pairs:
        number = re.fullmatch(r"(\d{1,9})([.,]0{1,2})?", family.strip())  # a spreadsheet's 3.0
        if not number:
            raise BeatwarpError(
                f"{source} names the family {family[:20]!r}: use a number from the family "
                "column of beats.csv."
            )
        label = Label.__members__.get(str(name).strip().upper())
        if label is None:
            raise BeatwarpError(
                f"{source} gives family {family} the label {str(name)[:20]!r}: use N, S, V or Q."
            )
        if labels.setdefault(int(number[1]), label) != label:
            raise BeatwarpError(f"{source} gives family {family} two labels: keep one.")
    return labels
