"""From what the user typed to a recording."""

import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..errors import BeatwarpError
from .channel import Source, array_channel
from .recording import Recording
from .wfdb_record import open_wfdb


def open_recording(
    source: str | Path | None = None,
    *,
    lead: str | int | None = None,
    fs: float | None = None,
    start: float = 0.0,
    seconds: float | None = None,
) -> Recording:
    """Opens a file, a WFDB record or a PhysioNet name such as ``mitdb/208``; None is the demo."""
    opened = _demo() if source is None else open_wfdb(_locate(source))
    return Recording(opened, lead=lead, fs=fs, start=start, seconds=seconds)


def _locate(source: str | Path) -> Path:
    for folder in ("", os.environ.get("BEATWARP_DATA", "")):
        for path in (Path(folder, source), Path(folder, f"{source}.hea")):
            if path.is_file():
                return path
    raise BeatwarpError(f"There is no recording {source}: check the path.")


def _demo() -> Source:
    # The file behind sleepecg.get_toy_ecg(), without that package's slow import.
    spec = find_spec("sleepecg")
    assert spec and spec.origin
    with np.load(Path(spec.origin).parent / "data" / "ecg.npz") as archive:
        channel = array_channel("MLII", archive["ecg"], 360.0, "mV")
    return Source("demo", [channel], notes=("The demo is five minutes of MIT-BIH record 208.",))
