"""What the reader of every format returns, and how units become millivolts."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MILLIVOLTS = {
    r"n(ano)?[ -]?v(olts?)?": 1e-6,
    r"([uµμ]|mi[ck]ro)[ -]?v(olts?)?": 1e-3,
    r"m(illi)?[ -]?v(olts?)?": 1.0,
    r"v(olts?)?": 1e3,
}


def millivolts_per(unit: str) -> float | None:
    """The size of a unit in mV, or None if it is no voltage."""
    for pattern, size in _MILLIVOLTS.items():
        if re.fullmatch(pattern, unit.strip(), re.IGNORECASE):
            return size
    return None


@dataclass(frozen=True)
class Channel:
    """One signal of a file, as the file describes it."""

    name: str
    fs: float | None
    """None if the file does not say."""
    samples: int
    unit: str
    read: Callable[[int, int], Floats]
    """From a first sample and a count to values in ``unit``, NaN where missing."""


@dataclass(frozen=True)
class Source:
    """An opened file."""

    name: str
    channels: list[Channel]
    files: tuple[Path, ...] = ()
    """Every file that it is read from, the header first."""
    notes: tuple[str, ...] = ()
