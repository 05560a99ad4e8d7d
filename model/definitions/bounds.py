"""Lower bounds on DTW that hold in any band, also one that differs by row.

A path visits every column, and there it meets a row whose band holds that column. So a column
costs at least the square of the gap between the template's sample and the envelope: the range of
the query over just those rows. With a fixed radius, the sum is Keogh's bound.

All is in float32.
"""

import numpy as np

from beatwarp.compiled import compiled
from beatwarp.model.definitions.kernel import Floats, Integers
from beatwarp.model.definitions.lanes import (
    FLOAT_LANES,
    add,
    add_square,
    greatest,
    least,
    load,
    load_run,
    splat,
    store,
    subtract,
)

RUN = 4
"""An outline holds the sums of so many columns of a lead. Columns left over are not in it."""
_CELL = 2.0**60
"""A reach of one cell, as a float: far above any sample."""


@compiled
def fill_envelope(
    query: Floats, left: Integers, right: Integers, leads: int, low: Floats, high: Floats
) -> None:
    """``low`` and ``high`` are rows of vectors. Flattened, they are laid out as a template."""
    leftmost = rightmost = 0
    for i in range(len(left)):
        leftmost, rightmost = max(leftmost, left[i]), max(rightmost, right[i])
    # Rows that reach nowhere are added at both ends, so that every load stays inside.
    margin = rightmost * leads
    size = margin + max(low.size, len(left) * leads) + leftmost * leads
    padded = np.empty(3 * size, np.float32)
    samples, lefts, rights = 0, size, 2 * size
    for at in range(3 * size):
        store(padded, at, -_CELL if at >= size else 0)
    for lead in range(leads):
        for i in range(len(left)):
            at = margin + i * leads + lead
            store(padded, samples + at, load(query, i * leads + lead))
            store(padded, lefts + at, load(left, i) * _CELL)
            store(padded, rights + at, load(right, i) * _CELL)

    for vector in range(len(low)):
        lowest, highest, zero = splat(low, np.inf), splat(low, -np.inf), splat(low, 0)
        for offset in range(-leftmost, rightmost + 1):
            at = margin + vector * FLOAT_LANES - offset * leads
            reach = load_run(padded, (lefts if offset < 0 else rights) + at)
            # A row that falls short is moved so far off that it is never the lowest or highest.
            shortfall = greatest(subtract(splat(low, abs(offset) * _CELL), reach), zero)
            sample = load_run(padded, samples + at)
            lowest = least(lowest, add(sample, shortfall))
            highest = greatest(highest, subtract(sample, shortfall))
        store(low, vector, lowest)
        store(high, vector, highest)


@compiled(nogil=True)
def fill_outlines(templates: Floats, leads: int, outlines: Floats) -> None:
    """``outlines`` is (blocks, runs · leads, lanes), with a template in each lane."""
    for index in range(len(templates)):
        template, block, lane = templates[index], index // FLOAT_LANES, index % FLOAT_LANES
        for lead in range(leads):
            for run in range(outlines.shape[1] // leads):
                total = np.float32(0)
                for j in range(RUN):
                    total += load(template, (run * RUN + j) * leads + lead)
                outlines[block, np.uint64(run * leads + lead), lane] = total


@compiled
def fill_bounds(
    outlines: Floats,
    query: Floats,
    low: Floats,
    high: Floats,
    leads: int,
    bounds: Floats,
    guesses: Floats,
) -> None:
    """For each template, RUN times a lower bound, and a guess of its rank: a sum without warping.

    The square of a run's summed gaps is at most RUN times the sum of their squares. So outlines
    give a bound too, a little weaker and RUN times as quick.
    """
    rows, columns = len(query) // leads, len(low) // leads
    size = columns // RUN * leads
    lows, highs, middles = (
        np.empty(size, low.dtype),
        np.empty(size, low.dtype),
        np.empty(size, low.dtype),
    )
    for run in range(columns // RUN):
        row = min(int(run * RUN * (rows / columns) + 0.5), rows - 1)
        for lead in range(leads):
            low_sum = high_sum = middle = 0.0
            for step in range(RUN):
                low_sum += load(low, (run * RUN + step) * leads + lead)
                high_sum += load(high, (run * RUN + step) * leads + lead)
                middle += load(query, min(row + step, rows - 1) * leads + lead)
            at = run * leads + lead
            lows[at], highs[at], middles[at] = low_sum, high_sum, middle
    for block in range(len(bounds)):
        outline = outlines[block]
        bound = guess = splat(bounds, 0)
        for at in range(size):
            sums = load(outline, at)
            lowest, highest = splat(bounds, load(lows, at)), splat(bounds, load(highs, at))
            bound = add_square(bound, subtract(sums, least(greatest(sums, lowest), highest)))
            guess = add_square(guess, subtract(sums, splat(bounds, load(middles, at))))
        store(bounds, block, bound)
        store(guesses, block, guess)
