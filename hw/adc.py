"""Acquisition: an AD7476A, read 360 times a second, and the AD8232's lead-off outputs."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from beatwarp.hw.logic import lookup
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ
from beatwarp.model.contract.frames import ADC_BITS, LEAD_OFF_HOLD

ADC_PINS = wiring.Signature(
    {"cs_n": Out(1, init=1), "sclk": Out(1, init=1), "data": In(1), "lead_off": In(2)}
)

# Select, for each period of the serial clock. A first conversion wakes the ADC and a second gives
# the sample. A third, cut short between its second and tenth bit, powers the ADC down again.
_UNTIL_SAMPLE = [*[1] * 16, 0, *[1] * 16]
_SELECTED = [*_UNTIL_SAMPLE, 0, *[1] * 3]


class Pacer(wiring.Component):
    """Is ``due`` ``SAMPLE_RATE_HZ`` times in ``clock_hz`` cycles, each within one of its time."""

    due: Out(1)

    def __init__(self, clock_hz: int) -> None:
        self._period = Fraction(clock_hz, SAMPLE_RATE_HZ)
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The simulation finds this register by its name, and lowers it to skip idle time.
        period, cycle = self._period.as_integer_ratio()
        until_sample = Signal(range(-cycle, period), init=period - cycle)
        m.d.comb += self.due.eq(until_sample[-1])
        m.d.sync += until_sample.eq(until_sample + Mux(self.due, period - cycle, -cycle))
        return m


class Adc(wiring.Component):
    """Takes a sample when one is due. The serial clock is a quarter of the clock.

    Members
    -------
    pins : Out(ADC_PINS)
    due : In(1)
    enable : In(1)
        From any clock domain. Without it the ADC stays powered down.
    samples : Out(stream of signed 16)
        The code less ``ADC_ZERO``. It is ``GAP`` while a lead is off, and for ``LEAD_OFF_HOLD``
        samples more. Valid for one cycle only.
    busy : Out(1)
    """

    pins: Out(ADC_PINS)
    due: In(1)
    enable: In(1)
    samples: Out(stream.Signature(signed(16), always_ready=True))
    busy: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        data, lead_off, enabled = Signal(), Signal(), Signal()
        m.submodules += FFSynchronizer(self.pins.data, data)
        m.submodules += FFSynchronizer(self.pins.lead_off.any(), lead_off)
        m.submodules += FFSynchronizer(self.enable, enabled)

        step, running = Signal(range(4 * len(_SELECTED) + 1)), self.busy
        selected = running & lookup(step[2:], [*_SELECTED, 0])
        m.d.sync += [self.pins.cs_n.eq(~selected), self.pins.sclk.eq(~(selected & step[1]))]
        with m.If(step == 4 * len(_SELECTED)):
            m.d.sync += [step.eq(0), running.eq(0)]
        with m.Elif(running):
            m.d.sync += step.eq(step + 1)
        with m.Elif(self.due & enabled):
            m.d.sync += running.eq(1)

        # Behind the synchroniser, this is the pin one cycle before the serial clock falls.
        code = Signal(ADC_BITS, reset_less=True)
        with m.If(step[:2] == 3):
            m.d.sync += code.eq(Cat(data, code))
        is_read = step == 4 * len(_UNTIL_SAMPLE)
        m.d.sync += self.samples.valid.eq(is_read)

        hold = Signal(range(-1, LEAD_OFF_HOLD + 1), init=-1)
        is_settled = hold[-1]
        with m.If(is_read & lead_off):
            m.d.sync += hold.eq(LEAD_OFF_HOLD)
        with m.Elif(is_read & ~is_settled):
            m.d.sync += hold.eq(hold - 1)
        sample = Cat(code[:-1], ~code[-1]).as_signed()
        m.d.comb += self.samples.payload.eq(Mux(is_settled, sample, GAP))
        return m
