"""Measures a recording for pruning."""

import math
from pathlib import Path
from typing import NamedTuple

from beatwarp.analysis.pipeline import analyse_recording
from beatwarp.errors import BeatwarpError
from beatwarp.recordings import open_recording
from beatwarp.screening.portrait import Portrait, portrait
from beatwarp.screening.recording import screen


class Candidate(NamedTuple):
    """A row of prune.csv. A recording with a ``problem`` is never kept."""

    recording: str
    lead: str = ""
    beats: int = 0
    mean_mee: float = math.nan
    quality: float = math.nan
    problem: str = ""
    kind: str = ""


def assess(
    path: Path,
    *,
    lead: str | None,
    fs: float | None,
    start: float,
    seconds: float | None,
    min_quality: float,
    time_scale: float | None = None,
) -> tuple[Candidate, Portrait | None]:
    """One file's row, and its portrait if it can be kept. An unreadable file stops nothing."""
    try:
        recording = open_recording(
            path, lead=lead, fs=fs, start=start, seconds=seconds, time_scale=time_scale
        )
        analysis = analyse_recording(recording)
        screening = screen(analysis)
    except (BeatwarpError, OSError) as error:
        return Candidate(str(path), problem=str(error)), None
    beats, quality = len(screening.sample), round(screening.recording_quality, 6)
    row = Candidate(str(path), recording.lead, beats, quality=quality)
    if not beats:
        return row._replace(problem=" ".join(["It has no beats.", *recording.warnings])), None
    seen = portrait(analysis, screening)
    row = row._replace(mean_mee=seen.mean_mee, kind=seen.kind)
    if quality < min_quality:
        return row._replace(problem="Its quality is below --min-quality."), None
    return row, seen
