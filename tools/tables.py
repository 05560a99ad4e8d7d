"""Tables of figures, and their places in the manual.

A page reserves a place with the lines ``<!-- table: NAME -->`` and ``<!-- end -->``.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from beatwarp.output import results_folder
from tools.common import ROOT, table_lines

_PLACE = re.compile(r"^<!-- table: (\S+) -->\n(.*?)^<!-- end -->$", re.DOTALL | re.MULTILINE)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """As Markdown."""
    return "\n".join(table_lines(header, rows))


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def places() -> Iterator[tuple[Path, str, str]]:
    """Each place's page, its name, and the table that stands there."""
    for page in pages():
        for name, text in _PLACE.findall(page.read_text(encoding="utf-8")):
            yield page, name, text.strip()


def write_table(name: str, text: str) -> None:
    """Puts a table into the place of that name."""
    found = [page for page, other, _ in places() if other == name]
    if not found:
        raise LookupError(f"No page has a place for the table {name}.")

    def filled(place: re.Match[str]) -> str:
        return f"<!-- table: {name} -->\n\n{text}\n\n<!-- end -->" if place[1] == name else place[0]

    for page in found:
        with results_folder(page.parent) as draft:
            content = _PLACE.sub(filled, page.read_text(encoding="utf-8"))
            (draft / page.name).write_text(content, encoding="utf-8")


def read_table(name: str) -> dict[str, dict[str, str]]:
    """The cells that the manual shows, by the first cell of their row and then by their column."""
    text = {other: text for _, other, text in places()}[name]
    header, _, *rows = ([x.strip() for x in line[1:-1].split("|")] for line in text.splitlines())
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}
