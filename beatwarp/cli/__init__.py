"""The ``beatwarp`` command line."""

import io
import logging
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from beatwarp.cli import commands
from beatwarp.cli.help import Command, Group
from beatwarp.cli.options import printable, say
from beatwarp.errors import BeatwarpError
from beatwarp.failures import sentence

__all__ = ["main"]


class _Screen(logging.Handler):
    """Shows what the library has to say meanwhile, such as that it is compiling."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


_SCREEN = _Screen()


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Runs one command and exits. Bad input gets one sentence on stderr."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # µV on a console that lacks the letter
    # Amaranth would add this to the sentence about a design that cannot be built.
    warnings.filterwarnings("ignore", ".* created but never used")
    log = logging.getLogger("beatwarp")
    log.addHandler(_SCREEN)
    log.setLevel(logging.INFO)
    try:
        _application(arguments)(arguments or ["--help"], prog_name="beatwarp")
    except (BeatwarpError, OSError, MemoryError) as error:
        print(printable(sentence(error)), file=sys.stderr)
        sys.exit(1)
    sys.exit(0)


def _application(arguments: list[str]) -> typer.Typer:
    application = typer.Typer(
        cls=Group,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_beatwarp)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    names = [name for name in names if not name.startswith("_")]
    for name in [name for name in names if [name] == arguments[:1]] or names:
        function = import_module(f"{commands.__name__}.{name}").command
        application.command(name, cls=Command)(function)
    return application


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("beatwarp", version("beatwarp"))
        raise typer.Exit


def _beatwarp(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """An ECG beat analyser for a low-power FPGA and for recordings. Not a medical device."""
