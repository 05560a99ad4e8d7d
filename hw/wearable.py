"""The whole chip, at its pins."""

from typing import Any

from amaranth import Cat, DomainRenamer, Module, ResetInserter, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from beatwarp.hw.adc import ADC_PINS, Adc, Pacer
from beatwarp.hw.core import Core
from beatwarp.hw.crossing import Crossing
from beatwarp.hw.link import SPI_PINS, UART_PINS, Link, Spi, Uart
from beatwarp.hw.on_demand import OSCILLATOR_PINS, BitMeter, Starter
from beatwarp.model.contract.config import CLOCK_HZ, Config
from beatwarp.model.contract.frames import BAUD
from beatwarp.model.contract.settings import Settings


class Wearable(wiring.Component):
    """The core, its link and the ADC's reader, in two clock domains of ``clock_hz``.

    ``steady`` always runs, and holds only the ADC's reader and the serial port. All the rest is
    in ``sync``, which a board may stop while ``awake`` is low. The two clocks may have any skew.
    Reset both together, for four cycles or more. For one clock that never stops, use
    ``DomainRenamer({"steady": "sync"})``.

    Parameters
    ----------
    spi
        Talk to the host over SPI, and not over a UART at ``baud``.
    core
        Another component with the members of ``Core``, in its place.
    on_demand
        The clock of ``steady`` stops too, and may be 10% off. A third domain, ``slow``, has
        ``SLOW_HZ`` and no reset. It paces the samples and drives ``oscillator``.

    Members
    -------
    adc : Out(ADC_PINS)
    host : Out(UART_PINS or SPI_PINS)
    interrupt : Out(1)
        ``wake_level`` or more entries wait.
    beat, ventricular, lead_off : Out(1)
        For LEDs. The first two glow for a tenth of a second at each prompt label.
    awake : Out(1)
        From a flip-flop in ``steady``, and high in reset.
    oscillator : Out(OSCILLATOR_PINS)
        Only with ``on_demand``.
    """

    def __init__(
        self,
        config: Config,
        settings: Settings,
        *,
        clock_hz: int = CLOCK_HZ,
        baud: int = BAUD,
        spi: bool = False,
        core: Any = None,
        on_demand: bool = False,
    ) -> None:
        if on_demand and (clock_hz, baud) != (CLOCK_HZ, BAUD):
            raise ValueError(f"A clock on demand has {CLOCK_HZ:,} Hz, and serves {BAUD:,} baud.")
        self._clock_hz, self._spi, self._on_demand = int(clock_hz), spi, on_demand
        self._core, self._link = Core(config, settings) if core is None else core, Link(config)
        self._adc, self._port = Adc(), Spi() if spi else Uart(self._clock_hz, baud)
        super().__init__(
            {
                "adc": Out(ADC_PINS),
                "host": Out(SPI_PINS if spi else UART_PINS),
                **{name: Out(1) for name in ("interrupt", "beat", "ventricular", "lead_off")},
                "awake": Out(1, init=1),
                **({"oscillator": Out(OSCILLATOR_PINS)} if on_demand else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        adc, port, link, core = self._adc, self._port, self._link, self._core
        m.submodules.adc = DomainRenamer("steady")(adc)
        if self._on_demand:
            self._run_on_demand(m)
        else:
            m.submodules.pacer = pacer = DomainRenamer("steady")(Pacer(self._clock_hz))
            m.submodules.port = DomainRenamer("steady")(port)
            m.d.comb += adc.due.eq(pacer.due)
        m.submodules.link = link
        m.submodules.core = ResetInserter(link.core_reset)(core)
        wiring.connect(m, wiring.flipped(self.adc), adc.pins)
        wiring.connect(m, wiring.flipped(self.host), port.pins)
        for name in ("samples", "events", "commands", "replies"):
            wiring.connect(m, getattr(link, name), getattr(core, name))
        for name in ("interrupt", "beat", "ventricular", "lead_off"):
            m.d.comb += getattr(self, name).eq(getattr(link, name))
        m.d.comb += [link.core_idle.eq(core.idle), adc.enable.eq(~link.replay)]

        inward = {"i_domain": "steady", "o_domain": "sync"}
        m.submodules.acquired = acquired = Crossing(signed(16), **inward)
        m.submodules.received = received = Crossing(8, **inward)
        m.submodules.overruns = overruns = Crossing(0, **inward)
        m.submodules.sent = sent = Crossing(8, i_domain="sync", o_domain="steady")
        wiring.connect(m, acquired.o, link.acquired)
        wiring.connect(m, received.o, link.received)
        wiring.connect(m, overruns.o, link.overruns)
        wiring.connect(m, link.sent, sent.i)
        wiring.connect(m, sent.o, port.sent)

        # A run of zeros, as from a host that polls over SPI, wakes nothing.
        in_frame, is_data = Signal(), port.received.payload.any()
        with m.If(port.received.valid):
            m.d.steady += in_frame.eq(is_data)
        m.d.comb += [
            acquired.i.payload.eq(adc.samples.payload),
            acquired.i.valid.eq(adc.samples.valid),
            received.i.payload.eq(port.received.payload),
            received.i.valid.eq(port.received.valid & (is_data | in_frame)),
            overruns.i.valid.eq(Cat(x.i.valid & ~x.i.ready for x in (acquired, received)).any()),
        ]

        resting = Signal()
        waiting = Cat(~x.i.ready for x in (acquired, received, overruns)).any()
        m.d.sync += resting.eq(link.idle)
        m.d.steady += self.awake.eq(~resting | waiting | (link.sending & ~sent.o.valid))
        return m

    def _run_on_demand(self, m: Module) -> None:
        adc, port, in_steady = self._adc, self._port, DomainRenamer("steady")
        m.submodules.starter = starter = Starter(lingers=not self._spi)
        wiring.connect(m, wiring.flipped(self.oscillator), starter.oscillator)
        busy = self.awake | adc.busy
        if self._spi:
            m.submodules.port = in_steady(port)
        else:
            # What the UART saw before the clock stopped is no edge now.
            m.submodules.port = in_steady(ResetInserter(~starter.running)(port))
            m.submodules.meter = meter = in_steady(BitMeter())
            m.d.comb += [
                meter.running.eq(starter.running),
                meter.tick.eq(starter.tick),
                port.bit_cycles.eq(meter.bit_cycles),
            ]
            busy |= port.busy
        m.d.comb += [
            starter.host_line.eq(self.host.cs_n if self._spi else self.host.rx),
            starter.busy.eq(busy),
            adc.due.eq(starter.due),
        ]
