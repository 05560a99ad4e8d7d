from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.contract.config import Config
from ..model.contract.settings import Settings


class Verdict(NamedTuple):
    family: NDArray[np.int32]
    label: NDArray[np.uint8]


def second_look(
    events: NDArray[np.void],
    words: NDArray[np.int16],
    config: Config,
    settings: Settings,
    *,
    bank: Any = None,
    other_leads: Iterable[NDArray[np.int16]] = (),
) -> Verdict:
    return Verdict(events["slot"].astype(np.int32), events["label"].copy())
