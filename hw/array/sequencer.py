"""The head of the array, which runs the passes of a scan and sends the tokens."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.array.lookout import Lookout
from beatwarp.hw.array.store import QueryStore
from beatwarp.hw.array.token import Token, template_stride
from beatwarp.hw.array.walker import Walker
from beatwarp.hw.logic import is_less, lookup
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.timing import priming_cycles


class Sequencer(wiring.Component):
    """Stores a query and its radii, then walks the band once for each pass over the bank.

    A pass has three steps, and passes do not overlap:

    prime, ``pes`` + 1 clocks
        The handicap shifts into the PEs, and the store fetches row 0.
    walk, two clocks a cell
        Until the band ends or the lookout finds a row lost.
    collect, a clock for each lane
        The results shift out. Those of an abandoned pass are all ``far``.

    Members
    -------
    query, radii, loads, used, watched, scanning
        As on :class:`DtwArray`.
    start : In(1)
        A scan may begin.
    hope : In(1)
        The last PE's.
    tokens : Out(stream of Token)
    priming : Out(1)
    collecting : Out(1)
    slot : Out(payloads.slot)
        With ``collecting``, the first PE shows the result of this slot, which is in use.
    closing : Out(1)
        The last clock of a scan.
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        flags = dict.fromkeys(("scanning", "priming", "collecting", "closing", "idle"), Out(1))
        super().__init__(
            {
                "query": In(stream.Signature(payloads.sample(config))),
                "radii": In(stream.Signature(payloads.radius(config))),
                "loads": In(stream.Signature(payloads.Load(config))),
                "used": In(range(config.slots + 1)),
                "watched": In(payloads.slot(config)),
                "start": In(1),
                "hope": In(1),
                "tokens": Out(stream.Signature(Token(config), always_ready=True)),
                "slot": Out(payloads.slot(config)),
                **flags,
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        m.submodules.store = store = QueryStore(config)
        m.submodules.walker = walker = Walker(config)
        m.submodules.lookout = lookout = Lookout(config)
        wiring.connect(m, wiring.flipped(self.query), store.query)
        wiring.connect(m, wiring.flipped(self.radii), store.radii)
        m.d.comb += [
            walker.coming.eq(store.coming),
            walker.fetched.eq(store.fetched),
            store.fetch.eq(walker.fetch),
            store.release.eq(self.closing),
            lookout.hope.eq(self.hope),
            lookout.walking.eq(walker.walking),
            lookout.turn.eq(walker.turn),
            lookout.row_ends.eq(walker.row_ends),
            walker.stop.eq(lookout.lost),
            self.loads.ready.eq(store.query.ready),
            self.idle.eq(store.idle),
        ]

        passes_done = Signal(range(config.passes))
        last_slots = [max(used - 1, 0) for used in range(config.slots + 1)]
        last_pass, last_lane = self._place(self.used, last_slots)
        this_pass = self._choose_pass(m, passes_done)
        reach = Signal(range(config.lanes))
        m.d.comb += reach.eq(Mux(this_pass == last_pass, last_lane, config.lanes - 1))

        # Counts the clocks of priming, and the lanes of collecting.
        count = Signal(range(max(priming_cycles(config), config.lanes)))
        m.d.sync += count.eq(0)
        with m.FSM() as fsm:
            with m.State("wait"), m.If(store.has_band & self.start):
                m.d.comb += store.rewind.eq(1)
                m.next = "prime"
                with m.If(self.used == 0):
                    m.next = "close"
            with m.State("prime"):
                m.d.comb += [self.priming.eq(1), store.fetch.eq(walker.fetch | (count == 0))]
                with m.If(count == priming_cycles(config) - 1):
                    m.d.comb += walker.start.eq(1)
                    m.next = "walk"
                with m.Else():
                    m.d.sync += count.eq(count + 1)
            with m.State("walk"), m.If(walker.ends):
                m.next = "collect"
            with m.State("collect"):
                m.d.comb += [self.collecting.eq(~is_less(reach, count)), store.rewind.eq(1)]
                with m.If(count != config.lanes - 1):
                    m.d.sync += count.eq(count + 1)
                with m.Elif(passes_done != last_pass):
                    m.d.sync += passes_done.eq(passes_done + 1)
                    m.next = "prime"
                with m.Else():
                    m.next = "close"
            with m.State("close"):
                m.d.comb += self.closing.eq(1)
                m.d.sync += passes_done.eq(0)
                m.next = "wait"
        m.d.comb += [
            self.scanning.eq(~fsm.ongoing("wait")),
            self.slot.eq(_index(this_pass, config.passes, count, config.lanes)),
        ]
        self._send_tokens(m, walker, this_pass, reach)
        return m

    def _choose_pass(self, m: Module, passes_done: Value) -> Value:
        """The watched slot's pass, and then the others from 0 up."""
        watched_pass, _ = self._place(self.watched, range(1 << len(self.watched)))
        first_pass = Mux(is_less(self.watched, self.used), watched_pass, 0)
        pass_before = lookup(passes_done, (max(x - 1, 0) for x in range(self._config.passes)))
        other_pass = Mux(is_less(first_pass, passes_done), passes_done, pass_before)
        this_pass = Signal.like(passes_done)
        m.d.comb += this_pass.eq(Mux(passes_done == 0, first_pass, other_pass))
        return this_pass

    def _send_tokens(self, m: Module, walker: Walker, this_pass: Value, reach: Value) -> None:
        """One for each clock of a walk, and between scans one for each sample of a template."""
        config, token, load = self._config, self.tokens.payload, self.loads.payload
        load_pass, load_lane = self._place(load.slot, range(config.slots))
        in_pass = Mux(walker.walking, this_pass, load_pass)
        column = Mux(walker.walking, walker.column, load.index)
        turn = Mux(walker.walking, walker.turn, load.slot[0])
        sample_address = _index(in_pass, config.passes, column, template_stride(config))
        m.d.comb += [
            self.tokens.valid.eq(walker.walking | (self.loads.valid & self.loads.ready)),
            token.eq(walker.token),
            token.address.eq(Cat(turn, sample_address)),
            token.reach.eq(reach),
        ]
        with m.If(~walker.walking):
            m.d.comb += [token.load.eq(1), token.reach.eq(load_lane), token.sample.eq(load.value)]

    def _place(self, index: Value, slots: range | list[int]) -> tuple[Value, Value]:
        """The pass and the lane of ``slots[index]``, from tables, which need no divider."""
        passes, lanes = zip(*(divmod(slot, self._config.lanes) for slot in slots), strict=True)
        return lookup(index, passes), lookup(index, lanes)


def _index(group: Value, groups: int, member: Value, stride: int) -> Value:
    """``group · stride + member`` with no multiplier, and for a power of two with no adder."""
    if stride.bit_count() == 1:
        return Cat(member[: stride.bit_length() - 1], group)
    return member + lookup(group, range(0, groups * stride, stride))
