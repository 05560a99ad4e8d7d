# amaranth: UnusedElaboratable=no
from contextlib import nullcontext

import pytest
from amaranth import signed
from amaranth.sim import Simulator

from beatwarp.hw.engine import Engine, Program
from beatwarp.hw.engine.instructions import Op, Pair, locate, wrap
from beatwarp.hw.engine.listing import listing
from beatwarp.sim.bench import run_bench
from tests.engine_interpreter import interpret
from tests.random_programs import EDGES, RandomProgram
from tools.listing import PROGRAMS

WORDS = {"detector": 540, "bank": 766, "link": 505}


def run(program, source, sink, wires=None, registers=None):
    case = {"source": source, "sink": sink, "wires": wires or {}, "registers": registers or {}}
    run_bench(Engine(program), "engine", **case)


@pytest.mark.parametrize("name", WORDS)
def test_the_programs_have_their_recorded_words(name):
    program = PROGRAMS[name]()
    assert len(program.words) == WORDS[name]
    heads = [line.split() for line in listing(program) if line[:5].strip().isdigit()]
    assert sum(int(head[0]) for head in heads) == WORDS[name]


@pytest.mark.parametrize(
    "seeds", [range(200), pytest.param(range(200, 5000), marks=pytest.mark.slow)], ids=str
)
def test_random_programs_compute_what_python_does(seeds):
    for seed in seeds:
        case = RandomProgram(seed, statements=1 + seed % 6)
        inputs = case.random_inputs(30)
        assert interpret(case.p, inputs)[0] == case.expected(inputs), f"seed {seed}"


def with_every_instruction(first_seed):
    """The first random program that uses them all."""
    for seed in range(first_seed, first_seed + 300):
        case = RandomProgram(seed, statements=8)
        instructions = locate(case.p.code)[0]
        pairs = {item.mode for item in instructions if item.op == Op.PAIR}
        fits = len(instructions) <= 1024
        if fits and {item.op for item in instructions} == set(Op) and pairs == set(Pair):
            return case
    raise AssertionError("No random program uses every instruction.")


@pytest.mark.parametrize("seed", [0, pytest.param(1000, marks=pytest.mark.slow)])
def test_random_programs_do_so_on_the_gateware_too(seed):
    case = with_every_instruction(seed)
    inputs = case.random_inputs(120)
    run(case.p, inputs, case.expected(inputs))


def test_the_listings_cycles_are_those_of_the_gateware():
    case = with_every_instruction(2000)
    inputs, engine, times = case.random_inputs(12), Engine(case.p), []
    wanted = interpret(case.p, inputs)[1]

    async def bench(context):
        context.set(engine.source.valid, 1)
        context.set(engine.sink.ready, 1)
        words = iter(inputs)
        context.set(engine.source.payload, next(words))
        for clock in range(wanted[-1] + 1):
            *_, taken, given = await context.tick().sample(engine.source.ready, engine.sink.valid)
            times.extend([clock] * given)
            if taken:
                context.set(engine.source.payload, next(words, 0))

    simulator = Simulator(engine)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert times == wanted


def test_the_listing_gives_each_line_its_words_and_cycles():
    p = Program()
    sink, since = p.stream_out("sink"), p.variable("since")
    with p.Loop():
        p.add(since)
        p.set(sink, since.at_most(4096))
    lines = [" ".join(line.split()) for line in listing(p)]
    first = next(at for at, line in enumerate(lines) if line.endswith("p.add(since)"))
    assert lines[first].startswith("1 3 test_engine.py:")
    assert lines[first + 1] == "8 INCREMENT since"
    assert lines[first + 2].startswith("2 4 test_engine.py:")
    assert lines[first + 3 : first + 5] == ["9 MIN 4096", "10 STORE port sink"]


def test_repeated_code_is_shared_unless_it_is_hot():
    def build(hot):
        p = Program()
        source, sink = p.stream_in("source"), p.stream_out("sink")
        with p.hot() if hot else nullcontext(), p.Loop():
            for _ in range(4):
                p.set(sink, (source ^ 5) + 3)
        outputs, times = interpret(p, range(4))
        assert outputs == [8, 7, 10, 9]
        return len(p.words), times[-1]

    assert (build(hot=True), build(hot=False)) == ((17, 24), (10, 31))


def test_loops_branches_calls_and_plain_ports():
    p = Program()
    source, sink = p.stream_in("source", signed(8), rest=True), p.stream_out("sink")
    offset, last = p.wire_in("offset", 4), p.register_out("last", 7)
    x, total, count = p.variables("x", "total", "count")
    scale = p.variable("scale", init=1000)

    @p.subroutine
    def add():
        with p.If(count == 2):
            p.Return()
        p.add(total, count)

    @p.subroutine
    def add_up():
        p.set(count, 0)
        with p.While(count < x):
            p.add(count)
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


def test_bounds_are_exact_at_the_ends_of_the_range():
    p = Program()
    source, sink = p.stream_in("source", signed(16), rest=True), p.stream_out("sink")
    x, y = p.variables("x", "y")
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
    x, table = p.variable("x"), p.array("table", 4, [5, 7, 11, 13])
    inner = p.function(lambda a: (table[a & 3] + a) - (a + a))
    outer = p.function(lambda a: inner(a + 1) - inner(a) * 3 - 3000)
    with p.Loop():
        p.set(x, source)
        p.set(sink, table[x & 1] - (outer(x) - (inner(x) + table[x & 1]) - 3000))

    def plain(a):
        return [5, 7, 11, 13][a & 3] - a

    sums = [2 * [5, 7][a & 1] - plain(a + 1) + 4 * plain(a) + 6000 for a in EDGES]
    assert interpret(p, EDGES)[0] == [wrap(total) for total in sums]


def test_a_comparison_stays_exact_after_one_whose_sum_wrapped():
    p = Program()
    source, sink, x = p.stream_in("source"), p.stream_out("sink"), p.variable("x")
    with p.Loop():
        p.set(x, source)
        with p.If((x >= -100) & (x < 100)):
            p.set(sink, x)
    assert interpret(p, [32767, 99, 100, -32768, -100, -101])[0] == [99, -100]
