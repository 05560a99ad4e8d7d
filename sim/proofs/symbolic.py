"""Runs a program of the engine on z3's unknowns, along every path that can be taken."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import z3

from beatwarp.hw.engine import Program
from beatwarp.hw.engine.instructions import Flow, Instruction, Mode, Op, Target, Test, locate

Word = Any
"""A z3 expression of 16 bits."""
WORD = z3.BitVecSort(16)
_MOST_STEPS = 5000


@dataclass
class Run:
    """The engine after one path, and what it did on the way."""

    variables: dict[int, Word]
    """The RAM below ``layout.end``, by address."""
    ram: Any
    """The rest, as a z3 array."""
    address: int = 0
    returns: tuple[int, ...] = ()
    accumulator: Word = field(default_factory=lambda: z3.FreshConst(WORD))
    negative: Any = field(default_factory=z3.FreshBool)
    index: Word = field(default_factory=lambda: z3.FreshConst(WORD))
    traffic: tuple[tuple[str, Word], ...] = ()
    """Each word read or written at a port, with the port's name. A port has 16 bits here."""
    reached: tuple[Word, ...] = ()
    """Each address used in ``ram``. A proof must show that none is a variable's."""
    steps: int = 0

    def words_at(self, port: str) -> list[Word]:
        return [word for name, word in self.traffic if name == port]


class Explorer:
    """While a path is yielded, ``solver`` holds the conditions under which it is taken."""

    def __init__(self, program: Program, solver: z3.Solver) -> None:
        self._program, self._solver = program, solver
        self._code, self._addresses = locate(program.code)

    def paths(self, start: Run, until: str, given: dict[str, Word]) -> Iterator[Run]:
        """Until the port ``until`` is about to be read. Ports not ``given`` give anything."""
        run = replace(start, variables=dict(start.variables))
        while not run.steps or self._port_read(self._code[run.address]) != until:
            instruction = self._code[run.address]
            run.address, run.steps = run.address + 1, run.steps + 1
            if run.steps > _MOST_STEPS:
                raise RuntimeError("A path of the program does not end.")
            if instruction.op != Op.BRANCH:
                for step in instruction.steps:
                    self._execute(run, step, given)
                continue
            taken, target = _test(run, Test(instruction.mode)), self._target(instruction)
            if z3.is_true(taken) or z3.is_false(taken):
                run.address = target if z3.is_true(taken) else run.address
                continue
            for condition, address in ((taken, target), (z3.Not(taken), run.address)):
                self._solver.push()
                self._solver.add(condition)
                if self._solver.check() != z3.unsat:
                    yield from self.paths(replace(run, address=address), until, given)
                self._solver.pop()
            return
        yield run

    def _target(self, instruction: Instruction) -> int:
        assert isinstance(instruction.field, Target)
        return self._addresses[instruction.field]

    def _port_read(self, instruction: Instruction) -> str | None:
        if instruction.computes and instruction.mode == Mode.PORT:
            return self._program.inputs[_number(instruction)].name
        return None

    def _execute(self, run: Run, step: Instruction, given: dict[str, Word]) -> None:
        if step.op == Op.JUMP and step.mode == Flow.RETURN:
            run.address, run.returns = run.returns[-1], run.returns[:-1]
        elif step.op == Op.JUMP:
            run.returns += (run.address,) * step.calls
            run.address = self._target(step)
        elif step.op == Op.STORE:
            self._store(run, step)
        elif step.op == Op.SHIFT:
            shift = self._program.compiler.shifts[_number(step).bit_length() - 1]
            _settle(run, run.accumulator << shift if shift > 0 else run.accumulator >> -shift)
        else:
            _compute(run, step.op, self._operand(run, step, given))

    def _operand(self, run: Run, step: Instruction, given: dict[str, Word]) -> Word:
        if step.mode == Mode.IMMEDIATE:
            return z3.BitVecVal(step.field, WORD)
        if step.mode == Mode.PORT:
            port = self._program.inputs[_number(step)]
            word = given[port.name] if port.name in given else z3.FreshConst(WORD)
            run.traffic += ((port.name, word),)
            return word
        address = self._place(run, step)
        return run.variables[address] if isinstance(address, int) else run.ram[address]

    def _store(self, run: Run, step: Instruction) -> None:
        if step.mode == Mode.IMMEDIATE:
            run.index = run.accumulator
        elif step.mode == Mode.PORT:
            port = self._program.outputs[_number(step)]
            run.traffic += ((port.name, run.accumulator),)
        elif isinstance(address := self._place(run, step), int):
            run.variables[address] = run.accumulator
        else:
            run.ram = z3.Store(run.ram, address, run.accumulator)

    def _place(self, run: Run, step: Instruction) -> int | Word:
        """The number of a variable, or an address in ``ram``."""
        index = run.index if step.mode == Mode.INDEXED else z3.BitVecVal(0, WORD)
        address = z3.simplify((index + step.field) & self._program.memory.length - 1)
        if z3.is_bv_value(address) and address.as_long() < self._program.layout.end:
            return int(address.as_long())
        run.reached += (address,)
        return address


def _number(instruction: Instruction) -> int:
    assert isinstance(instruction.field, int)
    return instruction.field


def _compute(run: Run, op: Op, operand: Word) -> None:
    left = run.accumulator
    if op in (Op.ADD, Op.SUB):
        # The sign is that of the exact sum, which has 17 bits.
        wide, term = z3.SignExt(1, left), z3.SignExt(1, operand)
        is_negative = wide + term < 0 if op == Op.ADD else left < operand
        _settle(run, left + operand if op == Op.ADD else left - operand, is_negative)
    elif op in (Op.MAX, Op.MIN):
        # If the accumulator stays, so does its flag.
        loads = left < operand if op == Op.MAX else left >= operand
        _settle(run, z3.If(loads, operand, left), z3.If(loads, operand < 0, run.negative))
    else:
        bitwise = {Op.AND: left & operand, Op.OR: left | operand, Op.XOR: left ^ operand}
        _settle(run, operand if op == Op.LOAD else bitwise[op])


def _settle(run: Run, result: Word, is_negative: Any = None) -> None:
    run.accumulator = z3.simplify(result)
    run.negative = result < 0 if is_negative is None else is_negative


def _test(run: Run, test: Test) -> Any:
    holds = run.accumulator == 0 if test in (Test.ZERO, Test.NOT_ZERO) else run.negative
    return z3.simplify(holds if test in (Test.ZERO, Test.NEGATIVE) else z3.Not(holds))
