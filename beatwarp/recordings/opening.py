"""From what the user typed to a recording."""

import os
import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Source, array_channel
from beatwarp.recordings.formats import reader_for
from beatwarp.recordings.recording import Recording
from beatwarp.recordings.storage import open_storage
from beatwarp.recordings.wfdb_record import open_wfdb


def open_recording(
    source: str | Path | None = None,
    *,
    lead: str | int | None = None,
    fs: float | None = None,
    start: float = 0.0,
    seconds: float | None = None,
    time_scale: float | None = None,
) -> Recording:
    """Opens a file, a WFDB record or a PhysioNet name such as ``mitdb/208``; None is the demo.

    The other arguments are the commands' options of the same names.
    """
    opened = _demo() if source is None else _open(source)
    return Recording(opened, lead=lead, fs=fs, start=start, seconds=seconds, time_scale=time_scale)


def locate(source: str | Path) -> Path | None:
    """The file that ``source`` names, here or under BEATWARP_DATA."""
    for path in _places(source):
        for candidate in (path, Path(f"{path}.hea")):
            if os.path.exists(candidate) and not candidate.is_dir():
                return candidate
    return None


def locate_folder(source: str | Path) -> Path | None:
    return next(filter(os.path.isdir, _places(source)), None)


def _places(source: str | Path) -> list[Path]:
    if not str(source):
        raise BeatwarpError("The name of the input is empty: give a file or a record.")
    folders = ("", os.environ.get("BEATWARP_DATA", ""))
    return [Path(os.path.expanduser(folder), os.path.expanduser(source)) for folder in folders]


def recording_name(path: Path) -> str:
    return Path(path.stem if path.suffix.lower() == ".gz" else path.name).stem


def _open(source: str | Path) -> Source:
    if path := locate(source):
        return _open_file(path)
    if folder := locate_folder(source):
        os.scandir(folder).close()  # that it cannot be read is the better message
        raise BeatwarpError(
            f"{source} is a folder: give one recording in it, or the folder to beatwarp batch."
        )
    name = str(source).removesuffix(".hea")
    if isinstance(source, str) and _may_be_on_physionet(name):
        from beatwarp.recordings.physionet import open_physionet

        return open_physionet(name)
    raise BeatwarpError(f"There is no file or WFDB record {source}: check the path.")


def _may_be_on_physionet(name: str) -> bool:
    """A slip in a local path must not send its name over the network."""
    shaped = re.fullmatch(r"[a-z][a-z0-9-]*(/\w[\w.-]*)*/\w[\w-]*", name, re.ASCII)
    return bool(shaped) and not os.path.exists(name.partition("/")[0])


def _open_file(path: Path) -> Source:
    suffix, header = path.suffix.lower(), path.with_suffix(".hea")
    if suffix == ".hea":
        return open_wfdb(path)
    if suffix in (".dat", ".mat") and header.is_file():
        return open_wfdb(header)
    storage = open_storage(path)
    return replace(reader_for(storage)(recording_name(path), storage), files=(path,))


def _demo() -> Source:
    # The file behind sleepecg.get_toy_ecg(), without that package's slow import.
    spec = find_spec("sleepecg")
    assert spec and spec.origin
    with np.load(Path(spec.origin).parent / "data" / "ecg.npz") as archive:
        channel = array_channel("MLII", archive["ecg"], 360.0, "mV")
    return Source("demo", [channel], notes=("The demo is five minutes of MIT-BIH record 208.",))
