"""Measures a recording for pruning."""

import math
from pathlib import Path
from typing import NamedTuple

from beatwarp.analysis.pipeline import analyse_recording
from beatwarp.errors import BeatwarpError
from beatwarp.recordings import open_recording
from beatwarp.screening.pruning import mean_mee
from beatwarp.screening.recording import screen


class Candidate(NamedTuple):
    """A row of prune.csv. A recording with a ``problem`` is never kept."""

    recording: str
    lead: str = ""
    beats: int = 0
    mean_mee: float = math.nan
    quality: float = math.nan
    problem: str = ""


def assess(
    path: Path,
    *,
    lead: str | None,
    fs: float | None,
    start: float,
    seconds: float | None,
    min_quality: float,
    time_scale: float | None = None,
) -> Candidate:
    """One file's row. A file that cannot be read gives its reason, and stops nothing."""
    try:
        recording = open_recording(
            path, lead=lead, fs=fs, start=start, seconds=seconds, time_scale=time_scale
        )
        screening = screen(analyse_recording(recording))
    except (BeatwarpError, OSError) as error:
        return Candidate(str(path), problem=str(error))
    beats, quality = len(screening.sample), round(screening.recording_quality, 6)
    problem = ""
    if not beats:
        problem = " ".join(["It has no beats.", *recording.warnings])
    elif quality < min_quality:
        problem = "Its quality is below --min-quality."
    mee = round(mean_mee(screening), 6)
    return Candidate(str(path), recording.lead, beats, mee, quality, problem)
