"""``beatwarp batch``"""

from typing import Annotated

import typer

from beatwarp.cli import options
from beatwarp.cli.options import say
from beatwarp.errors import BeatwarpError


def command(
    inputs: Annotated[
        list[str],
        typer.Argument(metavar="INPUT...", help="Recordings, folders of them, or patterns."),
    ],
    processes: Annotated[
        int | None,
        typer.Option(
            "--jobs", "-j", metavar="N", help="How many processes. Default: one a processor."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Work on this Dask cluster, as in tcp://host:8786."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Also do what is up to date.")] = False,
    config: options.ConfigFile = None,
    lead: options.Lead = None,
    fs: options.Fs = None,
    start: options.Start = 0.0,
    seconds: options.Seconds = None,
    time_scale: options.TimeScale = None,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Analyse many recordings into one table. A rerun does only what is missing or changed."""
    from beatwarp.batch import TABLE, Job, name_sources, run_batch
    from beatwarp.configuration import check_chip, load_configuration

    if processes is not None and processes < 1:
        raise BeatwarpError(f"--jobs is {processes}: give a number of processes from 1 up.")
    if processes is not None and scheduler:
        raise BeatwarpError("A cluster has its own workers: give --jobs or --scheduler, not both.")
    sizes, settings = load_configuration(config)
    check_chip(sizes, settings)
    jobs = [
        Job(name, source, lead, fs, start, seconds, sizes, settings, time_scale)
        for name, source in name_sources(inputs, out).items()
    ]
    rows = run_batch(jobs, out, processes=processes, scheduler=scheduler, force=force, tell=say)
    say(f"The table is {out / TABLE}.")
    if failed := sum(row["status"] != "ok" for row in rows):
        raise BeatwarpError(
            f"{failed:,} of {len(rows):,} recordings failed: "
            f"see the message column of {out / TABLE}, and run again to do only those."
        )
