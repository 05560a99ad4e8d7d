"""Keeps the result of each step of a long run, so that the run resumes after an interruption.

A kept result counts only while the files that it came from are unchanged.
"""

import ast
import hashlib
import json
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from beatwarp.output import results_folder
from tools.common import ROOT

CHIP = ("model", "hw", "beatwarp/weights/chip.npz")
PRODUCT = (*CHIP, "beatwarp", "boards", "sim", "firmware")


@cache
def fingerprint(*paths: str) -> str:
    """Changes with these files and folders of the project, but not with their mere words."""
    digest = hashlib.sha256()
    for file in sorted({file for path in paths for file in _files(ROOT / path)}):
        digest.update(file.relative_to(ROOT).as_posix().encode() + _content(file))
    return digest.hexdigest()


def once(folder: Path, name: str, key: str, work: Callable[[], Any]) -> Any:
    """What ``work`` gives, as JSON gives it back. It runs unless ``folder`` has it under ``key``.

    Nothing is kept of work that raises.
    """
    path = folder / f"{quote(name, safe='')}.json"
    if not path.exists() or json.loads(path.read_bytes())["key"] != key:
        content = json.dumps({"key": key, "result": work()})
        with results_folder(folder) as draft:
            (draft / path.name).write_text(content)
    return json.loads(path.read_bytes())["result"]


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for entry in path.iterdir():
        is_made = entry.name.startswith(".") or entry.name in ("__pycache__", "build")
        if not (is_made or entry.suffix == ".md" or entry.is_symlink()):
            yield from _files(entry)


def _content(file: Path) -> bytes:
    """Of Python, the syntax tree without comments and docstrings."""
    if file.suffix != ".py":
        return file.read_bytes()
    tree = ast.parse(file.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            node.body = [x for x in node.body if not _is_docstring(x)]
    return ast.dump(tree).encode()


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
