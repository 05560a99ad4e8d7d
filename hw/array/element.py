"""One processing element (PE)."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.array.cost import cost_bits, differences
from beatwarp.hw.array.lesser import Lesser
from beatwarp.hw.array.token import Sum, Token, row_bits, template_words
from beatwarp.hw.logic import lookup, scratch
from beatwarp.model.contract.config import Config


class Element(wiring.Component):
    """Computes one cell each clock, for two of its templates in turn. See :class:`Token`.

    With S = D + p the recurrence is S = (cost + p) + min(S_up, S_diagonal − p, S_left). The
    multiplier adds the first p and the diagonal's delay register subtracts the second, so the
    penalty needs no cells of its own. A sum that overflows keeps its ``far`` flag from then on.
    Without a token, nothing switches.

    Members
    -------
    tokens_in : In(stream of Token)
    tokens_out : Out(stream of Token)
        One clock later.
    sums_in : In(Sum)
    sums_out : Out(Sum)
        Between passes, the diagonal's registers form a shift register towards the head of the
        chain. It takes the results out in the order of the lanes, and brings the next handicap
        in as the diagonal neighbour of cell (0, 0). Values are inverted, and without the penalty.
    hope_in : In(1)
    hope_out : Out(1)
        This PE completes a cell that is not ``far``, or one before it did for the same token.
    differences, cost, live
        To and from this PE's half of a :class:`CostPair`.
    minus_penalty : In(sum_bits)
    computing : Out(1)
        A cell of the band is completed in this clock.
    """

    def __init__(self, config: Config, position: int) -> None:
        self._config, self._position = config, position
        tokens = stream.Signature(Token(config), always_ready=True)
        super().__init__(
            {
                "tokens_in": In(tokens),
                "tokens_out": Out(tokens),
                "sums_in": In(Sum(config)),
                "sums_out": Out(Sum(config)),
                "hope_in": In(1),
                "hope_out": Out(1),
                "differences": Out(differences(config)),
                "cost": In(cost_bits(config)),
                "live": Out(1),
                "minus_penalty": In(config.sum_bits),
                "computing": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        token = Signal(Token(config), reset_less=True)
        m.d.sync += self.live.eq(self.tokens_in.valid)
        with m.If(self.tokens_in.valid):
            m.d.sync += token.eq(self.tokens_in.payload)
        passes_on = lookup(token.reach, (x // 2 > self._position for x in range(config.lanes)))
        m.d.comb += [
            self.tokens_out.payload.eq(token),
            self.tokens_out.valid.eq(self.live & passes_on),
            self.computing.eq(self.live & token.is_cell),
        ]

        too_different = self._subtract(m, token)
        latest = self._accumulate(m, token, too_different)

        # An empty lane computes on whatever its RAM holds, which must not keep a pass alive.
        has_two = lookup(token.reach, (x > 2 * self._position for x in range(config.lanes)))
        is_in_use = ~token.address[0] | has_two
        hope_before = Signal(reset_less=True)
        m.d.sync += hope_before.eq(self.hope_in)
        m.d.comb += self.hope_out.eq(hope_before | (self.computing & is_in_use & ~latest.far))
        return m

    def _subtract(self, m: Module, token: Any) -> Value:
        """Drives ``differences`` for clock 2, and gives whether one of them is too wide."""
        config, bits = self._config, self._config.sample_bits
        m.submodules.templates = templates = scratch(len(token.sample), template_words(config))
        write, read = templates.write_port(), templates.read_port()
        m.d.comb += [
            write.en.eq(self.live & token.load & (token.reach[1:] == self._position)),
            write.addr.eq(token.address),
            write.data.eq(token.sample),
            read.en.eq(self.live & ~token.load),
            read.addr.eq(token.address),
        ]
        overflows = []
        for lead, narrow in enumerate(self.differences):
            inverse, template = (x.word_select(lead, bits) for x in (token.sample, read.data))
            wide = Signal(bits + 1, name=f"difference_{lead}", reset_less=True)
            with m.If(self.live):
                m.d.sync += wide.eq(~(inverse.as_signed() + template.as_signed()))
            m.d.comb += narrow.eq(wide)
            overflows.append(narrow != wide.as_signed())
        return Cat(overflows).any()

    def _accumulate(self, m: Module, token: Any, too_different: Value) -> Any:
        """The recurrence. Gives the latest sum."""
        config, bits = self._config, self._config.sum_bits
        m.submodules.row = row = scratch(Sum(config), 2 << row_bits(config))
        write, read = row.write_port(), row.read_port()
        # `delayed`, `diagonal` and `above` hold their values inverted, for `Lesser`.
        delayed, diagonal, above, best, latest = (
            Signal(Sum(config), name=name, reset_less=True)
            for name in ("delayed", "diagonal", "above", "best", "latest")
        )
        m.d.comb += [
            read.en.eq(self.live),
            read.addr.eq(Cat(token.address[0], token.read)),
            write.en.eq(self.computing),
            write.addr.eq(Cat(token.address[0], token.write)),
            write.data.eq(latest),
        ]

        up, up_exists = read.data.value, token.in_band & ~read.data.far
        has_up, has_left = up_exists & token.use_up, token.use_left & ~latest.far
        m.submodules.upper = upper = Lesser(bits, invert=True)
        m.submodules.least = least = Lesser(bits, invert=False)
        m.d.comb += [
            upper.new.eq(up),
            upper.inverse_old.eq(diagonal.value),
            upper.take_new.eq(has_up & (diagonal.far | ~upper.new_exceeds)),
            least.new.eq(latest.value),
            least.inverse_old.eq(above.value),
            least.take_new.eq(has_left & (above.far | ~least.new_exceeds)),
        ]
        total = best.value + self.cost[:bits]
        with m.If(self.live):
            m.d.sync += [
                delayed.value.eq(~(up + self.minus_penalty)),
                delayed.far.eq(~up_exists),
                above.value.eq(upper.chosen),
                above.far.eq(diagonal.far & ~has_up),
                best.value.eq(least.chosen),
                best.far.eq((above.far & ~has_left) | too_different),
                latest.value.eq(total),
                latest.far.eq(best.far | total[bits] | self.cost[bits:].any()),
            ]
        shifts = ~self.live | token.origin
        m.d.sync += diagonal.eq(Mux(shifts, self.sums_in, delayed))
        m.d.comb += self.sums_out.eq(diagonal)
        return latest
