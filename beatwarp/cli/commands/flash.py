"""``beatwarp flash``"""

from pathlib import Path
from typing import Annotated

import typer

from beatwarp.boards.catalogue import BOARDS
from beatwarp.boards.flash import flash
from beatwarp.cli import options
from beatwarp.cli.commands._boards import BoardName
from beatwarp.errors import BeatwarpError
from beatwarp.stored import parse_document, read_text


def command(
    build: Annotated[
        Path | None,
        typer.Argument(
            metavar="[BUILD]",
            help="The folder that beatwarp build wrote, or a bitstream. Default: out/BOARD or out.",
        ),
    ] = None,
    board: Annotated[
        BoardName | None, typer.Option(help="The board. Default: the one that it was built for.")
    ] = None,
) -> None:
    """Write a bitstream to a board, with the board's own programmer."""
    places = [options.DEFAULT_OUT / (board or "icebreaker"), options.DEFAULT_OUT]
    files = [x if x.is_file() else x / "beatwarp.bin" for x in ([build] if build else places)]
    if not (files := [path for path in files if path.is_file()]):
        where = build or options.DEFAULT_OUT
        raise BeatwarpError(f"There is no bitstream in {where}: run beatwarp build first.")
    bitstream = max(files, key=lambda path: path.stat().st_mtime)
    name = _built_for(bitstream) or board
    if name is None:
        raise BeatwarpError(f"{bitstream} has no build.json beside it: add --board.")
    if board not in (None, name):
        # Another board has other pins, which the design might drive against their owners.
        raise BeatwarpError(f"{bitstream} is for the {name}: run beatwarp build --board {board}.")
    flash(BOARDS[name], bitstream)
    options.say(f"The {name} now holds {bitstream}.")


def _built_for(bitstream: Path) -> str | None:
    record = bitstream.with_name("build.json")
    if not record.is_file():
        return None
    name = parse_document(read_text(record), record, "beatwarp-build", 1).get("board")
    return name if name in list(BOARDS) else None
