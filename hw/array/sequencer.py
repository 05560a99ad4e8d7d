"""The head of the array, which walks the band and makes a token for each cell."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.array.token import Token, template_stride
from beatwarp.hw.logic import lookup, scratch
from beatwarp.model.contract.config import ROW_DELAY, TEMPLATES_IN_FLIGHT, Config


class Sequencer(wiring.Component):
    """Stores a query and its radii, then walks the band once for each pass over the bank.

    A PE fetches one sum a cell: the upper neighbour, which is also the next cell's diagonal
    one. The last cell of a row has no upper neighbour, so its fetch brings the diagonal one
    of the next row's first cell. The walk pauses between rows only

    - for one cell, after a row narrower than the one before, whose last cell does have one;
    - until ``ROW_DELAY`` has passed, where the radii of two rows add up to less.

    Members
    -------
    query, radii, loads, used, scanning
        As on :class:`DtwArray`.
    start : In(1)
        A scan may begin.
    finish : In(1)
        The last result has left the array.
    tokens : Out(stream of Token)
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "query": In(stream.Signature(payloads.sample(config))),
                "radii": In(stream.Signature(payloads.radius(config))),
                "loads": In(stream.Signature(payloads.Load(config))),
                "used": In(range(config.slots + 1)),
                "start": In(1),
                "finish": In(1),
                "tokens": Out(stream.Signature(Token(config), always_ready=True)),
                "scanning": Out(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        n, radius = config.beat_samples, payloads.radius(config)
        # How far the band reaches to each side of the diagonal, inside the matrix.
        layout = data.StructLayout(
            {"sample": len(self.query.payload), "left": radius, "right": radius}
        )
        m.submodules.rows = rows = scratch(layout.size, n)
        write, read = rows.write_port(granularity=1), rows.read_port()
        row = Signal(range(n))
        at_last_row = row == n - 1
        stored, mask = Signal(layout), data.View(layout, write.en)
        m.d.comb += [
            write.addr.eq(row),
            write.data.eq(stored),
            read.addr.eq(row),
            read.en.eq(0),
            stored.sample.eq(self.query.payload),
            stored.left.eq(_least(self.radii.payload, row)),
            stored.right.eq(_least(self.radii.payload, lookup(row, range(n - 1, -1, -1)))),
        ]
        with m.If(read.en | write.en.any()):
            m.d.sync += row.eq(Mux(at_last_row, 0, row + 1))

        walking, next_row, walked = Signal(), Signal(), Signal()
        with m.FSM() as fsm:
            with m.State("query"):
                m.d.comb += [self.query.ready.eq(1), self.idle.eq(row == 0)]
                with m.If(self.query.valid):
                    m.d.comb += mask.sample.eq(-1)
                    with m.If(at_last_row):
                        m.next = "radii"
            with m.State("radii"):
                m.d.comb += self.radii.ready.eq(1)
                with m.If(self.radii.valid):
                    m.d.comb += [mask.left.eq(-1), mask.right.eq(-1)]
                    with m.If(at_last_row):
                        m.next = "ready"
            with m.State("ready"), m.If(self.start):
                m.d.comb += read.en.eq(1)
                m.d.sync += [walking.eq(1), self.scanning.eq(1)]
                m.next = "scan"
            with m.State("scan"):
                m.d.comb += read.en.eq(next_row)
                with m.If(walked):
                    m.d.sync += walking.eq(0)
                    m.next = "drain"
            with m.State("drain"), m.If(~self.scanning):
                m.d.sync += row.eq(0)
                m.next = "query"
        with m.If(self.finish):
            m.d.sync += self.scanning.eq(0)

        m.d.comb += [
            self.loads.ready.eq(fsm.ongoing("query")),
            self.tokens.valid.eq(walking | (self.loads.valid & self.loads.ready)),
        ]
        self._walk(m, data.View(layout, read.data), read.en, row, walking, next_row, walked)
        return m

    def _walk(
        self,
        m: Module,
        coming: Any,
        fetches: Value,
        fetch_row: Value,
        walking: Value,
        next_row: Value,
        walked: Value,
    ) -> None:
        """Drives the token. ``coming`` is the row after the present one."""
        config, token = self._config, self.tokens.payload
        n, radius = config.beat_samples, payloads.radius(config)
        coming_row = Signal(range(n + 1), reset_less=True)
        coming_is_first = Signal(reset_less=True)
        with m.If(fetches):
            m.d.sync += [coming_row.eq(fetch_row), coming_is_first.eq(fetch_row == 0)]

        # At rest this is the state at the end of a pass: in the last pause after the last cell.
        second = Signal()
        offset = Signal(signed(radius.width + 1))
        right, paused = Signal(radius), Signal(range(ROW_DELAY + 1), init=ROW_DELAY)
        left, left_above, right_above = (Signal(radius, reset_less=True) for _ in range(3))
        column = Signal(range(n + 1), reset_less=True)
        sample = Signal.like(token.sample, reset_less=True)
        origin, begun = Signal(), Signal()
        this_pass = Signal(range(config.passes))

        is_cell, at_end = paused == 0, offset == right
        ends_above = offset < right_above
        prefetch = Signal()
        overlap = _least(right, ROW_DELAY) + _least(coming.left, ROW_DELAY)
        places = [self._place(max(used - 1, 0)) for used in range(config.slots + 1)]
        is_last_pass = this_pass == lookup(self.used, (x for x, _ in places))
        m.d.comb += [
            prefetch.eq(at_end & ~(is_cell & ends_above)),
            next_row.eq(second & prefetch & _any_reaches(overlap, paused)),
            walked.eq(next_row & coming_is_first & begun & is_last_pass),
            token.read.eq(following := Mux(prefetch, coming_row - coming.left, column + 1)),
        ]
        m.d.sync += second.eq(walking & ~second)
        with m.If(second):
            m.d.sync += [column.eq(following), origin.eq(0)]
            with m.If(walked):
                m.d.sync += [begun.eq(0), this_pass.eq(0)]
            with m.Elif(next_row):
                m.d.sync += [offset.eq(-coming.left), right.eq(coming.right), paused.eq(0)]
                m.d.sync += [origin.eq(coming_is_first), begun.eq(1)]
                with m.If(coming_is_first & begun):
                    m.d.sync += this_pass.eq(this_pass + 1)
            with m.Elif(at_end):
                m.d.sync += paused.eq(paused + 1)
            with m.Else():
                m.d.sync += offset.eq(offset + 1)
        with m.If(next_row):
            m.d.sync += [left.eq(coming.left), left_above.eq(left), right_above.eq(right)]
            m.d.sync += sample.eq(coming.sample)

        def later(value: Value, clocks: int) -> Value:
            for _ in range(clocks % 2):
                held = Signal(len(value), name="skewed")
                with m.If(walking):
                    m.d.sync += held.eq(value)
                value = held
            for _ in range(clocks // 2):
                held = Signal(len(value), name="skewed")
                with m.If(second):
                    m.d.sync += held.eq(value)
                value = held
            return value

        starts_above = ~(offset + left_above + 1)[-1]
        m.d.comb += [
            token.address.eq(self._address(this_pass, column, second)),
            token.reach.eq(
                Mux(is_last_pass, lookup(self.used, (x for _, x in places)), config.pes - 1)
            ),
            token.sample.eq(later(~sample, 1)),
            token.in_band.eq(
                later(Mux(prefetch, coming.left <= left, starts_above & ends_above), 1)
            ),
            token.use_up.eq(later(~prefetch, 1)),
            token.use_left.eq(later(~prefetch, 4)),
            token.origin.eq(later(origin, 2)),
            token.is_cell.eq(later(is_cell, 4)),
            token.write.eq(later((column + 1)[: len(token.write)], 4)),
            token.final.eq(later(is_cell & at_end & coming_is_first, 4)),
        ]
        with m.If(~walking):
            load = self.loads.payload
            places = [self._place(slot) for slot in range(config.slots)]
            its_pass = lookup(load.slot, (x for x, _ in places))
            m.d.comb += [
                token.load.eq(1),
                token.address.eq(self._address(its_pass, load.index, load.slot[0])),
                token.reach.eq(lookup(load.slot, (x for _, x in places))),
                token.sample.eq(load.value),
            ]

    def _place(self, slot: int) -> tuple[int, int]:
        """The pass and the PE of a slot."""
        return divmod(slot // TEMPLATES_IN_FLIGHT, self._config.pes)

    def _address(self, in_pass: Value, column: Value, second: Value) -> Value:
        stride = template_stride(self._config)
        if stride.bit_count() == 1:
            return Cat(second, column[: stride.bit_length() - 1], in_pass)
        return Cat(second, column + lookup(in_pass, range(0, self._config.passes * stride, stride)))


def _least(value: Value, limit: Value | int) -> Value:
    if isinstance(limit, int):
        return lookup(value, (min(x, limit) for x in range(1 << len(value))))
    low = limit[: len(value)]
    return Mux(limit[len(value) :].any() | (value < low), value, low)


def _any_reaches(overlap: Value, paused: Value) -> Value:
    return overlap + paused >= ROW_DELAY
