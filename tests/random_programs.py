"""Random programs for the engine, each with the plain Python that it must equal.

Every part is made as a pair: the engine's side, and a function that does the same in Python.
"""

import operator
import random
from contextlib import suppress

from amaranth import signed

from beatwarp.hw.engine import Program, Value
from beatwarp.hw.engine.instructions import wrap

EDGES = [0, 0, 1, 1, -1, 2, 511, 512, -512, -513, 1024, 32767, 32640, -32768, -32767, 12345]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]
_PLAIN = [operator.add] * 3 + [operator.sub] * 2 + [operator.mul, operator.and_, operator.xor]
OPERATIONS = [(op, op) for op in (*_PLAIN, operator.or_)] + [
    (Value.at_least, max),
    (Value.at_most, min),
    (lambda a, b: a.times(b, 9), lambda a, b: a * b >> 9),
]


class Break(Exception):
    pass


class Continue(Exception):
    pass


class Return(Exception):
    pass


class RandomProgram:
    """``ram``, ``inputs`` and ``outputs`` are the state of the Python side."""

    def __init__(self, seed, statements=6):
        self.rng = rng = random.Random(seed)
        self.p = p = Program(ram_words=2048, shift_steps=rng.choice([(1,), (1, 4)]))
        self.source, self.sink = p.stream_in("source", signed(16), rest=True), p.stream_out("sink")
        self.ram, self.inputs, self.outputs = {}, iter(()), []
        self.variables = [self.variable(rng.choice(EDGES)) for _ in range(3)]
        self.pointers = [self.variable(), self.variable(3)]  # always from 0 to 3
        # The second straddles the addresses that an instruction can hold.
        self.arrays = [p.array("near", 6), p.array_at("far", 6, rng.choice([1021, 1500]))]
        for array in self.arrays:
            for at in range(6):
                p.set(array[at], 0)
                self.ram[array.base + at] = 0
        self.functions, self.subroutines, self.stock = [], [], []
        for _ in range(rng.randrange(3)):
            self.add_function()
        for _ in range(rng.randrange(4)):
            self.add_subroutine()
        with p.Loop():
            steps = [self.assign(x, self.read()) for x in self.variables[:2]]
            steps += [self.statement(2, ()) for _ in range(statements)]
            steps += [self.output(self.place()) for _ in range(2)]
        self.round = self.in_turn(steps)

    def expected(self, inputs):
        self.inputs = iter(inputs)
        with suppress(StopIteration):
            while True:
                self.round()
        return self.outputs

    def variable(self, init=0):
        return self.pair_for(self.p.variable("x", init), init)

    def pair_for(self, variable, init=0):
        self.ram[variable.address] = init
        return variable, lambda: variable.address

    def read(self):
        return self.source, lambda: next(self.inputs)

    def place(self, depth=0):
        """Something that can be set, and its address."""
        rng = self.rng
        kind, array, offset = rng.choice("vvvcepp"), rng.choice(self.arrays), rng.randrange(3)
        if kind == "v":
            return rng.choice(self.variables)
        if kind == "c":
            return array[offset], lambda: array.base + offset
        if kind == "p":
            index, plain = self.value(rng.choice(self.pointers))
            return array[index + offset], lambda: array.base + plain() + offset
        index, plain = self.expression(depth) if depth else self.value(rng.choice(self.variables))
        if rng.random() < 0.2:
            element = self.p.memory[(index & 3) + array.base + offset]
        else:
            element = array[(index & 3) + offset]
        return element, lambda: array.base + (plain() & 3) + offset

    def value(self, place):
        return place[0], lambda: self.ram[place[1]()]

    def constant(self):
        number = self.rng.choice(EDGES)
        return Value.cast(number), lambda: number

    def expression(self, depth):
        rng = self.rng
        kind = rng.choice("ppc" if depth == 0 else "bbbbkkspf")
        if kind == "c":
            return self.constant()
        if kind == "p":
            return self.value(self.place(max(depth - 1, 0)))
        a, plain_a = self.expression(depth - 1)
        if kind == "f" and self.functions:
            function, plain = rng.choice(self.functions)
            return function(a), lambda: plain(plain_a())
        if kind == "s":
            shift, bits = rng.choice([operator.lshift, operator.rshift]), rng.randrange(6)
            return shift(a, bits), lambda: wrap(shift(plain_a(), bits))
        b, plain_b = self.constant() if kind == "k" else self.expression(depth - 1)
        op, plain = rng.choice(OPERATIONS)
        return op(a, b), lambda: wrap(plain(plain_a(), plain_b()))

    def any_expression(self):
        """Often one that was used before, which gives the optimiser something to do."""
        if not self.stock or self.rng.random() < 0.6:
            self.stock.append(self.expression(self.rng.choice([0, 0, 1, 1, 2, 3])))
            return self.stock[-1]
        return self.rng.choice(self.stock[-4:])

    def condition(self):
        rng, kind = self.rng, self.rng.choice("cccccc&|~")
        if kind == "c":
            compare, (a, plain_a) = rng.choice(COMPARISONS), self.any_expression()
            b, plain_b = self.constant() if rng.random() < 0.6 else self.any_expression()
            return compare(a, b), lambda: compare(plain_a(), plain_b())
        a, plain_a = self.condition()
        if kind == "~":
            return ~a, lambda: not plain_a()
        (b, plain_b), op = self.condition(), operator.and_ if kind == "&" else operator.or_
        return op(a, b), lambda: op(plain_a(), plain_b())

    def assign(self, place, value):
        self.p.set(place[0], value[0])
        return lambda: self.ram.update({place[1](): value[1]()})

    def output(self, place):
        value, plain = self.value(place)
        self.p.set(self.sink, value)
        return lambda: self.outputs.append(plain())

    def add(self, place, step):
        old, plain = self.value(place)
        return self.assign(place, (old + step[0], lambda: wrap(plain() + step[1]())))

    def in_turn(self, steps):
        return lambda: [step() for step in steps]

    def block(self, depth, exits):
        return self.in_turn([self.statement(depth, exits) for _ in range(self.rng.randrange(4))])

    def statement(self, depth, exits):
        rng, p = self.rng, self.p
        kind = rng.choice("sssaaoorcxp" + "iiiil" * bool(depth))
        if kind == "i":
            return self.choice(depth - 1, exits)
        if kind == "l":
            return self.loop(depth - 1, exits)
        if kind == "c" and self.subroutines:
            (call, plain), (argument, plain_argument) = (
                rng.choice(self.subroutines),
                self.constant(),
            )
            call(argument)
            return lambda: plain(plain_argument())
        if kind == "x" and exits:
            leave = rng.choice(exits)
            getattr(p, leave.__name__)()

            def run():
                raise leave

            return run
        if kind == "p":
            value, plain = self.any_expression()
            return self.assign(rng.choice(self.pointers), (value & 3, lambda: plain() & 3))
        if kind == "o":
            return self.output(self.place())
        if kind == "a":
            step = self.constant() if rng.random() < 0.7 else self.any_expression()
            return self.add(self.place(), step)
        value = self.read() if kind == "r" else self.any_expression()
        return self.assign(self.place(rng.choice([0, 0, 1])), value)

    def choice(self, depth, exits):
        arms = []
        for keyword in [self.p.If] + [self.p.Elif] * self.rng.choice([0, 0, 1, 2]):
            condition, holds = self.condition()
            with keyword(condition):
                arms.append((holds, self.block(depth, exits)))
        if self.rng.random() < 0.5:
            with self.p.Else():
                arms.append((lambda: True, self.block(depth, exits)))
        return lambda: next((body for holds, body in arms if holds()), list)()

    def loop(self, depth, exits):
        p, count, rounds = self.p, self.p.variable("count"), self.rng.randrange(1, 4)
        p.set(count, 0)
        with p.While(count < rounds) if self.rng.random() < 0.5 else p.Loop(until=count == rounds):
            p.add(count)
            body = self.block(depth, (*exits, Break, Continue))

        def run():
            with suppress(Break):
                for _ in range(rounds):
                    with suppress(Continue):
                        body()

        return run

    def add_subroutine(self):
        steps = []

        def write(argument):
            steps.append(self.pair_for(argument)[1])
            steps.append(self.add(self.place(), self.value(self.pair_for(argument))))
            steps.append(self.block(2, (Return,)))

        call = self.p.subroutine(write)

        def run(argument):
            self.ram[steps[0]()] = argument
            with suppress(Return):
                self.in_turn(steps[1:])()

        self.subroutines.append((call, run))

    def add_function(self):
        """It sets only its argument, and reads anything."""
        steps = []

        def write(argument):
            own, shared = self.pair_for(argument), self.variables
            self.variables = [own, own, *shared]
            steps.extend([own[1], self.assign(own, self.expression(2))])
            result, plain = self.expression(2)
            steps.append(plain)
            self.variables = shared
            return result

        call = self.p.function(write)

        def run(argument):
            self.ram[steps[0]()] = argument
            steps[1]()
            return steps[2]()

        self.functions.append((call, run))

    def random_inputs(self, count):
        rng = self.rng
        return [rng.choice([rng.choice(EDGES), rng.randrange(-32768, 32768)]) for _ in range(count)]
