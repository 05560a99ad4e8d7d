"""A lower bound on DTW in 16-bit words, which fit four times as many lanes as float64.

Samples are multiplied by a gain that suits the distance to beat, and kept modulo 2¹⁶. A difference
that wraps round only gets smaller, and so does a square or a sum that is cut short. The differences
of a template that can win seldom wrap, so for it the bound is close.
"""

import math

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.definitions.kernel import Floats, Integers
from beatwarp.model.definitions.lanes import (
    TILE,
    WORD_LANES,
    add_square,
    excess,
    fill_tile,
    load,
    splat,
    store,
    subtract,
)

Words = NDArray[np.uint16]

LARGEST_WORD = 65535
_SQUARE_UNIT = 65536
"""What a square of words is divided by."""
_UNITS_A_TERM = 24
"""The sum to beat gets so many. More make differences wrap, and fewer lose more to cut squares."""
_PEAK_IN_WORDS = 2.0**21
"""Half of what ``fill_tile`` takes. A sample that it gets wrong is further off than any word."""


@compiled
def gain_for(distance: float, peak: float, terms: int) -> np.float32:
    """For telling what is nearer than ``distance`` to a query whose magnitude is ``peak``."""
    units = min(_UNITS_A_TERM * terms, LARGEST_WORD * 3 // 4)
    return np.float32(min(math.sqrt(units * _SQUARE_UNIT) / distance, _PEAK_IN_WORDS / peak))


@compiled
def in_words(distance: float, gain: float, terms: int) -> float:
    """The largest sum of words for this distance. Rounding moves each term's root by 1 at most."""
    return (distance * gain + math.sqrt(terms)) ** 2 / _SQUARE_UNIT


@compiled
def step_in_words(penalty: float, gain: float) -> int:
    return int(min(penalty * gain * gain / _SQUARE_UNIT, LARGEST_WORD))


@compiled
def fill_words(
    query: Floats,
    templates: Floats,
    members: Integers,
    low: Floats,
    high: Floats,
    leads: int,
    gain: np.float32,
    words: Words,
    block: Words,
    to_come: Words,
) -> None:
    """Fills the last three: the query, a member in each lane, and what ``warp_lanes`` abandons by.

    ``to_come[j]`` is the bound of the envelope for the columns from j on.
    """
    for at in range(len(words)):
        words[at] = np.int32(np.rint(query[at] * gain))
    for lane in range(0, WORD_LANES, 2 * TILE):
        for at in range(0, len(block), TILE):
            fill_tile(block, templates, members, gain, at, lane)

    # Words have no order, but a gap is also how far a sample is from the middle, less half the
    # width. The width gets a little more, for all the rounding.
    middles, halves = np.empty(len(low), np.uint16), np.empty(len(low), np.uint16)
    half_gain = gain / np.float32(2)
    for at in range(len(low)):
        middles[at] = np.int32(np.rint((high[at] + low[at]) * half_gain))
        half = min((high[at] - low[at]) * half_gain + np.float32(3), np.float32(LARGEST_WORD))
        halves[at] = np.int32(half)
    bound = splat(block, 0)
    for j in range(len(to_come) - 2, -1, -1):
        for at in range(j * leads, (j + 1) * leads):
            from_middle = subtract(load(block, at), splat(block, load(middles, at)))
            bound = add_square(bound, excess(from_middle, splat(block, load(halves, at))))
        store(to_come, j, bound)
