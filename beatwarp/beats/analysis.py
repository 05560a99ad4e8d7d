"""What the findings start from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.bank_file import StoredBank
from beatwarp.beats.rhythms import Rhythms
from beatwarp.beats.table import Beats
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import ChipSignal, Recording


@dataclass(frozen=True)
class Analysis:
    """The beats of a recording, with all that they were made from."""

    beats: Beats
    events: NDArray[np.void]
    """The chip's own, one for each beat. Their ``sample`` indexes ``signal.words``."""
    signal: ChipSignal
    recording: Recording
    config: Config
    settings: Settings
    bank: StoredBank | None
    """What the chip held at the start."""
    backend: dict[str, Any]
    """Its name under ``backend``, and what it counted."""
    rhythms: Rhythms
