"""The signal itself, in blocks that the page unpacks when it shows them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.cutting import recorded
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.recordings import ChipSignal
from beatwarp.report.packing import Packed, pack

BLOCK_SAMPLES = 60 * SAMPLE_RATE_HZ
BUDGET_BYTES = 14_000_000
_GRADES = ((1, 1), (1, 2), (1, 4), (2, 2), (2, 4), (2, 8))
"""Decimation, and step in the chip's counts, from exact to coarse."""
_HALF_BAND = np.array([-1, 0, 9, 16, 9, 0, -1]) / 32
_PROBES = 32
_GOLDEN = (5**0.5 - 1) / 2


def pack_ecg(signal: ChipSignal, wanted: Sequence[int]) -> dict[str, Any]:
    """At the finest grade that fits the budget.

    If none does, blocks are left out: last of all those with a ``wanted`` sample, and of
    these the earliest in that list.
    """
    words = signal.words
    count = -(-len(words) // BLOCK_SAMPLES)
    order = spread(count).tolist()
    probes = order[:_PROBES]
    for grade in _GRADES:
        size = sum(len(_block(words, number, *grade)["data"]) for number in probes)
        if size * count <= BUDGET_BYTES * len(probes):
            break
    first = np.clip(np.array(wanted, int) // BLOCK_SAMPLES, 0, count - 1).tolist() if count else []
    blocks: list[Packed | None] = [None] * count
    room = 1.15 * BUDGET_BYTES  # the probes may have been quieter than the rest
    for number in dict.fromkeys(first + order):
        blocks[number] = block = _block(words, number, *grade)
        room -= len(block["data"])
        if room < 0:
            break
    return {
        "hz": signal.hz / grade[0],
        "cuts_s": np.divide(signal.cuts.places, signal.fs),
        "skipped_s": np.divide(signal.cuts.skipped, signal.fs),
        "step": grade[1],
        "block_samples": BLOCK_SAMPLES // grade[0],
        "blocks": blocks,
    }


def spread(count: int) -> NDArray[np.intp]:
    """The numbers below ``count``, in an order whose every beginning covers them evenly."""
    return np.argsort(np.arange(count) * _GOLDEN % 1)


def _block(words: NDArray[np.int16], number: int, decimation: int, step: int) -> Packed:
    first = number * BLOCK_SAMPLES
    end = min(first + BLOCK_SAMPLES, len(words))
    if decimation == 1:
        return pack(recorded(words, np.arange(first, end)), step)
    reach = len(_HALF_BAND) // 2
    values = recorded(words, np.arange(first - reach, end + reach))
    return pack(np.convolve(values, _HALF_BAND, "valid")[::decimation], step)
