import operator
import random

import pytest
from amaranth import signed

from beatwarp.hw.engine import Engine, Program
from beatwarp.sim.bench import run_bench

EDGES = [0, 1, -1, 511, 512, -512, -513, 32767, -32768, 12345]
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.and_, operator.or_, operator.xor]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]


def wrap(value):
    return (value + 32768) % 65536 - 32768 if isinstance(value, int) else value


def run(program, source, sink, wires=None, registers=None):
    case = {"source": source, "sink": sink, "wires": wires or {}, "registers": registers or {}}
    run_bench(Engine(program, depth=2048), "engine", **case)


def random_expression(rng, depth):
    """A function of (variables, array) that works on a program's values and on integers."""
    kind = rng.choice("vve" if depth == 0 else "bbbccste")
    if kind == "v":
        which = rng.randrange(3)
        return lambda xs, array: xs[which]
    a, b = (random_expression(rng, max(depth - 1, 0)) for _ in range(2)) if depth else (None, None)
    op, constant, bits = rng.choice(ARITHMETIC), rng.choice(EDGES), rng.randrange(7)
    if kind == "e":
        index = a or (lambda xs, array: xs[bits % 2])
        return lambda xs, array: array[(index(xs, array) & 1) + bits % 3]
    if kind == "b":
        return lambda *state: wrap(op(a(*state), b(*state)))
    if kind == "c":
        order = rng.choice([1, -1])
        return lambda *state: wrap(op(*[a(*state), constant][::order]))
    if kind == "s":
        shift = rng.choice([operator.lshift, operator.rshift])
        return lambda *state: wrap(shift(a(*state), bits))

    def times(*state):
        x, y = a(*state), b(*state)
        return wrap(x * y >> 9) if isinstance(x, int) else x.times(y, 9)

    return times


@pytest.mark.parametrize("seed", range(3))
def test_random_statements_compute_what_python_does(seed):
    rng = random.Random(seed)
    steps = [
        (
            [random_expression(rng, rng.randrange(3)) for _ in range(4)],
            rng.choice(COMPARISONS),
            rng.choice([None, 0, 0, *EDGES]),
            rng.randrange(3),
        )
        for _ in range(18)
    ]
    p = Program()
    source, sink = p.stream_in("source", signed(16), rest=True), p.stream_out("sink")
    xs = [p.variable() for _ in range(3)]
    array = p.array(4) if seed else type(p.memory)(1500)
    for at in range(4):
        p.set(array[at], 0)
    with p.Loop():
        for x in xs:
            p.set(x, source)
        for (a, b, c, d), compare, constant, target in steps:
            with p.If(compare(a(xs, array), b(xs, array) if constant is None else constant)):
                p.set(xs[target], c(xs, array))
                p.set(sink, xs[target])
            with p.Else():
                p.set(array[c(xs, array) & 3], d(xs, array))
                p.set(sink, array[xs[target] & 3])

    inputs, outputs, array = [], [], [0] * 4
    for _ in range(30):
        xs = [rng.choice([rng.choice(EDGES), rng.randrange(-32768, 32768)]) for _ in range(3)]
        inputs += xs
        for (a, b, c, d), compare, constant, target in steps:
            if compare(a(xs, array), b(xs, array) if constant is None else constant):
                xs[target] = c(xs, array)
                outputs.append(xs[target])
            else:
                array[c(xs, array) & 3] = d(xs, array)
                outputs.append(array[xs[target] & 3])
    run(p, inputs, outputs)


def test_loops_branches_calls_and_plain_ports():
    p = Program(origin=40)
    source, sink = p.stream_in("source", signed(8), rest=True), p.stream_out("sink")
    offset, last = p.wire_in("offset", 4), p.register_out("last", 7)
    x, total, count, scale = p.variable(), p.variable(), p.variable(), p.variable(init=1000)

    @p.subroutine
    def add():
        with p.If(count == 2):
            p.Return()
        p.set(total, total + count)

    @p.subroutine
    def add_up():
        p.set(count, 0)
        with p.While(count < x):
            p.set(count, count + 1)
            with p.If(count == 4):
                p.Continue()
            with p.If(count > 9):
                p.Break()
            add()

    with p.Loop():
        p.set(x, source)
        p.set(last, x)
        with p.If((x < -100) | ((x > 50) & (x != 60))):
            p.set(sink, scale + offset)
        with p.Elif(x < 0):
            with p.If(x == -1):
                p.set(x, 7)
            p.set(sink, -x)
        with p.Else():
            add_up()
            p.set(sink, total)

    inputs = [-128, 51, -1, -2, 0, 1, 5, 60]
    run(p, inputs, [1009, 1009, -7, 2, 0, 1, 10, 49], {"offset": 9}, {"last": 60})


def test_mistakes_in_a_program_are_refused():
    p = Program()
    x, sink = p.variable(), p.stream_out("sink")
    with pytest.raises(TypeError, match="cannot be read"):
        p.set(x, sink)
    with pytest.raises(TypeError, match="not known yet"):
        bool(x < 1)
    with pytest.raises(SyntaxError), p.Else():
        pass
    with pytest.raises(ValueError, match="16 bits"):
        p.set(x, 70000)
    with pytest.raises(ValueError, match="two ways"):
        p.set(x, x.times(x, 1).times(x, 2) * x)


def test_bounds_are_exact_at_the_ends_of_the_range():
    p = Program()
    source, sink = p.stream_in("source", signed(16), rest=True), p.stream_out("sink")
    x, y = p.variable(), p.variable()
    with p.Loop():
        p.set(x, source)
        p.set(y, source)
        for bound in (y, 0, -5, 4095):
            p.set(sink, x.at_least(bound))
            p.set(sink, x.at_most(bound))
    pairs = [(a, b) for a in EDGES for b in EDGES]
    bounded = [f(a, bound) for a, b in pairs for bound in (b, 0, -5, 4095) for f in (max, min)]
    run(p, [word for pair in pairs for word in pair], bounded)


def test_functions_nest_in_expressions_beside_large_constants():
    p = Program()
    source, sink = p.stream_in("source", signed(16), rest=True), p.stream_out("sink")
    x, table = p.variable(), p.array(4, [5, 7, 11, 13])
    inner = p.function(lambda a: (table[a & 3] + a) - (a + a))
    outer = p.function(lambda a: inner(a + 1) - inner(a) * 3 - 3000)
    with p.Loop():
        p.set(x, source)
        p.set(sink, table[x & 1] - (outer(x) - (inner(x) + table[x & 1]) - 3000))

    def plain(a):
        return [5, 7, 11, 13][a & 3] - a

    sums = [2 * [5, 7][a & 1] - plain(a + 1) + 4 * plain(a) + 6000 for a in EDGES]
    run(p, EDGES, sums)
