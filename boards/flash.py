"""Hands a bitstream to the board's own programmer."""

import shutil
import subprocess
from pathlib import Path

from beatwarp.boards.catalogue import Board
from beatwarp.errors import BeatwarpError


def find_programmer(board: Board) -> list[str]:
    name, *options = board.programmer
    if path := shutil.which(name):
        return [path, *options]
    raise BeatwarpError(f"This board is programmed by {name}: install {board.programmer_source}.")


def flash(board: Board, bitstream: Path) -> None:
    if status := subprocess.run([*find_programmer(board), bitstream.resolve()]).returncode:
        raise BeatwarpError(
            f"{board.programmer[0]} ended with status {status}: check the board's cable, and "
            "that you may use its USB device."
        )
