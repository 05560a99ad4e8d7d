"""One recording's analysis, as a worker does it. The files travel back to the caller."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from beatwarp.batch.jobs import Job
from beatwarp.errors import BeatwarpError
from beatwarp.failures import sentence
from beatwarp.recordings import open_recording

Row = dict[str, Any]
"""Cells of the table, by column."""
Stamps = dict[str, list[int] | None]
"""For each path: the file's size and time of change, or None if it is not there."""


@dataclass(frozen=True)
class Outcome:
    row: Row
    files: dict[str, bytes] = field(default_factory=dict)
    """The results, by name. A failure has none."""
    inputs: Stamps = field(default_factory=dict)


def failure(message: str) -> Outcome:
    return Outcome({"status": "failed", "message": message})


def stamps(paths: Iterable[str | Path]) -> Stamps:
    found: Stamps = {}
    for path in map(os.path.abspath, paths):
        status = os.stat(path) if os.path.isfile(path) else None
        found[path] = [status.st_size, status.st_mtime_ns] if status else None
    return found


def work(job: Job) -> Outcome:
    """Never raises: whatever goes wrong is this recording's row."""
    try:
        return _analyse(job)
    except (BeatwarpError, OSError, MemoryError) as error:
        return failure(sentence(error))
    except Exception as error:
        return failure(f"beatwarp failed with {error!r}: please report this with the recording.")


def _analyse(job: Job) -> Outcome:
    from beatwarp.analysis import analyse_recording, write_results

    # Stamped before they are read, so that a file which grows meanwhile is done again.
    early = stamps([job.source])
    recording = open_recording(
        job.source,
        lead=job.lead,
        fs=job.fs,
        start=job.start,
        seconds=job.seconds,
        time_scale=job.time_scale,
    )
    inputs = {path: early.get(path, stamp) for path, stamp in stamps(recording.files).items()}
    analysis = analyse_recording(recording, config=job.config, settings=job.settings)
    with TemporaryDirectory() as folder:
        summary = write_results(analysis, folder)
        files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    rr_s = np.diff(analysis.beats.time_s[analysis.is_beat])
    row = {
        "status": "ok",
        "lead": recording.lead,
        "fs": round(recording.fs, 6),
        "seconds": round(recording.samples / recording.fs, 3),
        "beats": summary["beats"],
        **summary["labels"],
        "families": summary["families"],
        "median_heart_rate_bpm": round(60 / float(np.median(rr_s)), 1) if len(rr_s) else None,
        "missing_s": round(analysis.signal.missing_s, 3),
        "clipped_samples": analysis.signal.clipped,
        "message": " ".join([*recording.notes, *analysis.signal.notes]),
    }
    return Outcome(row, files, inputs)
