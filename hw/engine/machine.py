"""The hardware that runs a program."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.engine.instructions import FIELD_BITS, UPPER_SHIFT, Flow, Mode, Op
from beatwarp.hw.engine.program import Program
from beatwarp.hw.engine.values import Port
from beatwarp.hw.ram import SinglePortRam


class Engine(wiring.Component):
    """Runs ``program``, and has only the operations and ports that it uses.

    An instruction is decoded and its operand read in one clock, and executed in the next,
    while the following one is decoded. A store or branch waits a clock for the result before
    it. A product takes one clock more, and so does reading a stream.

    Parameters
    ----------
    depth
        Words of RAM.

    Members
    -------
    One for each port of the program, and

    idle : Out(1)
        The program waits at a stream marked ``rest``, and nothing is offered there.
    """

    def __init__(self, program: Program, depth: int = 1 << 14) -> None:
        self._program, self._depth = program, depth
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
        # Yosys loses bits of the last words if they fill only part of a row of a block RAM.
        depth = len(words) + -len(words) % 16
        m.submodules.rom = rom = memory.Memory(shape=16, depth=depth, init=words)
        m.submodules.ram = ram = SinglePortRam(self._depth)
        fetch = rom.read_port()
        field, mode, op = fetch.data[:FIELD_BITS], fetch.data[FIELD_BITS:12], fetch.data[12:]

        accumulator = Signal(signed(16), reset_less=True)
        negative = Signal(reset_less=True)
        started, executing, multiplying = Signal(), Signal(), Signal()
        computes, stores, flows = op < Op.STORE, op[1:] == Op.STORE >> 1, op[1:] == Op.JUMP >> 1

        may_issue = started & ~multiplying
        at_port = may_issue & (mode == Mode.PORT)
        blocked, received = self._connect_ports(
            m, field, accumulator, at_port & computes, at_port & stores, executing
        )
        issue = Signal()
        needs_result = stores | (op == Op.BRANCH)
        m.d.comb += issue.eq(may_issue & ~(needs_result & executing) & ~blocked)
        m.d.sync += started.eq(1)

        counter = Signal(len(fetch.addr), init=(1 << len(fetch.addr)) - 1)
        following = (counter + 1)[: len(counter)]
        returns = [
            Signal.like(counter, name=f"return_{level}", reset_less=True)
            for level in range(self._program.call_depth)
        ]
        holds = Mux(mode[1], negative, accumulator == 0) ^ mode[0]
        m.d.comb += [
            fetch.en.eq(issue | ~started),
            fetch.addr.eq(Mux(started & flows & (op[0] | holds), field, following)),
        ]
        if returns:
            with m.If(may_issue & (op == Op.JUMP) & (mode == Flow.CALL)):
                m.d.sync += Cat(returns).eq(Cat(following, *returns[:-1]))
            with m.If(started & (op == Op.JUMP) & (mode == Flow.RETURN)):
                m.d.comb += fetch.addr.eq(returns[0])
                with m.If(may_issue):
                    m.d.sync += Cat(returns[:-1]).eq(Cat(returns[1:]))
        with m.If(fetch.en):
            m.d.sync += counter.eq(fetch.addr)

        index = Signal.like(ram.address, reset_less=True)
        settled = may_issue & ~executing
        with m.If(settled & stores & (mode == Mode.IMMEDIATE)):
            m.d.sync += index.eq(accumulator)
        m.d.comb += [
            ram.enable.eq(mode[1] & ((computes & may_issue) | (stores & settled))),
            ram.write.eq(stores),
            ram.address.eq(Mux(mode[0], index + field, field)),
            ram.write_data.eq(accumulator),
        ]

        held = Signal(16, reset_less=True)
        from_ram = Signal(reset_less=True)
        operation = Signal(4, reset_less=True)
        with m.If(may_issue):
            m.d.sync += [held.eq(field.as_signed()), from_ram.eq(mode[1]), operation.eq(op)]
            with m.If(mode[0]):
                m.d.sync += held.eq(received)
            if Op.UPPER in self._ops:
                with m.Elif(op == Op.UPPER):
                    m.d.sync += [held.eq(field << UPPER_SHIFT), operation.eq(Op.LOAD)]
        m.d.sync += executing.eq((issue & computes) | multiplying)
        if self._program.compiler.product_shifts:
            m.d.sync += multiplying.eq(issue & (op[1:] == Op.MULTIPLY >> 1))

        operand = Mux(from_ram, ram.read_data, held).as_signed()
        result = self._compute(m, operation, accumulator, operand, held, multiplying)
        with m.If(executing & ~multiplying):
            m.d.sync += Cat(accumulator, negative).eq(result)
        return m

    def _compute(
        self,
        m: Module,
        operation: Value,
        accumulator: Value,
        operand: Value,
        held: Value,
        multiplying: Value,
    ) -> Value:
        """The next accumulator, with the sign of the exact result above it."""
        compiler = self._program.compiler
        subtracts = operation[0]
        term = Signal(signed(16))
        m.d.comb += term.eq(operand ^ (operation == Op.SUB).replicate(16))
        total = (Cat(1, accumulator).as_signed() + Cat(subtracts, term).as_signed())[1:]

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
        if compiler.product_shifts:
            product = Signal(signed(32), reset_less=True)
            with m.If(multiplying):
                m.d.sync += product.eq(accumulator * term)
            first, last = compiler.product_shifts[0], compiler.product_shifts[-1]
            with m.If(operation[2:] == 0):
                m.d.comb += other.eq(Mux(operation[0], product >> last, product >> first))
        return Mux(operation[1:] == 0, total.as_signed(), other)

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
