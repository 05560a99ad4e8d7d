"""What every proof is made of: a real component, its free inputs, and properties beside it."""

from typing import Any

from amaranth import ClockDomain, Fragment, Module, Signal, Value
from amaranth.asserts import AnyConst
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib.wiring import In


class Bench:
    """The solver chooses every input of ``component`` that the bench does not drive.

    Parameters
    ----------
    resets
        Reset may come in any clock. Without it there is only power-up.

    Attributes
    ----------
    undefined
        The names of the memories whose first contents the solver chooses.
    small_memories
        Give memories to the solver as registers, which is faster for a few words.
    """

    def __init__(self, component: Any, *, resets: bool = True) -> None:
        self.m = Module()
        self.m.domains.sync = domain = ClockDomain(reset_less=not resets)
        self.inputs = [domain.clk, *([domain.rst] if resets else [])]
        self.inputs += [
            Value.cast(value)
            for _, member, value in component.signature.flatten(component)
            if member.flow == In and isinstance(Value.cast(value), Signal)
        ]
        self.m.submodules.dut = self._fragment = Fragment.get(component, None)
        self.undefined: list[str] = []
        self.small_memories = False

    def inner(self, path: str) -> Signal:
        """A signal inside the component, by the names of the submodules and then its own."""
        *modules, name = path.split(".")
        fragment = self._fragment
        for module in modules:
            fragment = fragment.find_subfragment(module)
        (signal,) = (
            signal
            for statements in fragment.statements.values()
            for signal in statements._lhs_signals()
            if signal.name == name
        )
        return signal

    def registers(self) -> list[Signal]:
        """The component's, in the order of their first assignment: not all of them have names."""
        return list(self._fragment.statements["sync"]._lhs_signals())

    def read_data(self, memory: str) -> Value:
        """What the one read port of a memory of the component gives."""
        (port,) = self._fragment.find_subfragment(memory)._read_ports
        return port._data

    def drive(self, port: Any, value: Any) -> None:
        self.inputs = [signal for signal in self.inputs if signal is not Value.cast(port)]
        self.m.d.comb += port.eq(value)

    def constant(self, shape: Any, name: str) -> Signal:
        """Any value, but the same in each clock."""
        return self.named(AnyConst(shape), name)

    def named(self, value: Any, name: str, shape: Any = None) -> Signal:
        """A wire, which is computed once and shows in a trace."""
        signal = Signal(Value.cast(value).shape() if shape is None else shape, name=name)
        self.m.d.comb += signal.eq(value)
        return signal

    def past(self, value: Any, when: Any = 1) -> Signal:
        """The value in the latest clock before this with ``when``; 0 after reset."""
        signal = Signal(Value.cast(value).shape())
        with self.m.If(when):
            self.m.d.sync += signal.eq(value)
        return signal

    def count(self, when: Any, limit: int, name: str) -> Signal:
        """The clocks before this one with ``when``, up to ``limit``."""
        signal = Signal(range(limit + 1), name=name)
        with self.m.If(when & (signal != limit)):
            self.m.d.sync += signal.eq(signal + 1)
        return signal

    def holds(self, condition: Value, when: Any = 1) -> None:
        with self.m.If(when):
            self.m.d.comb += Assert(condition)

    def assume(self, condition: Value, when: Any = 1) -> None:
        with self.m.If(when):
            self.m.d.comb += Assume(condition)

    def cover(self, condition: Value) -> None:
        self.m.d.comb += Cover(condition)
