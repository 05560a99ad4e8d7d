"""A PE's sum never wraps, and the array computes the recurrence and abandons no winner."""

from itertools import product
from typing import Any

import numpy as np
from amaranth import Array, Const, Mux, Signal, Value

from beatwarp.hw import payloads
from beatwarp.hw.array import DtwArray
from beatwarp.hw.array.cost import CostPair
from beatwarp.hw.array.element import Element
from beatwarp.hw.array.token import Sum
from beatwarp.model.array import longest_scan_cycles
from beatwarp.model.contract.config import TEMPLATES_IN_FLIGHT, Config
from beatwarp.sim.proofs.bench import Bench


def sum_never_wraps(config: Config) -> Bench:
    """For any tokens, each sum is what unbounded arithmetic gives, or is marked ``far``."""
    b, top = Bench(pe := Element(config, 0), resets=False), config.distance_max
    b.undefined = ["templates", "row"]
    b.m.submodules.costs = pair = CostPair(config)
    penalty = b.constant(config.penalty_bits, "penalty")
    b.m.d.comb += [
        pair.penalty.eq(penalty),
        pair.enables[0].eq(pe.live),
        pair.differences[0].eq(pe.differences),
    ]
    b.drive(pe.cost, pair.costs[0])
    b.drive(pe.minus_penalty, -penalty)
    best, latest, delayed = (Sum(config)(b.inner(x)) for x in ("best", "latest", "delayed"))
    filled = b.count(pe.live, 2, "filled")

    difference = b.inner("difference_0").as_signed()
    cost = b.past(difference * difference + penalty, when=pe.live)
    b.holds((pe.cost == cost) | (best.far & (cost > top)))
    b.holds(cost >= penalty, when=filled > 0)
    total, was_far = b.past(best.value + cost, when=pe.live), b.past(best.far, when=pe.live)
    b.holds(latest.far == (was_far | (total > top)))
    b.holds(latest.value == total, when=~latest.far)

    # The one subtraction cannot wrap either, since every sum that is kept includes a penalty.
    b.holds(latest.far | (latest.value >= penalty), when=filled == 2)
    up = b.past(Sum(config)(b.read_data("row")).value, when=pe.live)
    b.holds(~delayed.value == up - penalty, when=(filled > 0) & ~delayed.far & (up >= penalty))

    b.cover(~was_far & (total == top + 1))
    b.cover(~latest.far & (latest.value == top))
    return b


def recurrence(config: Config, slot: int) -> Bench:
    """A scan of a full bank gives the distance of ``slot`` if and only if it is within the bound.

    So a pass is never abandoned while that slot can win, whatever the other lanes hold.
    """
    b, n = Bench(dut := DtwArray(config), resets=False), config.beat_samples
    b.undefined, b.small_memories = ["templates", "row", "rows"], True
    query, template = (
        [b.constant(payloads.sample(config), f"{name}_{i}") for i in range(n)]
        for name in ("query", "template")
    )
    radii = [b.constant(payloads.radius(config), f"radius_{i}") for i in range(n)]
    penalty = b.constant(config.penalty_bits, "penalty")
    bound = b.constant(config.sum_bits, "bound")
    b.drive(dut.used, config.slots)
    b.drive(dut.watched, 0)
    b.drive(dut.bound, bound)
    b.drive(dut.step_penalty, penalty)
    b.drive(dut.candidates.ready, 1)

    # The other slots keep whatever the RAMs start with.
    index = _feed(b, dut.loads, n)
    load = payloads.Load(config)(Signal(len(Value.cast(dut.loads.payload)), name="load"))
    b.m.d.comb += [load.value.eq(Array(template)[index]), load.index.eq(index), load.slot.eq(slot)]
    b.drive(dut.loads.payload, load)
    for port, values in ((dut.query, query), (dut.radii, radii)):
        b.drive(port.payload, Array(values)[_feed(b, port, n)])

    top = config.distance_max
    handicap = b.named(Mux(bound + penalty > top, 0, top - bound - penalty), "handicap", len(bound))
    plain = _matrix(b, query, template, radii, penalty, top + 1, Const(0))
    cells = _matrix(b, query, template, radii, penalty, top + 1, handicap)
    # The PEs are held to `cells`. That this is `plain` with the handicap is shown a cell a clock.
    now = b.count(1, scan_depth(config) - 1, "now")
    for step, (i, j) in enumerate(product(range(n), repeat=2)):
        raised = plain[i][j] + handicap
        b.holds(cells[i][j] == Mux(raised > top, top + 1, raised), when=now == step)
    _check_each_cell(b, dut, cells, radii, slot, penalty, config)

    distance = plain[-1][-1]
    is_within = (distance <= bound) & (distance + penalty <= top)
    found, valid = dut.candidates.payload, dut.candidates.valid
    is_ours, closes = valid & ~found.last & (found.slot == slot), valid & found.last
    given, closed = b.count(is_ours, 1, "given"), b.count(closes, 1, "closed")
    b.holds(is_within & (found.distance == distance) & ~given, when=is_ours)
    b.holds(given == is_within, when=closes)
    b.holds(~valid, when=closed)
    b.holds(closed, when=now == scan_depth(config) - 1)

    stops_early = b.inner("sequencer.lookout.lost") & ~b.inner("sequencer.walker.is_outside")
    b.holds(~is_within, when=stops_early)
    b.cover(closed & b.count(stops_early, 1, "abandoned") & (distance < top))
    b.cover(closed & given & (distance == bound) & (bound != 0))
    b.cover(closed & given & (radii[1] == 2) & (radii[2] == 0) & (penalty != 0))
    return b


