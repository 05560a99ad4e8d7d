"""The query and its band, kept row by row for each pass to walk."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.logic import is_less, lookup, scratch
from beatwarp.model.contract.config import Config


class Row(data.StructLayout):
    """How far a row reaches to each side of the diagonal, inside the matrix.

    The walker fetches a row while it walks the one above. So a word holds the query's sample for
    the row above, which then needs no register. Row n, below the matrix, is one cell wide.
    """

    def __init__(self, config: Config) -> None:
        radius = payloads.radius(config)
        sample_bits = config.sample_bits * config.leads
        super().__init__({"sample_above": sample_bits, "left": radius, "right": radius})


class QueryStore(wiring.Component):
    """Takes a query, then its radii, and holds both until ``release``.

    Members
    -------
    query, radii
        As on :class:`DtwArray`.
    has_band : Out(1)
        From the first radius on. The others come faster than a walk can fetch them.
    rewind, fetch : In(1)
        Makes row 0 the next to fetch; fetches the next row.
    coming : Out(Row)
        The row fetched last, from one clock after its ``fetch``.
    fetched : Out(range(n + 2))
        How many rows have been fetched, which is one more than the number of ``coming``.
    release : In(1)
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "query": In(stream.Signature(payloads.sample(config))),
                "radii": In(stream.Signature(payloads.radius(config))),
                "has_band": Out(1),
                "rewind": In(1),
                "fetch": In(1),
                "coming": Out(Row(config)),
                "fetched": Out(range(config.beat_samples + 2)),
                "release": In(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, n, layout = Module(), self._config.beat_samples, Row(self._config)
        m.submodules.rows = rows = scratch(layout.size, n + 1)
        write, read = rows.write_port(granularity=1), rows.read_port()
        stored, mask = data.View(layout, write.data), data.View(layout, write.en)
        row = Signal(range(n + 1), init=1)  # the next to write

        widest = payloads.radius_max(self._config)
        room_left = lookup(row, [*(min(i, widest) for i in range(n)), 0])
        room_right = lookup(row, [*(min(n - 1 - i, widest) for i in range(n)), 0])
        m.d.comb += [
            write.addr.eq(row),
            stored.sample_above.eq(self.query.payload),
            stored.left.eq(_least(self.radii.payload, room_left)),
            stored.right.eq(_least(self.radii.payload, room_right)),
            read.addr.eq(self.fetched),
            read.en.eq(self.fetch),
            self.coming.eq(read.data),
        ]

        with m.If(self.rewind):
            m.d.sync += self.fetched.eq(0)
        with m.Elif(self.fetch):
            m.d.sync += self.fetched.eq(self.fetched + 1)

        takes_query = self.query.valid & self.query.ready
        takes_radius = self.radii.valid & self.radii.ready
        m.d.comb += [
            self.query.ready.eq(~self.radii.ready & ~self.has_band),
            self.idle.eq(self.query.ready & (row == 1)),
        ]
        with m.If(takes_query | takes_radius):
            m.d.sync += row.eq(row + 1)
            # Also with the samples, since that gives row n its reaches of zero.
            m.d.comb += [mask.left.eq(-1), mask.right.eq(-1)]
        with m.If(takes_query):  # to the rows from 1 to n
            m.d.comb += mask.sample_above.eq(-1)
            with m.If(row == n):
                m.d.sync += [row.eq(0), self.radii.ready.eq(1)]
        with m.If(takes_radius & (row == 0)):  # to the rows from 0 to n − 1
            m.d.sync += self.has_band.eq(1)
        with m.If(takes_radius & (row == n - 1)):
            m.d.sync += [row.eq(1), self.radii.ready.eq(0)]
        with m.If(self.release):
            m.d.sync += self.has_band.eq(0)
        return m


def _least(value: Value, other: Value) -> Value:
    return Mux(is_less(value, other), value, other)
