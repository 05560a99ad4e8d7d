"""Does the jobs that are missing or changed, and writes the table of all."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from beatwarp.batch.jobs import Job
from beatwarp.batch.receipts import store, stored_row
from beatwarp.batch.work import Outcome, Row, failure, work
from beatwarp.batch.workers import in_processes, on_cluster, usable_processors
from beatwarp.errors import BeatwarpError
from beatwarp.failures import NO_ROOM
from beatwarp.model.contract.messages import Label
from beatwarp.output import results_folder, write_csv

TABLE = "batch.csv"
_COLUMNS = (
    *("recording", "status", "lead", "fs", "seconds", "beats"),
    *(label.name for label in Label),
    *("families", "median_heart_rate_bpm", "missing_s", "clipped_samples", "source", "message"),
)


def run_batch(
    jobs: Sequence[Job],
    out: Path,
    *,
    processes: int | None,
    scheduler: str | None,
    force: bool,
    tell: Callable[[str], None],
) -> list[Row]:
    """The table's rows, in the order of ``jobs``. ``tell`` gets a line as each is finished."""
    rows = {job.name: row for job in jobs if not force and (row := stored_row(job, out))}
    missing = [job for job in jobs if job.name not in rows]
    tell(f"Recordings: {len(jobs):,}. Up to date: {len(rows):,}. To do: {len(missing):,}.")
    # Opened first, so that a folder which cannot be written shows before any work is done.
    with results_folder(out) as draft:
        if scheduler and missing:
            finished = on_cluster(work, missing, scheduler, tell)
        else:
            finished = in_processes(work, missing, processes or usable_processors())
        with closing(finished):
            for job, outcome in finished:
                row = rows[job.name] = _kept(job, outcome, out)
                news = f"{row['beats']:,} beats." if row["status"] == "ok" else row["message"]
                tell(f"[{len(rows)}/{len(jobs)}] {job.name}: {news}")
        table = [{**rows[job.name], "recording": job.name, "source": job.source} for job in jobs]
        write_csv(draft / TABLE, {name: [row.get(name) for row in table] for name in _COLUMNS})
    return table


def _kept(job: Job, outcome: Outcome, out: Path) -> Row:
    """Stores the results. Only a full disk stops the batch, since it would fail all the rest."""
    if outcome.files:
        try:
            store(job, outcome, out)
        except BeatwarpError as error:
            if getattr(error.__cause__, "errno", None) in NO_ROOM:
                raise
            return failure(str(error)).row
    return outcome.row
