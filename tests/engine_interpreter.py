"""Runs the words of an engine's ROM, far quicker than a simulation of the gateware does."""

import random

from beatwarp.hw.engine.instructions import (
    FIELD_SIZE,
    ROUND_SHIFT,
    Flow,
    Instruction,
    Mode,
    Op,
    Test,
    wrap,
)
from beatwarp.hw.engine.listing import cycles


def decode(word):
    op, mode, field = Op(word >> 12), word >> 10 & 3, word % FIELD_SIZE
    if op < Op.STORE and mode == Mode.PORT and field >= FIELD_SIZE // 2:
        return Instruction(op, Mode.IMMEDIATE, wrap(field << ROUND_SHIFT))
    if op < Op.STORE and mode == Mode.IMMEDIATE:
        return Instruction(op, mode, wrap(field << 6) >> 6)
    return Instruction(op, mode, field)


def compute(program, op, a, b):
    """Before it wraps."""
    if op in (Op.MULTIPLY, Op.MULTIPLY_OTHER):
        return wrap(a * b >> program.compiler.product_shifts[op - Op.MULTIPLY])
    if op == Op.SHIFT:
        left = program.compiler.shifts[b.bit_length() - 1]
        return wrap(a << left if left > 0 else a >> -left)
    plain = {Op.ADD: a + b, Op.SUB: a - b, Op.LOAD: b, Op.AND: a & b, Op.OR: a | b, Op.XOR: a ^ b}
    return (plain | {Op.MAX: max(a, b), Op.MIN: min(a, b)})[op]


def interpret(program, inputs):
    """Gives every port the next of ``inputs``, until they run out.

    Returns the words written to ports, and the cycle of each.
    """
    rom, noise = [decode(word) for word in program.words], random.Random(0)
    ram = [noise.randrange(-32768, 32768) for _ in range(program.memory.length)]
    inputs, outputs, times, stack = iter(inputs), [], [], []
    at, accumulator, index, negative, clock, before = 0, 12345, 77, True, 0, None
    while clock < 1_000_000:
        item, at = rom[at], at + 1
        clock, before = clock + cycles(program, item, before), item
        for step in item.steps:
            op, mode, field = step.op, step.mode, step.field
            address = (field + index * (mode == Mode.INDEXED)) % len(ram)
            if op == Op.BRANCH:
                holds = negative if mode >= Test.NEGATIVE else accumulator == 0
                at = field if holds != mode & 1 else at
            elif op == Op.JUMP:
                stack += [at] * (mode == Flow.CALL)
                assert len(stack) <= program.call_depth
                at = stack.pop() if mode == Flow.RETURN else field
            elif op == Op.STORE and mode == Mode.IMMEDIATE:
                index = accumulator
            elif op == Op.STORE and mode == Mode.PORT:
                outputs.append(accumulator)
                times.append(clock)
            elif op == Op.STORE:
                ram[address] = accumulator
            else:
                operand = field if mode == Mode.IMMEDIATE else ram[address]
                if mode == Mode.PORT and (operand := next(inputs, None)) is None:
                    return outputs, times
                result = compute(program, op, accumulator, operand)
                if op in (Op.MAX, Op.MIN) and (accumulator > operand) == (op == Op.MAX):
                    before = None  # nothing is loaded, so nothing waits
                else:
                    accumulator, negative = wrap(result), result < 0
    raise TimeoutError("The program does not come back for its input.")
