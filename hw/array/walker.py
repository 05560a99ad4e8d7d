"""Walks the band once, and says what a PE must do for each of its cells."""

from itertools import product
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.array.store import Row
from beatwarp.hw.array.token import Token
from beatwarp.hw.logic import is_less, lookup
from beatwarp.model.contract.config import ROW_DELAY, Config


class Walker(wiring.Component):
    """Goes through the band row by row, and spends two clocks on a cell: one for each turn.

    A PE fetches one sum a cell: the upper neighbour, which is also the next cell's diagonal
    one. The last cell of a row has no upper neighbour, so its fetch is a *prefetch*: it brings
    the diagonal neighbour of the next row's first cell. The walk pauses between rows only

    - for one cell, after a row narrower than the one before, whose last cell does have one;
    - until ``ROW_DELAY`` has passed, where the radii of two rows add up to less.

    The walk ends with cell (n, n), outside the matrix. Its diagonal neighbour is the result.

    Members
    -------
    start : In(1)
        ``coming`` is row 0. The walk begins in the next clock.
    stop : In(1)
        Ends the walk early, in a second turn.
    coming, fetched : In
    fetch : Out(1)
        To and from the :class:`QueryStore`.
    walking : Out(1)
    turn : Out(1)
    column : Out(range(n + 1))
    row_ends, ends : Out(1)
        High in the last clock of a row with its pauses, and of the walk.
    token : Out(Token)
        Without ``address``, ``reach`` and ``load``. At rest it holds no cell.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        flags = dict.fromkeys(("fetch", "walking", "turn", "row_ends", "ends"), Out(1))
        super().__init__(
            {
                "start": In(1),
                "stop": In(1),
                "coming": In(Row(config)),
                "fetched": In(range(config.beat_samples + 2)),
                **flags,
                "column": Out(range(config.beat_samples + 1)),
                "token": Out(Token(config)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config, coming, token = Module(), self._config, self.coming, self.token
        radius = payloads.radius(config)
        left, right, left_above, right_above = (
            Signal(radius, name=name, reset_less=True)
            for name in ("left", "right", "left_above", "right_above")
        )
        offset = Signal(signed(radius.width + 1), reset_less=True)  # of the cell from the diagonal
        paused = Signal(range(ROW_DELAY + 1), reset_less=True)  # cells since the row's last
        at_origin, is_outside = Signal(reset_less=True), Signal(reset_less=True)
        cell_ends = self.turn

        # Where this cell lies, and what its fetch is for.
        is_cell, at_end = paused == 0, offset == right
        # The row above began at offset −1 − left_above. For a negative offset, ~x is −1 − x.
        is_left, low_bits = offset[-1], offset[:-1]
        above_has_begun = ~is_left | ~is_less(left_above, ~low_bits)
        above_goes_on = is_left | is_less(low_bits, right_above)
        prefetches = Signal()
        m.d.comb += prefetches.eq(at_end & ~(is_cell & above_goes_on))

        # The sum to prefetch was computed `right + coming.left + paused` cells ago. Until it is
        # through the RAM, the word there is stale: a walk that stops must not leave it as a result.
        is_ripe = _reach_together([right, coming.left, paused], ROW_DELAY)
        prefetch_exists = is_ripe & ~is_less(left, coming.left)
        fetch_exists = Mux(prefetches, prefetch_exists, above_has_begun & above_goes_on)
        m.d.comb += [
            self.row_ends.eq(cell_ends & prefetches & is_ripe),
            self.ends.eq(cell_ends & (is_outside | self.stop)),
            self.fetch.eq(self.start | self.row_ends),
        ]

        # A PE keeps the sum of column j at j + 1. So the place to fetch from is the next cell's
        # column, in a prefetch too, and column 0 needs no negative place.
        next_in_row = self.column + 1
        first_of_coming = self.fetched + ~Cat(coming.left, 0).as_signed()  # ~x is −1 − x
        next_column = Signal.like(self.column)
        m.d.comb += next_column.eq(Mux(prefetches, first_of_coming, next_in_row))

        m.d.sync += self.turn.eq(self.walking & ~self.turn)
        with m.If(cell_ends):
            m.d.sync += [self.column.eq(next_column), at_origin.eq(0)]
            with m.If(at_end):
                m.d.sync += paused.eq(paused + 1)
            with m.Else():
                m.d.sync += offset.eq(offset + 1)
        with m.If(~self.walking):
            # With `right` at zero, row 0 finds no row above it.
            m.d.sync += [self.column.eq(0), at_origin.eq(1), right.eq(0)]
        with m.If(self.fetch):
            m.d.sync += [left.eq(coming.left), right.eq(coming.right)]
            m.d.sync += [left_above.eq(left), right_above.eq(right)]
            m.d.sync += [offset.eq(-coming.left), paused.eq(0)]
            m.d.sync += is_outside.eq(self.fetched == config.beat_samples + 1)
        with m.If(self.start | self.ends):
            m.d.sync += self.walking.eq(self.start)

        # Each field leaves as much later as the PE needs it. The sample is inverted so that the
        # PE can add where it would subtract.
        m.d.comb += [
            token.read.eq(next_column),
            token.origin.eq(at_origin),
            token.sample.eq(self._a_clock_later(m, ~coming.sample_above)),
            token.in_band.eq(self._a_clock_later(m, fetch_exists)),
            token.use_up.eq(self._a_clock_later(m, ~prefetches)),
            # Used one cell after it is due: a cell has a left neighbour unless that prefetched.
            token.use_left.eq(self._two_cells_later(m, ~prefetches, low_at_rest=True)),
            token.is_cell.eq(self._two_cells_later(m, is_cell, low_at_rest=True)),
            token.write.eq(self._two_cells_later(m, next_in_row[: len(token.write)])),
        ]
        return m

    def _a_clock_later(self, m: Module, value: Value) -> Value:
        held = Signal(len(value), name="skewed", reset_less=True)
        with m.If(self.walking):
            m.d.sync += held.eq(value)
        return held

    def _two_cells_later(self, m: Module, value: Value, *, low_at_rest: bool = False) -> Value:
        """A value stands for both turns, so two registers delay it by four clocks."""
        for _ in range(2):
            held = Signal(len(value), name="skewed", reset_less=True)
            with m.If(self.turn):
                m.d.sync += held.eq(value)
            if low_at_rest:
                with m.If(~self.walking):
                    m.d.sync += held.eq(0)
            value = held
        return value


def _reach_together(values: list[Value], limit: int) -> Value:
    """``sum(values) >= limit``, from a table of the low bits, which is smaller than adders."""
    bits = limit.bit_length()
    sums = map(sum, product(range(1 << bits), repeat=len(values)))
    low_bits = Cat(Cat(x, Const(0, bits))[:bits] for x in values)
    return Cat(x[bits:] for x in values).any() | lookup(low_bits, (x >= limit for x in sums))
