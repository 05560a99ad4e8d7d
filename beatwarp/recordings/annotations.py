"""Reference annotations that lie beside a recording."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.recording import Recording


class Annotations(NamedTuple):
    """Every mark within a selection, beats or not, as parallel arrays."""

    samples: NDArray[np.int64]
    """Counted from the start of the input, at the lead's own rate."""
    symbols: NDArray[np.str_]
    aux: NDArray[np.str_]
    """The text of a mark, such as the rhythm ``(AFIB``."""
    subtypes: NDArray[np.int64]
    channels: NDArray[np.int64]
    numbers: NDArray[np.int64]


def read_annotations(recording: Recording, extension: str) -> Annotations:
    """Reads the WFDB annotation file with the recording's name and this extension."""
    path = recording.beside(extension.lstrip("."))
    if path is None:
        raise BeatwarpError(f"The {recording.name} has no annotations: give a record that has.")
    if not path.is_file():
        raise BeatwarpError(
            f"There is no annotation file {path}: give the extension of one that lies beside "
            "the recording, such as atr."
        )
    marks = _parse(path)
    scale = recording.fs / marks.fs if marks.fs else recording.samples_per_frame
    samples = np.rint(marks.sample * scale).astype(np.int64)
    first = recording.first_sample
    keep = (samples >= first) & (samples < first + recording.samples)
    symbols = [symbol if isinstance(symbol, str) else "" for symbol in marks.symbol]
    aux = [note.rstrip("\0") for note in marks.aux_note]
    texts = [np.array(column, np.str_)[keep] for column in (symbols, aux)]
    fields = [np.array(column, np.int64)[keep] for column in (marks.subtype, marks.chan, marks.num)]
    return Annotations(samples[keep], texts[0], texts[1], fields[0], fields[1], fields[2])


def _parse(path: Path) -> Any:
    import wfdb

    data = path.read_bytes()
    if len(data) % 2 == 0 and data.endswith(b"\0\0"):
        # wfdb takes a path for a pattern or a URL, so it gets a copy with a plain name.
        with TemporaryDirectory() as folder, suppress(ValueError, LookupError):
            Path(folder, "record.marks").write_bytes(data)
            return wfdb.rdann(f"{folder}/record", "marks")
    raise BeatwarpError(f"{path.name} is cut off or is no WFDB annotation file: copy it again.")
