"""Reads a user's own labels, as the report saves them or as a plain table."""

import csv
import json
import re
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.messages import Label
from beatwarp.second_look.numbering import with_beats_named
from beatwarp.second_look.user_labels import FORMAT, VERSION, FamilyLabels, NamedBeats
from beatwarp.stored import parse_document, read_text


def load_labels(path: str | PathLike[str], *, results: str | Path | None = None) -> FamilyLabels:
    """Reads the report's JSON, or a CSV table with the columns ``family`` and ``label``.

    A file that names families reaches their beats through the ``beats.csv`` beside it, or else
    through the one in the folder ``results``.
    """
    path, source = Path(path), str(path)
    text, folders = read_text(path), [path.parent, *([Path(results)] if results else [])]
    if not text.lstrip().startswith(("{", "[")):
        by_number = FamilyLabels(_checked(_table_rows(text, source), source), source)
        warning = (
            f"No beats.csv lies beside {path}, so its numbers were taken for this run's families: "
            "check them if it was written for another run or release."
        )
        return with_beats_named(replace(by_number, notes=(warning,)), path, folders)

    document = parse_document(text, path, FORMAT, VERSION)
    labels, beats = document.get("labels"), document.get("beats")
    if document["version"] > 1:
        return FamilyLabels({}, source, named=_named(labels, source))
    if not isinstance(labels, dict) or not isinstance(beats, int | None):
        example = json.dumps({"labels": {"3": "V"}, "beats": 2273})
        raise BeatwarpError(f"{path} is damaged: its entries should look like {example}.")
    by_number = FamilyLabels(_checked(labels.items(), source), source, beats)
    found = with_beats_named(by_number, path, folders)
    if found.named is None:
        raise BeatwarpError(
            f"{path} names families by number, and the numbers change between releases: put the "
            "beats.csv of the run that it was made from beside it, or in --out."
        )
    return found


def _named(labels: object, source: str) -> NamedBeats:
    def is_samples(value: object) -> bool:
        return isinstance(value, list) and all(type(x) is int and 0 <= x < 1 << 62 for x in value)

    if not isinstance(labels, dict) or not all(
        name in Label.__members__ and is_samples(value) for name, value in labels.items()
    ):
        example = json.dumps({"labels": {"V": [370, 5210], "Q": [981]}})
        raise BeatwarpError(f"{source} is damaged: its entries should look like {example}.")
    pairs = {(sample, Label[name]) for name, samples in labels.items() for sample in samples}
    samples, chosen = np.array(sorted(pairs), np.int64).reshape(-1, 2).T
    if (twice := samples[1:][np.diff(samples) == 0]).size:
        raise BeatwarpError(f"{source} gives the beat at sample {twice[0]} two labels: keep one.")
    return NamedBeats(samples, chosen.astype(np.uint8))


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
