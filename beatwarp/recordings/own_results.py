"""Tells the tables that beatwarp wrote from recordings, wherever they lie."""

from pathlib import Path

# The name alone would hide a user's recording that happens to be called waves.csv.
_FIRST_COLUMNS = {
    "batch.csv": b"recording,status,",
    "beats.csv": b"sample,time_s,live_label,",
    "confusion.csv": b"labels,reference,",
    "episodes.csv": b"session,kind,",
    "evaluation.csv": b"record,lead,",
    "live_episodes.csv": b"session,kind,",
    "mislabels.csv": b"sample,given,",
    "notes.csv": b"session,kind,",
    "prompt.csv": b"sample,label,",
    "prune.csv": b"recording,kept,",
    "screen.csv": b"sample,mee,",
    "trials.csv": b"w_min,w_max,",
    "waves.csv": b"sample,p_onset,",
}


def is_result(path: Path) -> bool:
    """``raw.csv`` is none: it holds a board's samples."""
    if path.name == "kept.txt":
        return is_result(path.with_name("prune.csv"))
    if path.name not in _FIRST_COLUMNS or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(64).startswith(_FIRST_COLUMNS[path.name])
    except OSError:
        return False  # opening it as a recording says what is wrong
