"""The QRS detector: one program for the engine, in the parts of its model."""

from typing import Any

from amaranth import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.detector.judge import Judge
from beatwarp.hw.detector.peaks import Peaks
from beatwarp.hw.detector.prompt import Prompter
from beatwarp.hw.detector.survey import Surveyor
from beatwarp.hw.engine import Engine, Program
from beatwarp.hw.filter import FILTERED
from beatwarp.model.contract.config import INPUT_BITS, Config
from beatwarp.model.contract.survey import FRAME_SAMPLES, STRIDE

_RAM_WORDS = 512
"""Enough for the variables, the queue of peaks and the ring of curvatures."""


def detector_program(config: Config, first_sample: int = 0) -> Program:
    p = Program(ram_words=_RAM_WORDS, shift_steps=(1,))
    envelopes = p.stream_in("envelopes", 15, rest=True)
    curvatures = p.stream_in("curvatures", 15)
    gap, lowest = p.wire_in("gap", 1), p.wire_in("lowest", 8)
    signal = p.wire_in("signal", signed(INPUT_BITS))
    now = p.variable("now", init=first_sample & 0xFFFF)
    now_high = p.variable("now_high", init=first_sample >> 16)
    envelope, shape = p.variables("envelope", "shape")
    peaks, surveyor = Peaks(p, now), Surveyor(p)
    judge = Judge(p, peaks, now_high)
    prompter = Prompter(p, config, now, judge.bar, judge.sender)
    prompter.start()

    # This runs for every sample. What runs only for a peak is in subroutines.
    with p.hot(), p.Loop():
        p.set(envelope, envelopes)
        p.set(shape, signal)
        peaks.remember(gap, curvatures, surveyor.measures["gap"])
        judge.step()
        prompter.step()
        peaks.step(envelope, lowest, prompter.consider)
        p.add(now)
        with p.If(now & STRIDE - 1 == 0):
            surveyor.step(shape, envelope)
            with p.If(now & FRAME_SAMPLES - 1 == 0):
                with p.If(now == 0):
                    p.add(now_high)
                surveyor.send(now, now_high, peaks.logarithm)
    return p


class Detector(wiring.Component):
    """Gives each beat's timing and then its centre, at the same sample as the model does.

    Parameters
    ----------
    first_sample
        The time at reset, for benches that must reach the counter's wrap.

    Members
    -------
    filtered : In(stream of FILTERED)
    floor : In(10)
        The register ``detector_floor``.
    timing : Out(stream of 16)
        ``TIMING_WORDS`` for each beat and each prompt.
    centres : Out(stream of 16)
    surveys : Out(stream of 16)
        An entry for each frame, after all else that its last sample releases.
    idle : Out(1)
    """

    def __init__(self, config: Config, *, first_sample: int = 0) -> None:
        self._config, self._first_sample = config, first_sample
        super().__init__(
            {
                "filtered": In(stream.Signature(FILTERED)),
                "floor": In(10),
                "timing": Out(stream.Signature(16)),
                "centres": Out(stream.Signature(16)),
                "surveys": Out(stream.Signature(16)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, offer = Module(), self.filtered.payload
        m.submodules.engine = engine = Engine(detector_program(self._config, self._first_sample))
        for name in ("timing", "centres", "surveys"):
            wiring.connect(m, getattr(engine, name), wiring.flipped(getattr(self, name)))
        # The program reads a sample in parts, and takes it with the last.
        m.d.comb += [
            engine.envelopes.valid.eq(self.filtered.valid),
            engine.envelopes.payload.eq(offer.envelope),
            engine.signal.eq(offer.signal),
            engine.gap.eq(offer.gap),
            engine.curvatures.valid.eq(1),
            engine.curvatures.payload.eq(offer.curvature),
            self.filtered.ready.eq(engine.curvatures.ready),
            engine.lowest.eq(self.floor >> 2),
            self.idle.eq(engine.idle),
        ]
        return m
