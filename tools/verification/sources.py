"""The files on which a test's result hangs. A kept result counts while they are unchanged."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from tools.common import ROOT
from tools.resume import CHIP, PRODUCT, fingerprint

RESULTS = ROOT / "out" / "regress"

_BEYOND_IMPORTS = {
    "tests/boards": ("beatwarp/cli/commands/build.py", "beatwarp/cli/commands/_boards.py"),
    "tests/firmware": ("firmware", "tests/firmware", "beatwarp/weights/enrolled.npz"),
    "tests/host/device/test_device.py": ("beatwarp/weights/enrolled.npz",),
    "tests/host/waves": (*PRODUCT, "benchmarks"),
    "tests/host": PRODUCT,
    "tests/hw/test_dtw_core.py": ("beatwarp/export",),
    "tests/release": (*PRODUCT, "tests/release"),
    "tests/test_installation.py": (*PRODUCT, "pyproject.toml"),
}
"""What these tests run as a command, compile or read. The first entry that fits counts."""

_NOT_FOLLOWED = (ROOT / "beatwarp" / "__init__.py", ROOT / "beatwarp" / "cli", ROOT / "benchmarks")
"""These lead to everything, although a test uses little of it."""


def key_of(*files: Path) -> str:
    """Changes with the chip, with these Python files, and with all that they use."""
    return fingerprint(*sorted(sources(*files)))


def sources(*files: Path) -> set[str]:
    found, waiting = set(), list(files)
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _used_by(file)
    names = {file.relative_to(ROOT).as_posix() for file in found}
    for file in files:
        fits = (paths for x, paths in _BEYOND_IMPORTS.items() if file.is_relative_to(ROOT / x))
        names.update(next(fits, ()))
    return names.union(CHIP)


@cache
def _used_by(file: Path) -> list[Path]:
    if file.suffix != ".py":
        return []
    modules = [ROOT.joinpath(*name.split(".")).resolve() for name in _imported(file)]
    used = [x for module in modules for x in (module.with_suffix(".py"), module / "__init__.py")]
    if file.is_relative_to(ROOT / "tests" / "hw"):  # a test names its bench in a string
        used.append(ROOT / "sim" / "benches" / file.name.removeprefix("test_"))
    if file.is_relative_to(ROOT / "sim"):  # a simulator compiles the files beside it
        used += [x for x in file.parent.iterdir() if x.suffix in (".cpp", ".h", ".v")]
    return [x for x in used if x.is_file() and not any(map(x.is_relative_to, _NOT_FOLLOWED))]


def _imported(file: Path) -> Iterator[str]:
    """Every name that may be a module."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
