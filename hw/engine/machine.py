"""The hardware that runs a program."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.engine.instructions import FIELD_BITS, ROUND_SHIFT, Flow, Mode, Op
from beatwarp.hw.engine.program import Program
from beatwarp.hw.engine.values import Port
from beatwarp.hw.ram import SinglePortRam


class Engine(wiring.Component):
    """Runs ``program``, and has only the operations and ports that it uses.

    An instruction is decoded and its operand read in one clock, and executed in the next,
    while the following one is decoded. A store or branch waits a clock for the result before
    it. A product, a maximum, a minimum and the reading of a stream take one clock more. A pair
    or an increment stays in the ROM's output until both of its halves are issued.

    Members
    -------
    One for each port of the program, and

    idle : Out(1)
        The program waits at a stream marked ``rest``, and nothing is offered there.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        members = {"idle": Out(1)}
        for port in program.inputs + program.outputs:
            flow = In if port.is_input else Out
            members[port.name] = (
                flow(stream.Signature(port.shape))
                if port.is_stream
                else flow(port.shape, init=port.init)
            )
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        words = self._program.words
        self._ops = {word >> 12 for word in words}
        self._multiplies = bool(self._ops & {Op.MULTIPLY, Op.MULTIPLY_OTHER})
        # Yosys loses bits of the last words if they fill only part of a row of a block RAM.
        depth = len(words) + -len(words) % 16
        m.submodules.rom = rom = memory.Memory(shape=16, depth=depth, init=words)
        m.submodules.ram = ram = SinglePortRam(self._program.memory.length)
        fetch = rom.read_port()
        field, mode, op = fetch.data[:FIELD_BITS], fetch.data[FIELD_BITS:12], fetch.data[12:]

        accumulator = Signal(signed(16), reset_less=True)
        negative = Signal(reset_less=True)
        # `preparing` is the extra clock of an operation that takes two. Nothing is decoded in it.
        started, preparing, executing = Signal(), Signal(), Signal()
        decoding = started & ~preparing
        settled = decoding & ~executing
        m.d.sync += started.eq(1)

        # A pair first computes, and then stores. So does an increment.
        is_pair, increments, in_second_half = op == Op.PAIR, op == Op.INCREMENT, Signal()
        in_first_half = (is_pair | increments) & ~in_second_half
        m.d.sync += in_second_half.eq(decoding & in_first_half | in_second_half & executing)
        computes = ((op < Op.STORE) | is_pair) & ~in_second_half
        stores = (op == Op.STORE) | in_second_half
        # CLEAR uses the RAM in its second half, POINT in its first, and ADD_TO in both.
        uses_ram = mode[1] | is_pair & (mode[0] ^ in_second_half)

        is_round = field[-1]
        at_port = decoding & (mode == Mode.PORT) & ~is_round
        blocked, received = self._connect_ports(
            m, field, accumulator, at_port & (op < Op.STORE), at_port & (op == Op.STORE), executing
        )
        issues = decoding & ~blocked
        waits_for_result = executing & (stores | (op == Op.BRANCH))
        m.d.comb += fetch.en.eq(issues & ~waits_for_result & ~in_first_half | ~started)
        branches = Mux(mode[1], negative, accumulator == 0) ^ mode[0]
        self._choose_next_word(m, fetch, branches, started, decoding)

        index = Signal.like(ram.address, reset_less=True)
        with m.If(settled & stores & ~uses_ram & ((mode == Mode.IMMEDIATE) | in_second_half)):
            m.d.sync += index.eq(accumulator)
        m.d.comb += [
            ram.enable.eq(uses_ram & ((computes & decoding) | (stores & settled))),
            ram.write.eq(stores),
            ram.address.eq(Mux(mode == Mode.INDEXED, index + field, field)),
            ram.write_data.eq(accumulator),
        ]

        # What the executing stage does. MAX and MIN are loads there.
        held = Signal(16, reset_less=True)
        from_ram = Signal(reset_less=True)
        operation = Signal(4, reset_less=True)
        bounds = (op[1:] == Op.MAX >> 1) if self._ops & {Op.MAX, Op.MIN} else Const(0)
        multiplies = (op[1:] == Op.MULTIPLY >> 1) if self._multiplies else Const(0)
        wants_less = Signal(reset_less=True)
        with m.If(decoding):
            m.d.sync += [held.eq(field.as_signed()), from_ram.eq(uses_ram), operation.eq(op)]
            m.d.sync += wants_less.eq(op[0])
            with m.If(mode[0]):
                m.d.sync += held.eq(Mux(is_round, field << ROUND_SHIFT, received))
            with m.If(is_pair):
                m.d.sync += [held.eq(0), operation.eq(Mux(mode[1], Op.ADD, Op.LOAD))]
            with m.If(increments):  # SUB's carry, without its inversion, adds the 1
                m.d.sync += operation.eq(Op.SUB)
            with m.If(bounds):
                m.d.sync += operation.eq(Op.LOAD)

        # MAX and MIN subtract in their first clock, and by the sign load in their second, or not.
        comparing, inverts = Signal(), Signal(reset_less=True)
        m.d.sync += [
            preparing.eq(issues & (multiplies | bounds)),
            comparing.eq(issues & bounds),
            inverts.eq(decoding & ((op == Op.SUB) | bounds)),
        ]
        term = Signal(signed(16))
        m.d.comb += term.eq(Mux(from_ram, ram.read_data, held) ^ inverts.replicate(16))
        # The lowest bits make the carry that completes a subtraction, with no second adder.
        total = (Cat(1, accumulator).as_signed() + Cat(operation[0], term).as_signed())[1:]
        m.d.sync += executing.eq(
            Mux(comparing, total[-1] ^ wants_less, issues & computes | preparing)
        )
        other = self._compute(m, operation, accumulator, term, held, preparing)
        with m.If(executing & ~preparing):
            result = Mux(operation[1:] == Op.ADD >> 1, total.as_signed(), other)
            m.d.sync += Cat(accumulator, negative).eq(result)
        with m.If(decoding & increments & ~in_second_half):
            m.d.sync += accumulator.eq(0)
        return m

    def _choose_next_word(
        self, m: Module, fetch: Any, branches: Value, started: Value, decoding: Value
    ) -> None:
        """Drives the ROM's address straight from its output, so a jump takes only one clock."""
        field, mode, op = fetch.data[:FIELD_BITS], fetch.data[FIELD_BITS:12], fetch.data[12:]
        counter = Signal(len(fetch.addr), init=(1 << len(fetch.addr)) - 1)
        following = (counter + 1)[: len(counter)]
        leaves = started & (op[1:] == Op.JUMP >> 1) & (op[0] | branches)
        m.d.comb += fetch.addr.eq(Mux(leaves, field, following))
        with m.If(fetch.en):
            m.d.sync += counter.eq(fetch.addr)

        returns = [
            Signal.like(counter, name=f"return_{level}", reset_less=True)
            for level in range(self._program.call_depth)
        ]
        if returns:
            with m.If(decoding & (op == Op.JUMP) & (mode == Flow.CALL)):
                m.d.sync += Cat(returns).eq(Cat(following, *returns[:-1]))
            with m.If(started & (op == Op.JUMP) & (mode == Flow.RETURN)):
                m.d.comb += fetch.addr.eq(returns[0])
                with m.If(decoding):
                    m.d.sync += Cat(returns[:-1]).eq(Cat(returns[1:]))

    def _compute(
        self,
        m: Module,
        operation: Value,
        accumulator: Value,
        term: Value,
        held: Value,
        preparing: Value,
    ) -> Value:
        """The result of every operation but a sum."""
        compiler = self._program.compiler
        other = Signal(signed(16))
        with m.If(operation[3]):
            m.d.comb += other.eq(
                _any_of(
                    (held[bit], accumulator << step if step > 0 else accumulator >> -step)
                    for bit, step in enumerate(compiler.shifts)
                )
            )
        with m.Elif(operation[2]):
            with m.Switch(operation[:2]):
                for op, value in (
                    (Op.AND, accumulator & term),
                    (Op.OR, accumulator | term),
                    (Op.XOR, accumulator ^ term),
                ):
                    if op in self._ops:
                        with m.Case(op & 3):
                            m.d.comb += other.eq(value)
                with m.Default():
                    m.d.comb += other.eq(term)
        if self._multiplies:
            product = Signal(signed(32), reset_less=True)
            with m.If(preparing):
                m.d.sync += product.eq(accumulator * term)
            first, last = compiler.product_shifts[0], compiler.product_shifts[-1]
            with m.If(operation[2:] == 0):
                m.d.comb += other.eq(Mux(operation[0], product >> last, product >> first))
        return other

    def _connect_ports(
        self,
        m: Module,
        field: Value,
        accumulator: Value,
        reads: Value,
        writes: Value,
        executing: Value,
    ) -> tuple[Value, Value]:
        """Gives whether a port holds the instruction up, and the word that it reads.

        Every handshake comes from a register, so no path runs from one engine's ROM to another's.
        """
        program = self._program
        blocked, resting, offers = [], [], []
        for ports, wanted in ((program.inputs, reads), (program.outputs, writes)):
            for port in ports:
                member = getattr(self, port.name)
                chosen = field[: max(len(ports) - 1, 1).bit_length()] == port.number
                word = Value.cast(member.payload if port.is_stream else member)
                if port.is_input:
                    offers.append((chosen, word))
                if port.is_stream:
                    ours, theirs = _handshake(port, member)
                    waits = wanted & chosen & ~(ours & theirs)
                    m.d.sync += ours.eq(waits)
                    blocked.append(waits)
                    resting += [ours & ~theirs] if port.rest else []
                    if not port.is_input:
                        m.d.comb += word.eq(accumulator)
                elif not port.is_input:
                    with m.If(wanted & chosen & ~executing):
                        m.d.sync += word.eq(accumulator)
        m.d.comb += self.idle.eq(Cat(resting).any())
        return Cat(blocked).any(), _any_of(offers)


def _handshake(port: Port, member: Any) -> tuple[Value, Value]:
    return (member.ready, member.valid) if port.is_input else (member.valid, member.ready)


def _any_of(choices: Any) -> Value:
    """The value of the one (condition, value) pair whose condition holds."""
    return reduce(or_, (Mux(condition, value, 0) for condition, value in choices), Const(0))
