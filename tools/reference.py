"""A Sphinx extension that fills the manual's two reference pages from the code."""

import ast
import re
from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import typer
from sphinx.pycode import ModuleAnalyzer

from beatwarp.cli import _application
from tools.common import ROOT
from tools.tables import table

_FOLDERS = {"beatwarp": (), **dict.fromkeys(("model", "hw", "sim"), ("beatwarp",))}
"""Each with what goes before it in a module's name."""
_ALL = re.compile(r"^__all__ = (\[.*?\])", re.MULTILINE | re.DOTALL)


def commands() -> Iterator[str]:
    """Each command's help. An option that many commands share is described once."""
    group: Any = typer.main.get_command(_application([]))
    rows = {name: [_row(x) for x in command.params] for name, command in group.commands.items()}
    every = [row for own in rows.values() for row in own]
    shared = [row for row in dict.fromkeys(every) if every.count(row) > 3]
    yield "## Shared options"
    yield table(["Option", "Meaning"], shared)
    for name, own in rows.items():
        yield f"## `beatwarp {name}`"
        yield group.commands[name].help
        if special := [row for row in own if row not in shared]:
            yield table(["Option", "Meaning"], special)
        if borrowed := [row[0] for row in own if row in shared]:
            yield f"It takes {', '.join(borrowed)}."


def _row(parameter: Any) -> tuple[str, str]:
    usage = parameter.metavar or parameter.name.upper()
    if parameter.opts[0].startswith("-"):
        usage = parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {usage}"
    meaning = parameter.help
    if "|" in (choices := parameter.display_type(None).strip("<>")):
        meaning += f" One of {', '.join(f'`{choice}`' for choice in choices.split('|'))}."
    if parameter.default:
        meaning += f" Default: `{parameter.default}`."
    return f"`{usage}`", meaning


def offered() -> Iterator[tuple[str, list[str]]]:
    """Each module that has an ``__all__``, with the names in it."""
    for folder, prefix in _FOLDERS.items():
        for path in (ROOT / folder).rglob("*.py"):
            if listed := _ALL.search(path.read_text(encoding="utf-8")):
                parts = (*prefix, *path.relative_to(ROOT).with_suffix("").parts)
                yield ".".join(parts).removesuffix(".__init__"), ast.literal_eval(listed[1])


def python() -> Iterator[str]:
    """A name that two modules offer is described under the first."""
    seen: set[str] = set()
    for module, names in sorted(offered()):
        new = [name for name in names if name not in seen]
        seen.update(names)
        if not new:
            continue
        constants = [name for name in new if name.isupper()]
        lines = [f".. automodule:: {module}"]
        if members := ", ".join(name for name in new if name not in constants):
            lines.append(f"   :members: {members}")
        for name in constants:
            lines += ["", f".. py:data:: {name}", "", f"   {_docstring(module, name)}"]
        yield f"## `{module}`"
        yield "\n".join(["```{eval-rst}", *lines, "```"])


def _docstring(package: str, constant: str) -> str:
    """autodoc skips a constant that a package imports, so this looks where it is assigned."""
    folder = import_module(package).__path__
    for module in (package, *(x.name for x in iter_modules(folder, f"{package}."))):
        if lines := ModuleAnalyzer.for_module(module).find_attr_docs().get(("", constant)):
            return " ".join(lines)
    raise LookupError(f"{package}.{constant} is offered, and needs a docstring.")


def _fill(application: Any, page: str, source: list[str]) -> None:
    for reference in (commands, python):
        if (place := f"<!-- reference: {reference.__name__} -->") in source[0]:
            source[0] = source[0].replace(place, "\n\n".join(reference()))


def _keep_whole(application: Any, kind: str, *others: Any) -> None:
    """Napoleon would take what stands before an attribute's first colon for its type."""
    lines = others[-1]
    if lines and kind in ("attribute", "data", "property"):
        lines[0] = f": {lines[0]}"


def setup(application: Any) -> None:
    application.connect("source-read", _fill)
    application.connect("autodoc-process-docstring", _keep_whole, priority=100)
