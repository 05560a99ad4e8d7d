"""The whole analyser, from samples to events."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.bank import Bank
from beatwarp.hw.detector import Detector
from beatwarp.hw.filter import Filter
from beatwarp.hw.logic import fork
from beatwarp.hw.matcher import Matcher
from beatwarp.hw.network import Network
from beatwarp.hw.normaliser import Normaliser
from beatwarp.hw.window import Window
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.network import fitted


class Core(wiring.Component):
    """Joins the stages in the order of the signal. ``settings`` are the registers after reset.

    Members
    -------
    samples : In(stream of signed 16)
        A value or ``GAP``.
    events : Out(stream of 16)
        ``EVENT_WORDS`` for each beat, each prompt label and each survey.
    commands : In(stream of 16)
    replies : Out(stream of 16)
        As on :class:`Bank`. A command acts between two beats. Sent while ``idle``, and with no
        sample until ``idle`` again, it acts between two samples, as in the model.
    idle : Out(1)
        Nothing changes until a sample or a command comes, so the clock may stop.
    """

    samples: In(stream.Signature(signed(16)))
    events: Out(stream.Signature(16))
    commands: In(stream.Signature(16))
    replies: Out(stream.Signature(16))
    idle: Out(1)

    def __init__(self, config: Config, settings: Settings) -> None:
        self.stages: dict[str, Any] = {
            "filter": Filter(),
            "detector": Detector(config),
            "window": Window(config),
            "normaliser": Normaliser(config),
            "matcher": Matcher(config),
            "bank": Bank(config, settings),
            "network": Network(fitted()),
        }
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, stage in self.stages.items():
            m.submodules[name] = stage
        filter_, detector, window, normaliser, matcher, bank, network = self.stages.values()

        filtered = filter_.filtered
        wiring.connect(m, wiring.flipped(self.samples), filter_.samples)
        sinks = [detector.filtered, window.shape]
        fork(m, filtered, sinks, [filtered.payload, filtered.payload.signal])
        wiring.connect(m, detector.timing, bank.timing)
        wiring.connect(m, detector.centres, window.centre)
        wiring.connect(m, window.windows, normaliser.windows)
        wiring.connect(m, normaliser.amplitude, bank.amplitude)
        wiring.connect(m, normaliser.query, matcher.query)
        wiring.connect(m, normaliser.beat, bank.beat)
        wiring.connect(m, matcher.match, bank.match)
        wiring.connect(m, bank.evidence, network.evidence)
        wiring.connect(m, network.scores, bank.scores)
        wiring.connect(m, bank.loads, matcher.loads)
        self._join_entries(m, bank, detector)
        wiring.connect(m, wiring.flipped(self.commands), bank.commands)
        wiring.connect(m, bank.replies, wiring.flipped(self.replies))

        for name in ("used", "watched", "w_min", "w_max", "k", "step_penalty"):
            m.d.comb += getattr(matcher, name).eq(getattr(bank, name))
        m.d.comb += [
            detector.floor.eq(bank.detector_floor),
            self.idle.eq(Cat(stage.idle for stage in self.stages.values()).all()),
        ]
        return m

    def _join_entries(self, m: Module, bank: Bank, detector: Detector) -> None:
        """A survey waits for the beat before it. No beat can begin while the detector waits."""
        beats, surveys, has_beat = bank.events, detector.surveys, Signal()
        with m.If(detector.timing.valid):
            m.d.sync += has_beat.eq(1)
        with m.Elif(surveys.valid & bank.idle):
            m.d.sync += has_beat.eq(0)
        m.d.comb += [
            self.events.valid.eq(Mux(has_beat, beats.valid, surveys.valid)),
            self.events.payload.eq(Mux(has_beat, beats.payload, surveys.payload)),
            beats.ready.eq(self.events.ready),
            surveys.ready.eq(self.events.ready & ~has_beat),
        ]
