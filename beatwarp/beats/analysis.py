"""What the findings start from."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.bank_file import StoredBank
from beatwarp.beats.rhythms import Rhythms
from beatwarp.beats.table import Beats
from beatwarp.model.chip import Chip, Evidence
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import ChipSignal, Recording

_NO_RHYTHMS = Rhythms._make(np.zeros((len(Rhythms._fields), 0, 2), np.int64))


class Checkpoint(NamedTuple):
    """The model at one place in a recording, so that the minutes after it can be run again."""

    chip: Chip
    events_before: int
    chunks: list[NDArray[np.int16]]
    """The words up to the next checkpoint."""


@dataclass(frozen=True)
class Analysis:
    """The beats of a recording, with all that they were made from."""

    beats: Beats
    events: NDArray[np.void]
    """The chip's own, one for each row of ``beats``. Their ``sample`` indexes ``signal.words``.

    A beat that the chip missed has a stray Q event. ``after_gap`` counts only true beats.
    """
    signal: ChipSignal
    recording: Recording
    config: Config
    settings: Settings
    bank: StoredBank | None
    """What the chip held at the start."""
    backend: dict[str, Any]
    """Its name under ``backend``, and what it counted."""
    rhythms: Rhythms = _NO_RHYTHMS
    warnings: tuple[str, ...] = ()
    """Sentences on the user's labels."""
    prompts: dict[str, NDArray[Any]] | None = None
    """The columns of ``prompt.csv``, if they were asked for."""
    checkpoints: tuple[Checkpoint, ...] = ()
    evidence: Evidence | None = None
    """What the chip would have given the firmware's monitor."""

    @property
    def is_beat(self) -> NDArray[np.bool_]:
        """False for the rows that the second look rejects."""
        return np.asarray(self.beats.found_by != "chip")

    def accepted(self) -> "Analysis":
        """The same without those rows."""
        kept = self.is_beat
        beats = Beats({name: column[kept] for name, column in self.beats.items()})
        return replace(self, beats=beats, events=self.events[kept])

    def spread(self, values: NDArray[Any], absent: float = np.nan) -> NDArray[Any]:
        """From a row for each accepted beat to one for each row of ``beats``."""
        rows = np.full((len(self.events), *values.shape[1:]), absent, values.dtype)
        rows[self.is_beat] = values
        return rows
