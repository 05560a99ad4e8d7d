"""Writes a program for the engine, in the manner of an Amaranth module."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from amaranth import Shape

from beatwarp.hw.engine.compiler import Body, Compiler
from beatwarp.hw.engine.flow import Paths, word_state
from beatwarp.hw.engine.instructions import (
    Code,
    Flow,
    Instruction,
    Mode,
    Op,
    Target,
    Test,
    assemble,
)
from beatwarp.hw.engine.jumps import straighten
from beatwarp.hw.engine.layout import Layout
from beatwarp.hw.engine.peephole import load_constant, pair_up, simplify
from beatwarp.hw.engine.repeats import share_repeats
from beatwarp.hw.engine.values import Array, Call, Condition, Port, Routine, Value, Variable


class Program:
    """Statements run in the order written, from reset. After the last, the engine stands still.

    Parameters
    ----------
    ram_words
        The depth of the engine's RAM.
    shift_steps
        The shifts that take one clock. Each one used, in each direction, costs about 12 cells.

    Attributes
    ----------
    memory
        The whole RAM, for a variable that holds the address of a word of some array.
    """

    def __init__(self, *, ram_words: int = 1 << 14, shift_steps: Sequence[int] = (1, 4)) -> None:
        if not 2 <= ram_words <= 1 << 15 or min(shift_steps, default=1) < 1:
            raise ValueError("ram_words must be from 2 to 32768, and shift_steps positive.")
        self.memory = Array("memory", 0, ram_words)
        self.inputs: list[Port] = []
        self.outputs: list[Port] = []
        self.layout = Layout(ram_words)
        self.compiler = Compiler(shift_steps, self.layout)
        self._routines: list[Routine] = []

    def variable(self, name: str, init: int = 0) -> Variable:
        """One word, which no index may reach. An ``init`` other than 0 costs about two words."""
        return self.layout.variable(name, init)

    def variables(self, *names: str) -> list[Variable]:
        return [self.variable(name) for name in names]

    def array(self, name: str, length: int, init: Sequence[int] = ()) -> Array:
        """``length`` words: ``init``, then zeros."""
        return self.layout.array(name, length, init)

    def array_at(self, name: str, length: int, address: int) -> Array:
        """An array that may lie anywhere and have any size, but is undefined at first."""
        return self.layout.reserve(name, length, address)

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
        if name in ("idle", *(port.name for port in self.inputs + self.outputs)):
            raise ValueError(f"The engine has a port named {name} already.")
        if Shape.cast(shape).width > 16:
            raise ValueError(f"The port {name} is wider than 16 bits.")
        port = Port(name, shape, ports is self.inputs, number=len(ports), **options)
        port.check(port.init)
        ports.append(port)
        return port

    def set(self, target: Value, value: Value | int) -> None:
        self.compiler.assign(target, Value.cast(value))

    def add(self, target: Value, step: Value | int = 1) -> None:
        self.set(target, step + target)

    @contextmanager
    def hot(self) -> Iterator[None]:
        """The code inside is never made slower to save words. Its subroutines may be."""
        body = self.compiler.body
        before, body.hot = body.hot, True
        yield
        body.hot = before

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

    def _arm(self, condition: Condition, ends: list[Target]) -> Iterator[None]:
        body, otherwise = self.compiler.body, Target()
        self.compiler.branch(condition, otherwise, False)
        yield
        body.code += [otherwise, *ends]
        body.open_if = len(body.code), [otherwise, *ends]

    def _reopen_if(self) -> list[Target]:
        """Takes back the end of the last arm, so that it jumps over those that follow."""
        body = self.compiler.body
        if body.open_if is None or body.open_if[0] != len(body.code):
            raise SyntaxError("Elif and Else must follow an If or Elif.")
        (otherwise, *ends), body.open_if = body.open_if[1], None
        del body.code[-1 - len(ends) :]
        ends.append(Target())
        self._go(ends[-1])
        self.compiler.place(otherwise)
        return ends

    @contextmanager
    def Loop(self, *, until: Condition | None = None) -> Iterator[None]:
        """Repeats for ever, or until the condition holds after a round."""
        start, again, end = Target(), Target(), Target()
        self.compiler.place(start)
        self.compiler.body.loops.append((again, end))
        yield
        self.compiler.body.loops.pop()
        self.compiler.place(again)
        if until is None:
            self._go(start)
        else:
            self.compiler.branch(until, start, False)
        self.compiler.place(end)

    @contextmanager
    def While(self, condition: Condition) -> Iterator[None]:
        with self.Loop():
            self.compiler.branch(condition, self._loop()[1], False)
            yield

    def Continue(self) -> None:
        self._go(self._loop()[0])

    def Break(self) -> None:
        self._go(self._loop()[1])

    def Return(self) -> None:
        if self.compiler.body.end is None:
            raise SyntaxError("Return must be in a subroutine, and not in a function.")
        self._go(self.compiler.body.end)

    def _loop(self) -> tuple[Target, Target]:
        if not self.compiler.body.loops:
            raise SyntaxError("Break and Continue must be in a loop of the same subroutine.")
        return self.compiler.body.loops[-1]

    def _go(self, target: Target) -> None:
        self.compiler.emit(Op.JUMP, Flow.GO, target)

    def subroutine(self, write: Callable[..., None]) -> Callable[..., None]:
        """Runs ``write`` once, and gives a function that calls the code that it wrote.

        ``write`` may take one argument, as a variable of its own. Each level of nested calls costs
        about 12 cells. A subroutine that is called from only one place costs nothing.
        """
        call = self._routine(write, gives_result=False)
        return lambda *argument: self.compiler.load(call(*argument))

    def function(self, write: Callable[..., Value | int]) -> Callable[..., Value]:
        """A subroutine for use in expressions: ``write`` gives the result."""
        return self._routine(write, gives_result=True)

    def _routine(self, write: Callable[..., Any], gives_result: bool) -> Callable[..., Value]:
        compiler, layout = self.compiler, self.layout
        names = list(inspect.signature(write).parameters)
        if len(names) > 1:
            raise TypeError("A subroutine takes one argument at most: pass more in variables.")
        entry, end, first_private = Target(), Target(), layout.end
        body = Body([entry], end=None if gives_result else end)
        outer, compiler.body = compiler.body, body
        # The argument comes in the accumulator, and the result leaves in it.
        arguments = self.variables(*names)
        for argument in arguments:
            compiler.apply(Op.STORE, argument)
        result = write(*arguments)
        if gives_result:
            compiler.load(Value.cast(result))
        elif result is not None:
            raise TypeError("A subroutine gives no result: make it a function.")
        compiler.place(end)
        compiler.emit(Op.JUMP, Flow.RETURN)
        compiler.body = outer

        for address in layout.variables.intersection(range(first_private, layout.end)):
            compiler.private |= word_state(address, layout.variables)
        effects = Paths(body.code + self._subroutines(), layout.variables).effects()
        routine = Routine(entry, body.code, effects)
        self._routines.append(routine)

        def call(*values: Value | int) -> Value:
            if len(values) != len(names):
                raise TypeError(f"The subroutine takes {len(names)} arguments, not {len(values)}.")
            # Where there is no argument, the load of this 0 is dropped as useless.
            return Call(routine, Value.cast(values[0] if values else 0))

        return call

    def _subroutines(self) -> Code:
        return [entry for routine in self._routines for entry in routine.code]

    @cached_property
    def code(self) -> Code:
        """The finished program: clear the variables, set those that are not zero, run."""
        with self.Loop():
            pass
        self.compiler.is_finished = True
        code = self._first_values() + self._link(self.compiler.body.code)
        code = self._clearing() + simplify(code, self.layout.variables)
        code = straighten(pair_up(code))
        return share_repeats(code, max(1, *Paths(code).depths().values()))

    def _link(self, main: Code) -> Code:
        """Writes out each subroutine that has one call, and puts the others after ``main``."""
        entries = main + self._subroutines()
        calls = Counter(x.field for x in entries if isinstance(x, Instruction) and x.calls)
        once = {x.entry: x.code[:-1] for x in self._routines if calls[x.entry] == 1}

        def written_out(code: Code) -> Iterator[Instruction | Target]:
            for entry in code:
                if isinstance(entry, Instruction) and entry.calls and entry.field in once:
                    yield from written_out(once[entry.field])
                else:
                    yield entry

        others = [entry for x in self._routines if x.entry not in once for entry in x.code]
        return list(written_out(main + others))

    def _first_values(self) -> Code:
        """In the order of their values, since equal ones then share a load."""
        code: Code = []
        for address, value in sorted(self.layout.initial.items(), key=lambda pair: pair[1]):
            code.append(Instruction(Op.LOAD, Mode.IMMEDIATE, value))
            code.append(Instruction(Op.STORE, Mode.DIRECT, address))
        return code

    def _clearing(self) -> Code:
        """Clears the variables from the last down. Word 0 counts, and so clears itself last."""
        if not self.layout.end:
            return []
        again = Target()
        return [
            *load_constant(Instruction(Op.LOAD, Mode.IMMEDIATE, self.layout.end)),
            again,
            Instruction(Op.ADD, Mode.IMMEDIATE, -1),
            Instruction(Op.STORE, Mode.DIRECT, 0),
            Instruction(Op.STORE, Mode.IMMEDIATE),
            Instruction(Op.LOAD, Mode.IMMEDIATE, 0),
            Instruction(Op.STORE, Mode.INDEXED, 0),
            Instruction(Op.LOAD, Mode.DIRECT, 0),
            Instruction(Op.BRANCH, Test.NOT_ZERO, again),
        ]

    @cached_property
    def words(self) -> list[int]:
        """The ROM. Nothing can be added once it has been read."""
        return assemble(self.code)

    @cached_property
    def call_depth(self) -> int:
        return max(Paths(self.code).depths().values())
