"""The numbers and texts of a MATLAB file, with structs and cells flattened to paths."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from beatwarp.recordings.channel import Floats, Reader
from beatwarp.recordings.limits import check_count, check_depth

MAX_VARIABLES = 10_000
"""Each field and each cell counts."""
MAX_ELEMENTS = 1024
"""A cell or struct array with more is a list of beats or events, and is passed over."""
MAX_CHARACTERS = 1 << 16
"""A longer text is no name or unit, and is passed over."""

Path = tuple[str, ...]
"""Names of fields, and indices such as ``{2}`` and ``(2)``."""


def is_index(part: str) -> bool:
    return part.startswith(("{", "("))


def spelled(path: Path) -> str:
    """As in MATLAB: ``study.ecg{2}``."""
    return "".join(part if is_index(part) else f".{part}" for part in path).removeprefix(".")


def from_codes(codes: np.ndarray) -> str:
    return "".join(chr(int(code)) if 0 <= code < 0xD800 else "?" for code in codes.tolist())


@dataclass(frozen=True)
class Matrix:
    """Real numbers, read when they are asked for. Time runs along the longer side."""

    rows: int
    columns: int
    read: Callable[[range, range], Floats]
    """From some rows and columns to a table of them."""

    @property
    def samples(self) -> int:
        return max(self.rows, self.columns)

    @property
    def signals(self) -> int:
        return min(self.rows, self.columns)

    def signal(self, position: int) -> Reader:
        def read(first: int, count: int) -> Floats:
            along, across = range(first, first + count), range(position, position + 1)
            table = (
                self.read(along, across) if self.rows >= self.columns else self.read(across, along)
            )
            return table.reshape(-1)

        return read

    def whole(self) -> Floats:
        return self.read(range(self.rows), range(self.columns))


@dataclass
class Variables:
    file: str
    numbers: dict[Path, Matrix] = field(default_factory=dict)
    texts: dict[Path, list[str]] = field(default_factory=dict)
    """A string for each row."""
    has_objects: bool = False
    """Tables, time series and strings are stored in a form that only MATLAB knows."""
    _visited: int = 0

    def visit(self, path: Path) -> None:
        """Holds a file to the limits, before each variable, field or cell is looked at."""
        self._visited += 1
        check_count(self.file, self._visited, MAX_VARIABLES, "variables, fields and cells")
        check_depth(self.file, len(path))

    def add_text(self, path: Path, characters: str, rows: int) -> None:
        """``characters`` run down the columns, as MATLAB stores them."""
        rows = min(rows, len(characters))
        self.texts[path] = [characters[row::rows].strip(" \0") for row in range(rows)] or [""]
