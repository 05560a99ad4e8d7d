"""Time-keeping for a chip whose fast clock runs only while there is work, and is 10% off."""

from typing import Any

from amaranth import Cat, DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from beatwarp.hw.adc import Pacer
from beatwarp.model.contract.config import CLOCK_HZ
from beatwarp.model.contract.frames import BAUD
from beatwarp.model.contract.oscillator import LINGER_TICKS, SLOW_HZ, WARM_TICKS

OSCILLATOR_PINS = wiring.Signature({"power": Out(1), "enable": Out(1)})

_CALM_CYCLES = 4
"""Longer than work is ever out of sight, on its way from one stage or domain to the next."""


class Starter(wiring.Component):
    """Paces the samples in the domain ``slow``, and starts and stops the clock of ``steady``.

    ``slow`` starts the clock by toggling one flip-flop, and ``steady`` stops it by toggling
    another. No document promises whole pulses at either moment. So the clock stops only at rest,
    and at its start only synchronisers and resets act.

    Parameters
    ----------
    lingers
        Keep the clock for ``LINGER_TICKS`` after ``host_line`` was last seen low.

    Members
    -------
    oscillator : Out(OSCILLATOR_PINS)
        ``enable`` rises only after ``WARM_TICKS`` of ``power``.
    host_line : In(1)
        From a pin. A low level asks for the clock.
    busy : In(1)
        In ``steady``, as are the rest. It keeps the clock.
    running : Out(1)
        From a few cycles after the clock's start, when every synchroniser is up to date.
    due : Out(1)
        For one cycle, ``SAMPLE_RATE_HZ`` times in ``SLOW_HZ`` ticks.
    tick : Out(1)
        For one cycle in each period of ``slow``, while ``running``.
    """

    oscillator: Out(OSCILLATOR_PINS)
    host_line: In(1, init=1)
    busy: In(1)
    running: Out(1)
    due: Out(1)
    tick: Out(1)

    def __init__(self, *, lingers: bool) -> None:
        self._lingers = lingers
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Toggles, but for `keep`. Only `stopped` goes from `steady` to `slow`.
        started, stopped, sampled, ticked, keep = (
            Signal(name=name) for name in ("started", "stopped", "sampled", "ticked", "keep")
        )
        m.d.slow += ticked.eq(~ticked)
        self._start(m, started, stopped, sampled, keep)
        self._stop(m, started, stopped, keep)
        m.d.comb += self.due.eq(_toggles(m, sampled))
        m.d.comb += self.tick.eq(_toggles(m, ticked) & self.running)
        return m

    def _start(
        self, m: Module, started: Signal, stopped: Signal, sampled: Signal, keep: Signal
    ) -> None:
        m.submodules.pacer = pacer = DomainRenamer("slow")(Pacer(SLOW_HZ))
        # A tick is so long that one flip-flop is a synchroniser.
        line, seen_stopped = Signal(init=1), Signal()
        m.d.slow += [line.eq(self.host_line), seen_stopped.eq(stopped)]
        host_asks = ~line
        if self._lingers:
            linger = Signal(range(-1, LINGER_TICKS), init=-1)
            with m.If(~line):
                m.d.slow += linger.eq(LINGER_TICKS - 1)
            with m.Elif(~linger[-1]):
                m.d.slow += linger.eq(linger - 1)
            host_asks |= ~linger[-1]

        # Every sample waits for the oscillator, even a running one, so that all are equally late.
        # A running clock is kept meanwhile: it could otherwise stop just as the sample is due.
        approach, powered = Signal(WARM_TICKS), Signal(WARM_TICKS)
        is_near, is_due = pacer.due | approach[:-1].any(), approach[-1]
        m.d.slow += [
            approach.eq(Cat(pacer.due, approach)),
            powered.eq(Cat(host_asks | is_near | is_due, powered)),
            keep.eq(host_asks | is_near),
            sampled.eq(sampled ^ is_due),
        ]
        with m.If((host_asks | is_due) & powered.all() & (started == seen_stopped)):
            m.d.slow += started.eq(~started)
        m.d.comb += [
            self.oscillator.enable.eq(started ^ stopped),
            self.oscillator.power.eq(powered[0] | self.oscillator.enable),
        ]

    def _stop(self, m: Module, started: Signal, stopped: Signal, keep: Signal) -> None:
        seen_started, seen_keep, calm = Signal(), Signal(), Signal(_CALM_CYCLES)
        m.submodules += FFSynchronizer(started, seen_started, o_domain="steady", stages=4)
        m.submodules += FFSynchronizer(keep, seen_keep, o_domain="steady")
        m.d.steady += [
            self.running.eq(seen_started ^ stopped),
            calm.eq(Cat(self.running & ~self.busy & ~seen_keep & ~self.due, calm)),
        ]
        with m.If(self.running & calm.all() & ~self.busy):
            m.d.steady += [stopped.eq(seen_started), self.running.eq(0)]


def _toggles(m: Module, toggle: Signal) -> Any:
    """High in ``steady`` for one cycle after each change."""
    seen, before = Signal(), Signal()
    m.submodules += FFSynchronizer(toggle, seen, o_domain="steady")
    m.d.steady += before.eq(seen)
    return seen ^ before


class BitMeter(wiring.Component):
    """Measures the cycles of a bit at 115,200 baud, to within 0.6%: two sevenths of a tick.

    Members
    -------
    running, tick : In(1)
        From the ``Starter``.
    bit_cycles : Out(7)
        As of the last whole tick that the clock ran through.
    """

    running: In(1)
    tick: In(1)
    bit_cycles: Out(7, init=round(CLOCK_HZ / BAUD))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        seventh, count, is_whole = Signal(range(7)), Signal.like(self.bit_cycles), Signal()
        m.d.sync += seventh.eq(seventh + 1)
        with m.If(seventh == 6):
            m.d.sync += seventh.eq(0)
        with m.If((seventh == 2) | (seventh == 6)):
            m.d.sync += count.eq(count + 1)
        with m.If(self.tick):
            m.d.sync += [seventh.eq(0), count.eq(0), is_whole.eq(1)]
            with m.If(is_whole):
                m.d.sync += self.bit_cycles.eq(count)
        with m.If(~self.running):
            m.d.sync += is_whole.eq(0)
        return m
