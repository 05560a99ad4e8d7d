"""A PE's sum never wraps."""

from ...hw.array.cost import CostPair
from ...hw.array.element import Element
from ...hw.array.token import Sum
from ...model.contract.config import Config
from .bench import Bench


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
