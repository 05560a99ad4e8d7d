"""Reference annotations that lie beside a recording."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import BeatwarpError
from .recording import Recording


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
    import wfdb

    if recording.path is None:
        raise BeatwarpError(f"The {recording.name} has no annotations: give a record that has.")
    marks = wfdb.rdann(str(recording.path.with_suffix("")), extension)
    first = recording.first_sample
    keep = (marks.sample >= first) & (marks.sample < first + recording.samples)
    aux = [note.rstrip("\0") for note in marks.aux_note]
    texts = [np.array(column, np.str_)[keep] for column in (marks.symbol, aux)]
    fields = [np.array(column, np.int64)[keep] for column in (marks.subtype, marks.chan, marks.num)]
    return Annotations(marks.sample[keep], *texts, *fields)
