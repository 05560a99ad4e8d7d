"""Which recordings a batch holds, and where the results of each belong."""

import glob
import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import recordings_in
from beatwarp.recordings.opening import locate, locate_folder, recording_name

_LONGEST_NAME = 60


@dataclass(frozen=True)
class Job:
    """All that a worker needs, and all but the files' content that the results depend on."""

    name: str
    """Of its folder of results."""
    source: str
    """An absolute path, or what the user typed if there is no such file."""
    lead: str | None = None
    fs: float | None = None
    start: float = 0.0
    seconds: float | None = None
    config: Config = field(default_factory=Config)
    settings: Settings = field(default_factory=Settings)
    time_scale: float | None = None


def name_sources(inputs: Iterable[str], out: Path) -> dict[str, str]:
    """Each recording once, under a name that is safe and unique as a folder on any system."""
    sources = list(dict.fromkeys(source for text in inputs for source in _expand(text, out)))
    names = [_folder_name(source) for source in sources]
    uses = Counter(name.casefold() for name in [*names, "batch.csv"])
    return {
        name if uses[name.casefold()] == 1 else f"{name}-{_digest(source)}": source
        for name, source in zip(names, sources, strict=True)
    }


def _expand(text: str, out: Path) -> Iterator[str]:
    if path := locate(text):
        yield os.path.abspath(path)
    elif folder := locate_folder(text):
        yield from map(os.path.abspath, recordings_in(folder, out))
    elif matches := sorted(glob.glob(os.path.expanduser(text), recursive=True)):
        for match in matches:
            yield from _expand(match, out) if os.path.exists(match) else [match]
    else:
        yield text


def _folder_name(source: str) -> str:
    return re.sub(r"[^\w.+-]", "_", recording_name(Path(source)))[:_LONGEST_NAME].strip(".") or "_"


def _digest(source: str) -> str:
    return hashlib.sha256(os.fsencode(source)).hexdigest()[:8]
