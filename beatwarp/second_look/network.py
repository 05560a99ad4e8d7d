"""Small networks that weigh named evidence. ``python -m training.second_look`` fits them."""

import json
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from beatwarp.second_look.rhythm import Evidence
from beatwarp.second_look.shapes import Floats, products

FORMAT = "beatwarp-second-look-weights"
VERSION = 1
_FARTHEST = 5
"""In standard deviations. Evidence unlike any seen in training must not outweigh all the rest."""


class Network(NamedTuple):
    """One layer of rectifiers. Each row of weights ends with its bias."""

    names: list[str]
    means: Floats
    deviations: Floats
    hidden: Floats
    output: Floats

    def inputs(self, evidence: Evidence) -> Floats:
        """One row a beat, in standard deviations. What is unknown counts as the mean."""
        rows = np.stack([evidence[name] for name in self.names], dtype=np.float32)
        rows = ((rows - self.means[:, None]) / self.deviations[:, None]).clip(-_FARTHEST, _FARTHEST)
        rows[np.isnan(rows)] = 0
        return np.ascontiguousarray(rows.T)

    def __call__(self, evidence: Evidence) -> Floats:
        """Log odds, in a row for each output."""
        hidden = np.maximum(_layer(self.inputs(evidence), self.hidden), 0)
        return _layer(hidden, self.output).T

    @classmethod
    def from_document(cls, stored: dict[str, Any]) -> "Network":
        return cls(stored["names"], *(np.array(stored[key], np.float32) for key in cls._fields[1:]))


Networks = dict[str, Network]


@cache
def trained() -> Networks:
    stored = json.loads(files(__package__).joinpath("weights.json").read_text())
    return {name: Network.from_document(entry) for name, entry in stored["networks"].items()}


def _layer(rows: Floats, weights: Floats) -> Floats:
    return products(rows, weights[:, :-1].copy()) + weights[:, -1]
