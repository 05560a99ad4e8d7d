"""The search that skips what cannot win.

For each query, the template with the best guess sets a distance to beat. Lower bounds drop some of
the others. The rest are warped in 16-bit words, a block at a time and the most promising first,
until all in a block have lost. Words never overstate, so that is a lower bound too, and a close
one. The few templates that pass it are warped exactly as ``distances`` warps them.
"""

import math

import numpy as np

from beatwarp.compiled import compiled
from beatwarp.model.definitions.bounds import RUN, fill_bounds, fill_envelope, fill_outlines
from beatwarp.model.definitions.comparison import Comparison
from beatwarp.model.definitions.inputs import safe_scale
from beatwarp.model.definitions.kernel import Floats, Integers, aligned_rows, warp_lanes, warp_pair
from beatwarp.model.definitions.lanes import (
    FLOAT_LANES,
    TILE,
    WORD_LANES,
    least_of_lanes,
    load,
    store,
)
from beatwarp.model.definitions.words import (
    LARGEST_WORD,
    Words,
    fill_words,
    gain_for,
    in_words,
    step_in_words,
)

UNDECIDED = -1
"""The index for a query with so many near ties that its whole row of distances is cheaper."""

_RANKS = 128
_ROUNDING = 2.0**-24
"""The largest relative error of one operation in float32."""
_UNDERFLOW = 2.0**-60
"""The square of a difference far below this may vanish in float32."""


