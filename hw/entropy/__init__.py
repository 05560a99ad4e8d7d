"""The rolling-entropy unit."""

from typing import Any

from amaranth import Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.entropy.binner import Binner
from beatwarp.hw.entropy.histogram import Histogram
from beatwarp.hw.logic import scratch
from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS, Config
from beatwarp.model.contract.tables import (
    MEAN_FRACTION_BITS,
    TERM_FRACTION_BITS,
    entropy_bits,
    reciprocal,
)

__all__: list[str] = []


class Entropy(wiring.Component):
    """The entropy round each sample of a query, at two clocks a sample whatever L is.

    The bins span the whole query, so it is stored first, at one sample a clock. Then the window
    slides in from before the start: in one clock a sample leaves, in the next one enters.

    Members
    -------
    query : In(stream of payloads.sample)
    entropies : Out(stream of entropy_bits)
        The mean over the leads. A stall stops the whole pipeline.
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "query": In(stream.Signature(payloads.sample(config))),
                "entropies": Out(stream.Signature(entropy_bits(config))),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        n, half, bits = config.beat_samples, config.window_samples // 2, config.sample_bits
        m.submodules.samples = samples = scratch(len(self.query.payload), n)
        write, read = samples.write_port(), samples.read_port()

        # Step s brings in sample s − half and, from step N on, takes out sample s − half − N.
        step = Signal(range(n + 2 * half))
        newest, oldest = Signal(range(n)), Signal(range(n))
        sliding, entering, draining = Signal(), Signal(), Signal()
        newest_moves, is_full, leaves, oldest_moves = (Signal() for _ in range(4))
        moving = ~self.entropies.valid | self.entropies.ready
        stores = self.query.valid & self.query.ready
        m.d.comb += [
            self.query.ready.eq(~sliding & ~draining),
            self.idle.eq(self.query.ready & (newest == 0)),
            write.addr.eq(newest),
            write.data.eq(self.query.payload),
            write.en.eq(stores),
            read.addr.eq(Mux(entering, newest, oldest)),
            read.en.eq(sliding & moving),
        ]
        with m.If(stores):
            m.d.sync += newest.eq(newest + 1)
            with m.If(newest == n - 1):
                m.d.sync += [newest.eq(0), sliding.eq(1)]
        with m.If(sliding & moving):
            m.d.sync += entering.eq(~entering)
            with m.If(entering):
                m.d.sync += [step.eq(step + 1), leaves.eq(is_full)]
                marks = (
                    (newest_moves, half - 1),
                    (is_full, 2 * half - 1),
                    (oldest_moves, 3 * half),
                )
                for flag, at in marks:
                    if at < n + 2 * half:
                        with m.If(step == at):
                            m.d.sync += flag.eq(1)
                with m.If(newest_moves & (newest != n - 1)):
                    m.d.sync += newest.eq(newest + 1)
                with m.If(oldest_moves):
                    m.d.sync += oldest.eq(oldest + 1)
                with m.If(step == n + 2 * half - 1):
                    m.d.sync += [sliding.eq(0), draining.eq(1)]

        # What each word in the pipeline is for.
        depth = 1 + Binner.latency(config)
        acts, enters, gives = Signal(depth), Signal(depth), Signal(depth + Histogram.LATENCY)
        with m.If(moving):
            m.d.sync += [
                acts.eq(Cat(sliding & (entering | leaves), acts)),
                enters.eq(Cat(entering, enters)),
                gives.eq(Cat(sliding & entering & is_full, gives)),
            ]
        m.d.comb += self.entropies.valid.eq(gives[-1])
        finished = Signal()
        m.d.sync += finished.eq(draining & (gives == 0) & ~finished)
        with m.If(finished):
            state = (step, newest, oldest, draining, newest_moves, is_full, leaves, oldest_moves)
            m.d.sync += Cat(state).eq(0)

        levels: list[Any] = []
        for lead in range(config.leads):
            binner, histogram = Binner(config), Histogram(config)
            running = EnableInserter(moving & (sliding | draining | stores))
            m.submodules[f"binner_{lead}"] = running(binner)
            m.submodules[f"histogram_{lead}"] = running(histogram)
            m.d.comb += [
                binner.clear.eq(finished),
                binner.stores.eq(stores),
                binner.stored.eq(self.query.payload.word_select(lead, bits)),
                binner.sample.eq(read.data.word_select(lead, bits)),
                histogram.clear.eq(finished),
                histogram.acts.eq(acts[-1]),
                histogram.enters.eq(enters[-1]),
                histogram.bin.eq(binner.bin),
            ]
            levels.append(histogram.level)
        total = sum(levels[1:], levels[0])[TERM_FRACTION_BITS - ENTROPY_FRACTION_BITS :]
        if config.leads > 1:
            total = (total * reciprocal(config.leads))[MEAN_FRACTION_BITS:]
        m.d.comb += self.entropies.payload.eq(total)
        return m
