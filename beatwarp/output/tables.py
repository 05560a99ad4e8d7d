"""CSV and JSON files. Write them into the draft of a ``results_folder``."""

import csv
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_ROWS_AT_ONCE = 1 << 16
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


def write_csv(path: str | Path, columns: Mapping[str, Any]) -> None:
    """Writes columns of equal length. Round floats first: they are written in full.

    None, NaN and masked cells are empty, and booleans are 0 or 1. Text that a spreadsheet
    would run as a formula gets a leading apostrophe.
    """
    lengths = {len(columns[name]) for name in columns}
    if len(lengths) > 1:
        raise ValueError(f"columns differ in length: {sorted(lengths)}")
    with open(path, "w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_cell(name) for name in columns)
        for first in range(0, max(lengths, default=0), _ROWS_AT_ONCE):
            parts = [_cells(columns[name][first : first + _ROWS_AT_ONCE]) for name in columns]
            writer.writerows(zip(*parts, strict=True))


def write_json(path: str | Path, content: Mapping[str, Any]) -> None:
    """Writes strict JSON: NumPy values become plain ones, and NaN and infinity become null."""
    Path(path).write_text(json.dumps(plain(content), indent=2) + "\n", encoding="utf-8")


def _cells(column: Any) -> list[Any]:
    if isinstance(column, np.ndarray):
        if column.dtype.kind in "iu":
            return column.tolist()
        if column.dtype == np.float32:
            column = column.astype(str).astype(np.float64)  # 0.1, not 0.10000000149
        if column.dtype == np.float64:
            return np.ma.masked_invalid(column).tolist()
        if column.dtype.kind == "U":  # few texts, many times over
            texts = column.tolist()
            return list(map({text: _cell(text) for text in set(texts)}.get, texts))
        column = column.tolist()
    return [_cell(value) for value in column]


def _cell(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, str):
        # A lone carriage return would be written unquoted, and start a new row.
        value = value.replace("\r\n", "\n").replace("\r", "\n")
        return "'" + value if _FORMULA.match(value) else value
    return int(value) if isinstance(value, bool) else value


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    return str(value) if isinstance(value, Path) else value
