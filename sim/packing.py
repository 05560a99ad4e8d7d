"""Arrays and fields as the integers that streams carry."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.hw.filter import FILTERED
from beatwarp.hw.payloads import Candidate, Load
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.filter import Filtered

NEUTRAL = Settings(w_min=0, w_max=0, step_penalty=0, family_threshold=0)
"""Fits every configuration. A design compiled with it gets its true settings at run time."""


def pack(layout: Any, **fields: Any) -> int:
    return sum(
        int(value) % (1 << layout[name].width) << layout[name].offset
        for name, value in fields.items()
    )


def pack_leads(series: NDArray[np.int16], config: Config) -> list[int]:
    """A word for each sample of (series, n) or (series, n, leads), the first lead lowest."""
    bits = config.sample_bits
    return [
        sum(value % (1 << bits) << (lead * bits) for lead, value in enumerate(sample))
        for sample in series.reshape(-1, config.leads).tolist()
    ]


def load_words(templates: NDArray[np.int16], config: Config) -> list[int]:
    """The loads that fill the slots from 0 on."""
    layout, n = Load(config), config.beat_samples
    return [
        pack(layout, slot=at // n, index=at % n, value=value)
        for at, value in enumerate(pack_leads(templates, config))
    ]


def filtered_words(filtered: Filtered) -> list[int]:
    return [
        pack(FILTERED, signal=shape, gap=gap, curvature=curvature, envelope=envelope)
        for shape, gap, curvature, envelope in zip(*filtered, strict=True)
    ]


def candidate_words(candidates: Iterable[tuple[int, int]], config: Config) -> list[int]:
    """The words of one scan, from each candidate's slot and distance."""
    layout = Candidate(config)
    words = [pack(layout, slot=slot, distance=distance) for slot, distance in candidates]
    return [*words, pack(layout, last=1)]
