"""``beatwarp log``"""

from pathlib import Path
from typing import Annotated

import typer

from beatwarp.cli.options import DEFAULT_OUT, Out, say

Flash = Annotated[
    Path,
    typer.Argument(
        metavar="FLASH",
        help="The monitor's flash file, or a binary copy of the microcontroller's flash.",
    ),
]


def command(flash: Flash, out: Out = DEFAULT_OUT) -> None:
    """Read the rhythm episodes and the bank that the firmware has kept in flash."""
    from beatwarp.log import read_log, write_log

    log = read_log(flash)
    summary = write_log(log, out)
    counts = ", ".join(f"{kind} {count:,}" for kind, count in summary["episodes"].items())
    say(f"Sessions: {summary['sessions']:,}. Episodes: {counts}.")
    if log.unfinished:
        say(f"Episodes that had not ended, and may have lasted longer: {len(log.unfinished):,}.")
    if log.missing_pages:
        say(f"Pages that made room for newer ones, or are damaged: {log.missing_pages:,}.")
    if log.unreadable:
        say(f"Records cut short by a power failure, or damaged: {log.unreadable:,}.")
    say(
        f"Wrote {out / 'episodes.csv'} and {out / 'notes.csv'}.",
        f"Wrote {out / 'bank.json'}. Give it to beatwarp run with --bank."
        if log.bank
        else "The flash holds no bank.",
    )
