"""The running entropy is that of the window's histogram."""

from amaranth import Array, Const, Mux, Signal, Value

from beatwarp.hw.entropy import Entropy
from beatwarp.hw.entropy.histogram import Histogram
from beatwarp.hw.logic import lookup
from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS, Config
from beatwarp.model.contract.tables import TERM_FRACTION_BITS, entropy_terms
from beatwarp.sim.proofs.bench import Bench

WINDOW_DEPTH = 28


def _level(b: Bench, counts: list[Value], config: Config) -> Value:
    """log2 N − Σ m·log2 m / N, from nothing but the counts."""
    terms = entropy_terms(config)
    return b.named(int(terms[-1]) - sum(lookup(count, terms) for count in counts), "direct")


def histogram_level(config: Config) -> Bench:
    """After any number of slides. ``level`` takes each change of a count one clock later."""
    b, size = Bench(dut := Histogram(config)), config.window_samples
    b.small_memories = True
    (acts, acted), (enters, entered) = b.registers()[:2]
    chosen, lower = b.inner("chosen"), b.inner("lower")
    b.holds((acts == b.past(dut.acts)) & (enters == b.past(dut.enters)))
    b.holds((chosen == b.past(dut.bin)) & (chosen < config.bins), when=acts)
    b.assume(dut.bin < config.bins)
    b.assume(~acts & ~acted, when=dut.clear)
    old = b.named(Array(dut.counts)[chosen], "old")
    b.assume(old != Mux(enters, size, 0), when=acts)
    terms = entropy_terms(config)
    new = b.named(old + Mux(enters, 1, -1), "new", old.shape())
    rise = b.named(lookup(new, terms) - lookup(old, terms), "rise", len(dut.level))

    # One sum of B terms defeats the solver, so each partial sum has a register and a claim.
    rest = Const(int(terms[-1]), len(dut.level))
    for number, count in enumerate(dut.counts):
        wanted = Mux(dut.clear, 0, Mux(acts & (chosen == number), new, count))
        b.holds((count == b.past(wanted)) & (count <= size))
        before, rest = rest, Signal.like(dut.level, name=f"rest_{number}")
        with b.m.If(dut.clear):
            b.m.d.sync += rest.eq(rest.init)
        with b.m.Elif(acts & (chosen <= number)):
            b.m.d.sync += rest.eq(rest - rise)
        b.holds(rest == (before - lookup(count, terms))[: len(rest)])
    step = lookup(lower, terms[1:] - terms[:-1])
    pending = Mux(acted, Mux(entered, -step, step), 0)
    b.holds(((dut.level + pending)[: len(rest)] == rest) & (~acted | (lower < size)))
    b.cover(b.past(acted & ~entered) & (dut.level != dut.level.init))
    return b


def entropy_window(config: Config) -> Bench:
    """Each entropy of the first query is that of its window, for any samples."""
    b, n = Bench(dut := Entropy(config), resets=False), config.beat_samples
    b.undefined, b.small_memories = ["samples"], True
    query = [b.constant(dut.query.payload.shape(), f"query_{i}") for i in range(n)]
    taken = b.count(dut.query.valid & dut.query.ready, n, "taken")
    given = b.count(dut.entropies.valid & dut.entropies.ready, n, "given")
    b.drive(dut.query.payload, Array(query)[taken])
    b.drive(dut.query.valid, taken < n)
    b.drive(dut.entropies.ready, 1)

    low = high = query[0]
    for x in query:
        low, high = b.named(Mux(x < low, x, low), "low"), b.named(Mux(x > high, x, high), "high")
    edges = range(1, config.bins)
    bins = [
        b.named(sum((x - low) * config.bins >= edge * (high - low) for edge in edges), "bin")
        for x in query
    ]
    half, wanted = config.window_samples // 2, []
    for i in range(n):
        window = [bins[min(max(j, 0), n - 1)] for j in range(i - half, i + half + 1)]
        counts = [sum(x == number for x in window) for number in range(config.bins)]
        wanted.append(_level(b, counts, config) >> TERM_FRACTION_BITS - ENTROPY_FRACTION_BITS)

    port = dut.entropies
    b.holds((given < n) & (port.payload == Array(wanted)[given]), when=port.valid)
    b.holds(given == n, when=b.count(1, WINDOW_DEPTH - 1, "now") == WINDOW_DEPTH - 1)
    b.cover((given == n) & dut.idle & (wanted[0] != wanted[1]))
    return b
