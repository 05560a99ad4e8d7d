"""Writes a program for the engine, in the manner of an Amaranth module."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from beatwarp.hw.engine.compiler import Compiler
from beatwarp.hw.engine.instructions import FIELD_BITS, Code, Flow, Op, Target, assemble
from beatwarp.hw.engine.values import Array, Call, Condition, Port, Value, Variable


class Program:
    """Statements run in the order written, from reset. The main part must end in a ``Loop``.

    Parameters
    ----------
    origin
        The address of the first variable. Variables must lie below 1024. Do not write one
        through ``memory`` or an array and then read it by name without a branch between.
    shift_steps
        The shifts that take one clock. Each one used, in each direction, costs about 12 cells.

    Attributes
    ----------
    memory
        The whole RAM, by address. What is not allocated is undefined at first.
    """

    def __init__(self, *, origin: int = 0, shift_steps: Sequence[int] = (1, 4)) -> None:
        self.memory = Array(0)
        self.inputs: list[Port] = []
        self.outputs: list[Port] = []
        self.compiler = Compiler(shift_steps, self.variable)
        self.call_depth = 0
        self._origin = self._free = origin
        self._initial: list[tuple[Value, int]] = []
        self._loops: list[tuple[Target, Target]] = []
        self._open_if: tuple[int, list[Target]] | None = None
        self._subroutines: Code = []
        self._depths = [0]

    def variable(self, init: int = 0) -> Variable:
        """One word. An ``init`` other than zero costs two instructions."""
        return Variable(self.array(1, [init]).base)

    def array(self, length: int, init: Sequence[int] = ()) -> Array:
        """``length`` words: ``init``, then zeros."""
        array = Array(self._free)
        self._free += length
        if self._free > 1 << FIELD_BITS:
            raise ValueError("Variables must lie below 1024: reach the rest through `memory`.")
        self._initial += [(array[at], value) for at, value in enumerate(init) if value]
        return array

    def stream_in(self, name: str, shape: Any = 16, *, rest: bool = False) -> Value:
        """Reading waits for a word. With ``rest``, the engine counts as idle meanwhile."""
        return self._port(self.inputs, name, shape, is_stream=True, rest=rest)

    def stream_out(self, name: str, shape: Any = 16) -> Value:
        """Setting waits until the word is taken."""
        return self._port(self.outputs, name, shape, is_stream=True)

    def wire_in(self, name: str, shape: Any = 16) -> Value:
        return self._port(self.inputs, name, shape, is_stream=False)

    def register_out(self, name: str, shape: Any = 16, init: int = 0) -> Value:
        return self._port(self.outputs, name, shape, is_stream=False, init=init)

    def _port(self, ports: list[Port], name: str, shape: Any, **options: Any) -> Port:
        ports.append(Port(name, shape, ports is self.inputs, number=len(ports), **options))
        return ports[-1]

    def set(self, target: Value, value: Value | int) -> None:
        self.compiler.assign(target, Value.cast(value))

    @contextmanager
    def If(self, condition: Condition) -> Iterator[None]:
        yield from self._arm(condition, [])

    @contextmanager
    def Elif(self, condition: Condition) -> Iterator[None]:
        yield from self._arm(condition, self._reopen_if())

    @contextmanager
    def Else(self) -> Iterator[None]:
        ends = self._reopen_if()
        yield
        for end in ends:
            self.compiler.place(end)
        self._open_if = None

    def _arm(self, condition: Condition, ends: list[Target]) -> Iterator[None]:
        otherwise = Target()
        self.compiler.branch(condition, otherwise, False)
        yield
        for target in [otherwise, *ends]:
            self.compiler.place(target)
        self._open_if = len(self.compiler.code), [otherwise, *ends]

    def _reopen_if(self) -> list[Target]:
        """Takes back the end of the last arm, so that it jumps over those that follow."""
        if self._open_if is None or self._open_if[0] != len(self.compiler.code):
            raise SyntaxError("Elif and Else must follow an If or Elif.")
        otherwise, *ends = self._open_if[1]
        del self.compiler.code[-1 - len(ends) :]
        ends.append(Target())
        self.compiler.emit(Op.JUMP, Flow.GO, ends[-1])
        self.compiler.place(otherwise)
        return ends

    @contextmanager
    def Loop(self, *, until: Condition | None = None) -> Iterator[None]:
        """Repeats for ever, or until the condition holds after a round."""
        start, again, end = Target(), Target(), Target()
        self.compiler.place(start)
        self._loops.append((again, end))
        first = len(self.compiler.code)
        yield
        self._loops.pop()
        if any(getattr(item, "field", None) is again for item in self.compiler.code[first:]):
            self.compiler.place(again)
        if until is None:
            self.compiler.emit(Op.JUMP, Flow.GO, start)
        else:
            self.compiler.branch(until, start, False)
        self.compiler.place(end)

    @contextmanager
    def While(self, condition: Condition) -> Iterator[None]:
        with self.Loop():
            self.compiler.branch(condition, self._loops[-1][1], False)
            yield

    def Continue(self) -> None:
        self.compiler.emit(Op.JUMP, Flow.GO, self._loops[-1][0])

    def Break(self) -> None:
        self.compiler.emit(Op.JUMP, Flow.GO, self._loops[-1][1])

    def Return(self) -> None:
        self.compiler.emit(Op.JUMP, Flow.RETURN)

    def subroutine(self, body: Callable[[], None]) -> Callable[[], None]:
        """Writes ``body`` once, and gives a function that calls it. Pass values in variables.

        Each level of nested calls costs about 12 cells.
        """
        outer, self.compiler.code = self.compiler.code, []
        entry = Target()
        self._depths.append(0)
        self.compiler.place(entry)
        body()
        self.Return()
        depth = self._depths.pop() + 1
        self._subroutines += self.compiler.code
        self.compiler.code, self._open_if = outer, None
        self.compiler.forget()

        def call() -> None:
            self._depths[-1] = max(self._depths[-1], depth)
            self.call_depth = self._depths[0]
            self.compiler.emit(Op.JUMP, Flow.CALL, entry)
            self.compiler.forget()

        return call

    def function(self, body: Callable[[Variable], Value]) -> Callable[[Value], Value]:
        """A subroutine for use in expressions: ``body`` gets the argument and gives the result.

        It may set its argument, but nothing else that the calling statement reads.
        """
        call = self.subroutine(lambda: self.compiler.function(self.variable(), body))
        return lambda argument: Call(call, argument)

    @cached_property
    def words(self) -> list[int]:
        """The finished ROM: clear the variables, set those that are not zero, run."""
        main, self.compiler.code = self.compiler.code, []
        self.compiler.forget()
        if length := self._free - self._origin:
            # The first word counts, and so clears itself last.
            left = Variable(self._origin)
            self.set(left, length)
            with self.Loop(until=left == 0):
                self.set(left, left - 1)
                self.set(Array(self._origin)[left], 0)
        for variable, value in sorted(self._initial, key=lambda pair: pair[1]):
            self.set(variable, value)
        self.compiler.code += main
        with self.Loop():
            pass
        return assemble(self.compiler.code + self._subroutines)