def sift(comparison: Comparison, barred: Integers, indices: Integers, least: Floats) -> None:
    """Fills the last two. Query i may not choose the template ``barred[i]``."""
    queries, templates, _, leads, penalty = comparison[:5]
    # Without a common offset, float32 has more digits left for the differences.
    centre, scale = float(queries[0, 0]), safe_scale(comparison.peak, np.float32)
    rough_templates = _roughened(templates, centre, scale)
    blocks, runs = -(-len(templates) // FLOAT_LANES), comparison.columns // RUN * (leads or 1)
    outlines = aligned_rows(blocks * runs, rough_templates.dtype).reshape(blocks, runs, FLOAT_LANES)
    fill_outlines(rough_templates, leads or 1, outlines)

    def search(part: Comparison, place: slice) -> None:
        _search(
            *(part.queries, templates, *part.reach, leads, penalty),
            *(_roughened(part.queries, centre, scale), rough_templates, outlines, scale),
            *(barred[place], indices[place], least[place]),
        )

    comparison.in_pieces(search)


@compiled(nogil=True)
def _search(
    queries: Floats,
    templates: Floats,
    lefts: Integers,
    rights: Integers,
    several_leads: int | None,
    penalty: float | None,
    rough_queries: Floats,
    rough_templates: Floats,
    outlines: Floats,
    scale: float,
    barred: Integers,
    indices: Integers,
    least: Floats,
) -> None:
    leads = 1 if several_leads is None else several_leads
    count, values = templates.shape
    columns, blocks = values // leads, -(-count // FLOAT_LANES)
    low = aligned_rows(-(-values // FLOAT_LANES), rough_queries.dtype)
    high = aligned_rows(len(low), low.dtype)
    flat_low, flat_high = low.ravel()[:values], high.ravel()[:values]
    bounds, guesses = aligned_rows(blocks, low.dtype), aligned_rows(blocks, low.dtype)
    flat_bounds, flat_guesses = bounds.ravel()[:count], guesses.ravel()[:count]
    order, members = np.empty(count, np.int64), np.empty(WORD_LANES, np.int64)
    words = np.empty(queries.shape[1], np.uint16)
    block = aligned_rows(rough_templates.shape[1], words.dtype)
    row, to_come = aligned_rows(columns + 1, words.dtype), aligned_rows(columns + 1, words.dtype)

    # A path has at most so many differences. None of its terms is negative, so the arithmetic has
    # only relative error: a rounding for each operation, here and in the exact distance.
    terms = (lefts.shape[1] + columns) * leads
    growth = math.exp((4 * terms + 16) * _ROUNDING)

    for index in range(len(queries)):
        own = min(index, len(lefts) - 1)
        query, left, right = rough_queries[index, : len(words)], lefts[own], rights[own]
        fill_envelope(query, left, right, leads, low, high)
        fill_bounds(outlines, query, flat_low, flat_high, leads, bounds, guesses)
        peak = _UNDERFLOW / _ROUNDING
        for sample in query:
            peak = max(peak, abs(sample))
        # In float32 a difference is off by a few roundings of the peak, and a few of itself.
        slack = math.sqrt(terms) * 16 * _ROUNDING * peak

        winner = _best_guess(flat_guesses, barred[index])
        best = warp_pair(queries[index], templates[winner], left, right, several_leads, penalty)
        beaten = (best * scale + slack) * growth  # above this, a rough distance has lost
        waiting = _fill_order(
            flat_bounds, flat_guesses, RUN * beaten**2, winner, barred[index], order
        )
        # One pair alone takes about six times as long as it does in a full block of `distances`.
        place, pairs_left = 0, 4 + count // 16
        while pairs_left >= 0:
            used, place = _fill_members(
                order[:waiting], place, flat_bounds, RUN * beaten**2, members
            )
            if used == 0:
                break
            gain = gain_for(beaten, peak, terms)
            fill_words(
                query,
                rough_templates,
                members,
                flat_low,
                flat_high,
                leads,
                gain,
                words,
                block,
                to_come,
            )
            limit = in_words(beaten, gain, terms)
            if penalty is None:
                warp_lanes(words, block, row, left, right, several_leads, None, to_come, limit)
            else:
                step = step_in_words(penalty * scale * scale, gain)
                warp_lanes(words, block, row, left, right, several_leads, step, to_come, limit)

            # Each finalist may lower the limit, so the nearest in words goes first.
            while pairs_left >= 0:
                lane = _least_lane(row, used, in_words(beaten, gain, terms))
                if lane < 0:
                    break
                row[0, lane] = LARGEST_WORD
                member, pairs_left = members[lane], pairs_left - 1
                found = warp_pair(
                    queries[index], templates[member], left, right, several_leads, penalty
                )
                if found < best or (found == best and member < winner):
                    winner, best, beaten = member, found, (found * scale + slack) * growth
        indices[index], least[index] = winner if pairs_left >= 0 else UNDECIDED, best


@compiled
def _fill_members(
    order: Integers, place: int, bounds: Floats, limit: float, members: Integers
) -> tuple[int, int]:
    """Takes the next templates within the limit. Gives their number, and the place to go on from.

    Spare lanes repeat the last one, so that they delay no abandoning.
    """
    used = 0
    while place < len(order) and used < WORD_LANES:
        template = load(order, place)
        store(members, used, template)
        used += load(bounds, template) <= limit
        place += 1
    for lane in range(used, WORD_LANES):
        store(members, lane, members[used - 1])
    return used, place


@compiled
def _least_lane(row: Words, used: int, limit: float) -> int:
    """The lane of the least last cell, or −1 if that is above the limit."""
    for lane in range(used, WORD_LANES):
        row[0, lane] = LARGEST_WORD
    smallest = least_of_lanes(load(row, 0))
    if smallest <= limit:
        for lane in range(used):
            if row[0, lane] == smallest:
                return lane
    return -1


@compiled
def _best_guess(guesses: Floats, barred: int) -> int:
    best, smallest = 0, np.inf
    for index in range(len(guesses)):
        if guesses[index] < smallest and index != barred:
            best, smallest = index, guesses[index]
    return best


@compiled(error_model="numpy")
def _fill_order(
    bounds: Floats, guesses: Floats, limit: float, first: int, barred: int, order: Integers
) -> int:
    """Lists the other templates within the limit, roughly by their guesses. Gives their number.

    This is a counting sort: exact order is of no use within a block.
    """
    ranks, ends = np.empty(len(bounds), np.uint8), np.empty(_RANKS, np.int64)
    tiny = np.float32(_UNDERFLOW)
    smallest = guesses[first] + tiny
    for index in range(len(bounds)):
        lag = np.float32(1) - smallest / (guesses[index] + tiny)
        within = bounds[index] <= limit
        ranks[index] = np.int32(lag * np.float32(_RANKS - 1)) if within else _RANKS
    # The last rank is for those that are left out.
    ranks[first] = ranks[first if barred < 0 else barred] = _RANKS
    count = 0
    for at in range(_RANKS):
        ends[at] = 0
    for rank in ranks:
        if rank < _RANKS:
            ends[rank] += 1
    for at in range(_RANKS):
        count += ends[at]
        ends[at] = count
    for index, rank in enumerate(ranks):
        if rank < _RANKS:
            ends[rank] -= 1
            order[np.uint64(ends[rank])] = index
    return count


@compiled(nogil=True)
def _roughened(series: Floats, centre: float, scale: float) -> Floats:
    """In float32, and padded with zeros to whole tiles."""
    count, values = series.shape
    rough = np.empty((count, -(-values // TILE) * TILE), np.float32)
    for index in range(count):
        for at in range(values):
            rough[index, at] = (series[index, at] - centre) * scale
        for at in range(values, rough.shape[1]):
            rough[index, at] = 0
    return rough
