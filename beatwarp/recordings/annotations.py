"""Reference annotations that lie beside a recording."""

import math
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
    marks = annotations_so_far(recording, extension)
    return Annotations._make(column[marks.samples >= recording.first_sample] for column in marks)


def annotations_so_far(recording: Recording, extension: str) -> Annotations:
    """Also those before the selection, since a rhythm that begins there may still hold."""
    path = recording.beside(extension.lstrip("."))
    if path is None:
        raise BeatwarpError(f"The {recording.name} has no annotations: give a record that has.")
    if not path.is_file():
        raise BeatwarpError(
            f"There is no annotation file {path}: give the extension of one that lies beside "
            "the recording, such as atr."
        )
    marks = _parse(path)
    samples = np.rint(marks.sample * _samples_per_tick(recording, marks.fs)).astype(np.int64)
    keep = (samples >= 0) & (samples < recording.first_sample + recording.samples)
    symbols = [symbol if isinstance(symbol, str) else "" for symbol in marks.symbol]
    aux = [note.rstrip("\0") for note in marks.aux_note]
    texts = [np.array(column, np.str_)[keep] for column in (symbols, aux)]
    fields = [np.array(column, np.int64)[keep] for column in (marks.subtype, marks.chan, marks.num)]
    return Annotations(samples[keep], texts[0], texts[1], fields[0], fields[1], fields[2])


def _samples_per_tick(recording: Recording, tick_hz: float | None) -> float:
    """Marks at the header's own rate count its frames, even if the user corrects that rate."""
    per_frame = recording.samples_per_frame
    if not tick_hz or math.isclose(tick_hz * per_frame, recording.stated_fs or 0):
        return per_frame
    return recording.fs / tick_hz


def _parse(path: Path) -> Any:
    import wfdb

    data = path.read_bytes()
    if len(data) % 2 == 0 and data.endswith(b"\0\0"):
        # wfdb takes a path for a pattern or a URL, so it gets a copy with a plain name.
        with TemporaryDirectory() as folder, suppress(ValueError, LookupError):
            Path(folder, "record.marks").write_bytes(data)
            return wfdb.rdann(f"{folder}/record", "marks")
    raise BeatwarpError(f"{path.name} is cut off or is no WFDB annotation file: copy it again.")
