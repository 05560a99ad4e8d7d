"""The z-normaliser."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.model.contract.config import INPUT_BITS, Config
from beatwarp.model.contract.tables import (
    GAIN_FRACTION_BITS,
    MEAN_FRACTION_BITS,
    ROOT_BITS,
    gain_limit,
    reciprocal,
)


class Normaliser(wiring.Component):
    """Finds a beat's mean, amplitude and gain with one multiplier, and scales the beat.

    It reads the beat four times, one sample a clock. Between the second and the third it
    finds the amplitude and then the gain bit by bit, at four clocks a bit.

    Members
    -------
    windows : In(stream of signed(INPUT_BITS))
    amplitude : Out(stream of ROOT_BITS)
    query : Out(stream of signed(sample_bits))
    beat : Out(stream of signed(sample_bits))
        The same samples again, once ``query`` has had them all.
    idle : Out(1)
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "windows": In(stream.Signature(signed(INPUT_BITS))),
                "amplitude": Out(stream.Signature(ROOT_BITS)),
                "query": Out(stream.Signature(signed(config.sample_bits))),
                "beat": Out(stream.Signature(signed(config.sample_bits))),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        amplitude = self.amplitude.payload
        inverse_mean = Signal(signed(INPUT_BITS + 1), init=-1)
        # For the mean this holds 1/n; then it searches for the amplitude; then for the gain.
        factor = Signal(ROOT_BITS, init=reciprocal(config.beat_samples))
        trial_bit = Signal(ROOT_BITS)
        trial = factor | trial_bit
        deviation = (Cat(1, self.windows.payload).as_signed() + Cat(1, inverse_mean).as_signed())[
            1:
        ]
        deviation = deviation.as_signed()

        a, b = (Signal(signed(16), name=name, reset_less=True) for name in "ab")
        product = Signal(signed(32), reset_less=True)
        total = Signal(2 * ROOT_BITS + 1)
        scaled = Signal(signed(config.sample_bits), reset_less=True)
        m.d.comb += [self.query.payload.eq(scaled), self.beat.payload.eq(scaled)]

        # A word passes the operand, product and output registers; `stages` tracks it.
        stages = Signal(3)
        taken = Signal(range(config.beat_samples + 1))
        reading, moving, enters, fits = Signal(), Signal(), Signal(), Signal()
        all_taken = taken == config.beat_samples
        pass_done = Signal()
        m.d.sync += pass_done.eq(all_taken & (stages == 0) & ~pass_done)
        m.d.comb += [
            moving.eq(1),
            self.windows.ready.eq(reading & moving & ~all_taken),
            enters.eq(self.windows.valid & self.windows.ready),
        ]
        with m.If(self.windows.valid & self.windows.ready):
            m.d.sync += taken.eq(taken + 1)
        with m.If(pass_done):
            m.d.sync += taken.eq(0)
        with m.If(self.amplitude.ready):
            m.d.sync += self.amplitude.valid.eq(0)

        def start_search() -> None:
            m.d.sync += [factor.eq(0), trial_bit.eq(1 << (ROOT_BITS - 1))]

        def search() -> Value:
            """Keeps each bit whose product fits. Gives whether all are settled."""
            m.d.comb += enters.eq((stages == 0) & ~settled)
            with m.If(stages[2]):
                m.d.sync += [trial_bit.eq(trial_bit >> 1), settled.eq(trial_bit[0])]
                with m.If(fits):
                    m.d.sync += factor.eq(trial)
            with m.If(settled):
                m.d.sync += settled.eq(0)
            return settled

        def give(output: Any) -> None:
            m.d.comb += [
                reading.eq(1),
                output.valid.eq(stages[2]),
                moving.eq(~stages[2] | output.ready),
            ]

        settled = Signal()
        with m.FSM() as fsm:
            with m.State("mean"):
                m.d.comb += reading.eq(1)
                with m.If(stages[1]):
                    m.d.sync += total.eq(total + product)
                with m.If(pass_done):
                    mean = total[MEAN_FRACTION_BITS:] + total[MEAN_FRACTION_BITS - 1]
                    m.d.sync += [inverse_mean.eq(~mean), total.eq(0)]
                    m.next = "energy"
            with m.State("energy"):
                m.d.comb += reading.eq(1)
                with m.If(stages[1] & ~total[-1]):
                    m.d.sync += total.eq(total + product)
                with m.If(pass_done & ~self.amplitude.valid):
                    start_search()
                    m.next = "amplitude"
                with m.Elif(pass_done):
                    m.d.sync += taken.eq(taken)
            with m.State("amplitude"):
                m.d.sync += fits.eq(product[: len(total)] <= total)
                with m.If(search()):
                    m.d.sync += [amplitude.eq(factor), self.amplitude.valid.eq(1), total.eq(0)]
                    start_search()
                    m.next = "gain"
            with m.State("gain"):
                m.d.sync += fits.eq(product[: len(total)] <= gain_limit(config))
                with m.If(search()):
                    m.next = "query"
            with m.State("query"):
                give(self.query)
                with m.If(pass_done):
                    m.next = "beat"
            with m.State("beat"):
                give(self.beat)
                with m.If(pass_done):
                    m.d.sync += [inverse_mean.eq(inverse_mean.init), factor.eq(factor.init)]
                    m.next = "mean"

        m.d.comb += self.idle.eq(fsm.ongoing("mean") & (taken == 0))
        with m.If(moving):
            m.d.sync += stages.eq(Cat(enters, stages))
        with m.If(enters):
            m.d.sync += [
                a.eq(Mux(reading, deviation, Mux(fsm.ongoing("gain"), amplitude, trial))),
                b.eq(Mux(fsm.ongoing("energy"), deviation, trial)),
            ]
        with m.If(moving & stages[0]):
            m.d.sync += product.eq(a * b)
        with m.If(moving & stages[1]):
            m.d.sync += scaled.eq(_round_and_clip(product, config.sample_bits))
        return m


def _round_and_clip(product: Value, bits: int) -> Value:
    whole, sign = product[GAIN_FRACTION_BITS:], product[-1]
    in_range = whole[bits - 1 :] == sign.replicate(len(whole) - bits + 1)
    rounded = whole[:bits] + product[GAIN_FRACTION_BITS - 1]
    rounds_over = ~sign & rounded[bits - 1]
    return Mux(in_range & ~rounds_over, rounded, Cat((~sign).replicate(bits - 1), sign))
