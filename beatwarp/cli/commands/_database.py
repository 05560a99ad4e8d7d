"""What the commands that read annotated databases share."""

from collections.abc import Sequence
from typing import Annotated

import typer

from beatwarp.cli.options import say

Databases = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[DATABASE]...",
        help="Folders of annotated WFDB records, names under BEATWARP_DATA, or single records. "
        "Default: mitdb.",
        show_default=False,
    ),
]
Records = Annotated[
    str | None,
    typer.Option(
        "--records",
        metavar="NAMES",
        help="DS1 or DS2 of mitdb, or names with commas between. Default: all.",
    ),
]
Annotations = Annotated[
    str, typer.Option("--annotations", metavar="EXT", help="The reference annotation files.")
]
Learning = Annotated[
    float,
    typer.Option(
        "--learning", metavar="SECONDS", help="How much of each record's start is not scored."
    ),
]
Trim = Annotated[
    bool,
    typer.Option("--trim", help="Score only from the first reference beat to the last."),
]


def show_table(title: str, rows: Sequence[Sequence[str]]) -> None:
    """Prints aligned columns. No line is wrapped or cut, however narrow the terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    say("", title)
    for first, *cells in rows:
        say("  ".join([first.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())