def scan_depth(config: Config) -> int:
    """Clocks enough to take the inputs and to scan a full bank with the slowest band."""
    n = config.beat_samples
    bands = product(range(n), repeat=n)
    return n + 4 + max(longest_scan_cycles(np.array(x), config.slots, config) for x in bands)


def _feed(b: Bench, port: Any, length: int) -> Value:
    """Offers ``length`` words without a pause, and gives the index of the present one."""
    index = b.count(port.valid & port.ready, length, "index")
    b.drive(port.valid, index < length)
    return index


def _matrix(
    b: Bench,
    query: list[Signal],
    template: list[Signal],
    radii: list[Signal],
    penalty: Value,
    infinite: int,
    start: Value,
) -> list[list[Value]]:
    """D of the definition plus ``start``, where all from ``infinite`` up counts as infinite."""

    def least(x: Value, y: Value) -> Value:
        return b.named(Mux(x < y, x, y), "least")

    n, known = len(query), {(-1, -1): start}

    def at(i: int, j: int) -> Value:
        return known.get((i, j), Const(infinite))

    for i in range(n):
        for j in range(n):
            difference = b.named(query[i] - template[j], "difference")
            before = least(at(i - 1, j - 1), least(at(i - 1, j), at(i, j - 1)) + penalty)
            total = least(difference * difference + before, Const(infinite))
            inside = abs(i - j) <= radii[i]
            known[i, j] = b.named(Mux(inside, total, infinite), f"d_{i}_{j}", range(infinite + 1))
    return [[known[i, j] for j in range(n)] for i in range(n)]


def _check_each_cell(
    b: Bench,
    dut: DtwArray,
    cells: list[list[Value]],
    radii: list[Signal],
    slot: int,
    penalty: Value,
    config: Config,
) -> None:
    """The slot's PE completes the band's cells in order. These steps also guide the solver."""
    m, n = b.m, config.beat_samples
    pair, its_turn = divmod(slot, TEMPLATES_IN_FLIGHT)
    its_pass, position = divmod(pair, config.pes)
    latest, computes = Sum(config)(b.inner(f"element_{position}.latest")), dut.computing[position]

    second, this_pass = Signal(), b.inner("sequencer.passes_done")
    i, j = Signal(range(n)), Signal(range(n))
    reach, next_reach = Array(radii)[i], Array(radii[1:] + radii[:1])[i]
    with m.If(computes):
        m.d.sync += second.eq(~second)
    with m.If(computes & second):
        with m.If((j < n - 1) & (j < i + reach)):
            m.d.sync += j.eq(j + 1)
        with m.Elif(i < n - 1):
            m.d.sync += [i.eq(i + 1), j.eq(Mux(next_reach > i, 0, i + 1 - next_reach))]
    with m.If(b.inner("sequencer.priming")):
        m.d.sync += [i.eq(0), j.eq(0)]

    wanted = b.named(Array(Array(row) for row in cells)[i][j] + penalty, "wanted")
    is_ours = computes & (second == its_turn) & (this_pass == its_pass)
    b.holds(Mux(wanted > config.distance_max, latest.far, latest.as_value() == wanted), is_ours)
