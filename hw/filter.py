"""The filter: one adder works through a fixed list of steps over delay lines in one block RAM."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.logic import scratch
from beatwarp.model.contract.config import GAP, INPUT_BITS
from beatwarp.model.contract.timing import (
    BASELINE_SHIFT,
    CURVE_LAG,
    ENVELOPE_LAGS,
    SETTLE_SAMPLES,
    SHARPEN_LAG,
)

FILTERED = data.StructLayout(
    {"signal": signed(INPUT_BITS), "gap": 1, "curvature": 15, "envelope": 15}
)
"""One sample of the model's ``Filtered``. ``signal`` is its ``shape``."""

_ACTIONS = (
    "store",  # the sum, as it stands before this step, heads the next delay line
    "add",
    "subtract",
    "rectify",  # subtracts a negative word instead of adding it
    "halve",
    "leak",  # the halving passes through the baseline's fraction bits
    "clear",
    "clear_in_gap",
    "clear_if_cold",
    "take_input",
    "give_shape",
    "last",
)
_Step = data.StructLayout({"lag": 4, "line": 4} | dict.fromkeys(_ACTIONS, 1))

# The delay lines, in the order in which they are stored.
_INPUT, _THREE, _SIX, _SMOOTH, _SHARP, _SHAPE, _DELAYED, _BEND, _CURVATURE = range(9)


def _steps() -> list[dict[str, int]]:
    """A line's newest word can be read from the second step after its store."""

    def step(actions: str, line: int | None = None, lag: int = 0) -> dict[str, int]:
        return dict.fromkeys(actions.split(), 1) | (
            {} if line is None else {"line": line, "lag": lag}
        )

    return [
        step("store clear take_input"),
        *(step("add", _INPUT, lag) for lag in (2, 1, 0)),
        step("store add halve", _THREE, 3),
        step("store add", _SIX, 1),
        *(step("add", _SIX, lag) for lag in range(2, 6)),
        step("add halve", _SIX, 6),
        *[step("halve")] * 2,
        step("store clear"),
        # Sharpen.
        step("subtract", _SMOOTH, 2 * SHARPEN_LAG),
        step("subtract halve", _SMOOTH),
        step("add", _SMOOTH, SHARPEN_LAG),
        step("add halve", _SMOOTH, SHARPEN_LAG),
        step("store clear"),
        # High-pass.
        step("subtract", _SHAPE, 1),
        *[step("halve leak")] * BASELINE_SHIFT,
        step("add", _SHAPE, 1),
        step("add", _SHARP),
        step("subtract clear_in_gap", _SHARP, 1),
        step("store clear give_shape"),
        # The second difference reaches further back than one line holds.
        step("add", _SMOOTH, CURVE_LAG),
        step("store add", _SMOOTH, CURVE_LAG),
        step("subtract", _SMOOTH),
        step("subtract halve", _DELAYED, CURVE_LAG),
        step("halve"),
        step("store clear"),
        step(""),
        step("add rectify clear_in_gap", _BEND),
        *(
            step("store add halve clear_if_cold", _CURVATURE + stage, lag)
            for stage, lag in enumerate(ENVELOPE_LAGS)
        ),
        step("last", _CURVATURE),
    ]


def _clipped(word: Value) -> Value:
    """A signed word, held to ``INPUT_BITS``."""
    sign, top = word[-1], word[INPUT_BITS - 1 :]
    low = Mux(top.any() & ~top.all(), (~sign).replicate(INPUT_BITS - 1), word[: INPUT_BITS - 1])
    return Cat(low, sign).as_signed()


class Filter(wiring.Component):
    """Gives one output for each input, 47 clocks after it. The next waits until that is taken.

    Members
    -------
    samples : In(stream of signed 16)
        A value or ``GAP``.
    filtered : Out(stream of FILTERED)
    idle : Out(1)
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "samples": In(stream.Signature(signed(16))),
                "filtered": Out(stream.Signature(FILTERED)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        steps, out = _steps(), self.filtered.payload
        m.submodules.lines = lines = scratch(signed(16), 256)
        read, write = lines.read_port(), lines.write_port()

        # A step's word is read in one clock, and the step is done in the next.
        number, reading, doing = Signal(range(len(steps))), Signal(_Step), Signal(_Step)
        with m.Switch(number):
            for index, step in enumerate(steps):
                with m.Case(index):
                    m.d.comb += reading.eq(_Step.const(step))
        resting = (number == 0) & ~doing.last & ~self.filtered.valid
        running = (number != 0) | (resting & self.samples.valid)
        m.d.sync += doing.eq(Mux(running, reading, 0))
        with m.If(running):
            m.d.sync += number.eq(Mux(reading.last, 0, number + 1))

        head, storing = Signal(4), Signal(4)
        total = Signal(signed(19), reset_less=True)
        m.d.comb += [
            self.idle.eq(resting & ~self.samples.valid),
            self.samples.ready.eq(doing.take_input),
            read.en.eq(number != 0),
            read.addr.eq(Cat((head + reading.lag)[:4], reading.line)),
            write.en.eq(doing.store),
            write.addr.eq(Cat(head, storing)),
            write.data.eq(Mux(doing.take_input, _clipped(self.samples.payload), total)),
            out.curvature.eq(read.data),
            out.envelope.eq(total),
        ]
        with m.If(doing.store):
            m.d.sync += storing.eq(storing + 1)
        with m.If(doing.last):
            m.d.sync += [storing.eq(0), head.eq(head - 1), self.filtered.valid.eq(1)]
        with m.Elif(self.filtered.ready):
            m.d.sync += self.filtered.valid.eq(0)

        # A reset leaves the RAM as it was: until the first gap ends, the envelope is wiped.
        cold = Signal(init=1)
        settled = Signal(range(SETTLE_SAMPLES + 1))
        m.d.comb += out.gap.eq(settled != SETTLE_SAMPLES)
        with m.If(doing.take_input):
            m.d.sync += settled.eq(Mux(self.samples.payload == GAP, 0, settled + out.gap))
        with m.If(~out.gap):
            m.d.sync += cold.eq(0)

        fraction = Signal(BASELINE_SHIFT, reset_less=True)
        negate = doing.subtract | (doing.rectify & read.data[-1])
        term = Signal(signed(16))
        m.d.comb += term.eq(Mux(doing.add | doing.subtract, read.data, 0) ^ negate.replicate(16))
        carry = negate | (doing.leak & fraction[0])
        result = (Cat(1, total).as_signed() + Cat(carry, term).as_signed())[1:20].as_signed()
        with m.If(doing.clear | (doing.clear_in_gap & out.gap) | (doing.clear_if_cold & cold)):
            m.d.sync += total.eq(0)
        with m.Else():
            m.d.sync += total.eq(Mux(doing.halve, result >> 1, result))
        with m.If(doing.leak):
            m.d.sync += fraction.eq(Mux(out.gap, 0, Cat(fraction[1:], result[0])))
        with m.If(doing.give_shape):
            m.d.sync += out.signal.eq(_clipped(total[1:16]))
        return m
