"""Small pieces that several stages use."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import memory


def scratch(shape: Any, depth: int) -> memory.Memory:
    """A RAM whose user relies neither on its first contents, nor on reading a word in the clock
    that writes it.

    Without the second promise, synthesis wraps an iCE40 block RAM in a bypass.
    """
    return memory.Memory(shape=shape, depth=depth, init=[], attrs={"no_rw_check": 1})


def lookup(index: Value, entries: Iterable[int]) -> Value:
    """A table of constants, in logic."""
    numbers = [int(entry) for entry in entries]
    shape = Shape.cast(range(min(numbers), max(numbers) + 1))
    return Value.cast(Array(Const(number, shape) for number in numbers)[index])


def exceeds(value: Value, inverse: Value) -> Value:
    """``value > ~inverse``, both unsigned and of one width.

    A carry chain cannot invert its inputs, so a register that is kept inverted halves the
    cells of a comparison.
    """
    return (value + inverse)[-1]


def is_less(value: Value, other: Value) -> Value:
    """``value < other``, both unsigned, in plain logic.

    For a few bits that takes fewer cells than a carry chain, with its inverters and its exit.
    """
    less: Value = Const(0)
    for ours, theirs in zip_longest(value, other, fillvalue=Const(0)):
        less = Mux(ours ^ theirs, theirs, less)
    return less


def fork(m: Module, source: Any, sinks: Sequence[Any], payloads: Sequence[Any] = ()) -> None:
    """Offers each word of a stream to all sinks, and takes it once the last of them has."""
    served = Signal(len(sinks))
    done = served | Cat(sink.ready for sink in sinks)
    m.d.comb += source.ready.eq(done.all())
    with m.If(source.valid):
        m.d.sync += served.eq(done & ~source.ready.replicate(len(sinks)))
    for index, sink in enumerate(sinks):
        m.d.comb += [
            sink.valid.eq(source.valid & ~served[index]),
            sink.payload.eq(payloads[index] if payloads else source.payload),
        ]
