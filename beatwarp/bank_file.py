"""A bank outside the chip: ``bank.json``, and the reads and writes that move it."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.bank import BANK_REGISTERS, FAMILY_ADDRESS, TEMPLATE_ADDRESS, Field
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.messages import Label
from beatwarp.stored import parse_document, read_text

FORMAT = "beatwarp-bank"
VERSION = 1

_SHAPE_FIELDS = ("beat_samples", "decimation", "sample_bits", "unit")
"""The parts of a configuration that give a template its meaning."""
_FIELDS = [field.name.lower() for field in Field]
_EXAMPLE_UNIT = 1000
"""The examples' descriptions are stored in thousandths."""
ADDRESSES = {register.name: register.address for register in BANK_REGISTERS}
DESCRIPTION_LENGTH = 71
MOST_OF_A_LABEL = 400


class Examples(NamedTuple):
    """One row for each annotated beat."""

    descriptions: NDArray[np.float32]
    labels: NDArray[np.uint8]

    def thinned(self) -> "Examples":
        """At most ``MOST_OF_A_LABEL`` of each label, spread evenly over time."""
        members = [np.flatnonzero(self.labels == label) for label in Label]
        kept = np.concatenate(
            [rows[:: (len(rows) - 1) // MOST_OF_A_LABEL + 1 or 1] for rows in members]
        )
        return Examples(self.descriptions[kept], self.labels[kept])


@dataclass(frozen=True)
class StoredFamily:
    """One slot, in the chip's signed words."""

    fields: dict[str, int]
    template: list[int]


@dataclass(frozen=True)
class StoredBank:
    """The families of a chip's bank, in the order of their slots."""

    config: Config
    families: list[StoredFamily]
    dominant: int = 0
    examples: Examples | None = None
    """Annotated beats for the second look. The chip does not hold them."""

    def writes(self) -> list[tuple[int, int]]:
        """The (address, unsigned word) writes that replace a chip's bank with this one."""
        writes = [(ADDRESSES["used"], 0)]
        for slot, family in enumerate(self.families):
            writes.append((ADDRESSES["selected"], slot))
            writes += enumerate((family.fields[name] for name in _FIELDS), FAMILY_ADDRESS)
            writes += enumerate(family.template, TEMPLATE_ADDRESS)
        writes += [
            (ADDRESSES["dominant"], self.dominant),
            (ADDRESSES["used"], len(self.families)),
        ]
        return [(address, value & 0xFFFF) for address, value in writes]

    @classmethod
    def from_chip(
        cls, read: Callable[[int], int], write: Callable[[int, int], object], config: Config
    ) -> "StoredBank":
        """Reads a chip's bank back. It writes only the register ``selected``."""

        def signed_words(first: int, count: int) -> list[int]:
            return [(read(first + offset) ^ 0x8000) - 0x8000 for offset in range(count)]

        families = []
        for slot in range(read(ADDRESSES["used"])):
            write(ADDRESSES["selected"], slot)
            values = signed_words(FAMILY_ADDRESS, len(_FIELDS))
            fields = dict(zip(_FIELDS, values, strict=True))
            families.append(
                StoredFamily(fields, signed_words(TEMPLATE_ADDRESS, config.beat_samples))
            )
        return cls(config, families, read(ADDRESSES["dominant"]))

    def document(self) -> dict[str, Any]:
        """The content of ``bank.json``."""
        examples: dict[str, list[list[int]]] = {}
        for row, label in zip(*self.examples or ((), ()), strict=True):
            words = np.rint(row * _EXAMPLE_UNIT).astype(int).tolist()
            examples.setdefault(Label(label).name, []).append(words)
        return {
            "format": FORMAT,
            "version": VERSION,
            "config": {name: getattr(self.config, name) for name in _SHAPE_FIELDS},
            "dominant": self.dominant,
            "families": [family.fields | {"template": family.template} for family in self.families],
            "examples": examples,
        }


def load_bank(path: str | PathLike[str], config: Config) -> StoredBank:
    """Reads ``bank.json`` for a chip of this configuration, or says why it does not fit."""
    document = parse_document(read_text(Path(path)), Path(path), FORMAT, VERSION)
    try:
        made_for = {name: document["config"][name] for name in _SHAPE_FIELDS}
        families = [
            StoredFamily(
                {name: _word(entry[name]) for name in _FIELDS},
                [_word(value) for value in entry["template"]],
            )
            for entry in document["families"]
        ]
        dominant = _word(document["dominant"])
        examples = _examples(document.get("examples", {}))
    except (KeyError, TypeError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise BeatwarpError(f"{path} is damaged ({problem}): enrol again.") from None
    for name, value in made_for.items():
        if value != getattr(config, name):
            raise BeatwarpError(
                f"{path} is for a chip with {name} {value!r}, and this one has "
                f"{getattr(config, name)}: enrol again with this configuration."
            )
    if len(families) > config.slots:
        raise BeatwarpError(
            f"{path} has {len(families)} families, and this chip has {config.slots} slots: "
            "enrol again with this configuration."
        )
    lengths_fit = all(len(family.template) == config.beat_samples for family in families)
    if not lengths_fit or not 0 <= dominant < max(len(families), 1):
        raise BeatwarpError(f"{path} is damaged (its sizes disagree): enrol again.")
    if any(not 0 <= family.fields["enrolled"] <= len(Label) for family in families):
        raise BeatwarpError(f"{path} is damaged (a family has no valid label): enrol again.")
    return StoredBank(config, families, dominant, examples)


def _examples(stored: object) -> Examples | None:
    if not isinstance(stored, dict) or not stored.keys() <= {"N", "S", "V"}:
        raise TypeError("its examples are not listed under N, S and V")
    rows = [[_word(value) for value in row] for rows in stored.values() for row in rows]
    if any(len(row) != DESCRIPTION_LENGTH for row in rows):
        raise TypeError(f"an example does not have {DESCRIPTION_LENGTH} numbers")
    labels = np.array([Label[name] for name, rows in stored.items() for _ in rows], np.uint8)
    descriptions = np.divide(rows, _EXAMPLE_UNIT, dtype=np.float32)
    return Examples(descriptions, labels).thinned() if rows else None


def _word(value: object) -> int:
    if type(value) is not int or not -0x8000 <= value <= 0x7FFF:
        raise TypeError(f"{str(value)[:20]} is not a signed 16-bit number")
    return value
