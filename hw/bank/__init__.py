"""The template bank and the live label, as a program for the engine."""

from typing import Any

from amaranth import Cat, Const, Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw import payloads
from beatwarp.hw.bank.beats import Beats
from beatwarp.hw.bank.commands import serve_command
from beatwarp.hw.bank.workspace import Workspace
from beatwarp.hw.engine import Engine
from beatwarp.model.contract.bank import template_fraction_bits
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.tables import ROOT_BITS

__all__: list[str] = []


class Bank(wiring.Component):
    """Finds each beat's family, labels the beat and learns from it, and serves the host.

    It does one thing at a time: a whole beat, which starts with its first timing word and ends
    with its last load, or a whole command. If both wait, the beat goes first. So the registers
    and the array's templates are steady during a scan that starts after the timing words.

    Members
    -------
    timing : In(stream of 16)
        ``TIMING_WORDS``.
    amplitude : In(stream of ROOT_BITS)
    beat : In(stream of payloads.sample)
    match : In(stream of Match)
    evidence : Out(stream of signed 16)
    scores : In(stream of signed 16)
        To and from the network.
    events : Out(stream of 16)
        ``EVENT_WORDS``, for each beat and each prompt that is not Q.
    loads : Out(stream of Load)
        Each sample of a template that a beat or the host has changed.
    commands : In(stream of 16)
        An address, with bit 15 set for a write; then, for a write, the value.
    replies : Out(stream of 16)
        A word for each read.
    used, watched, w_min, w_max, k, step_penalty, detector_floor : Out
        The registers that other stages need. ``watched`` is the dominant slot.
    idle : Out(1)
    """

    def __init__(self, config: Config, settings: Settings) -> None:
        self._config = config
        workspace = Workspace(config, settings)
        beats, p = Beats(workspace), workspace.program
        self.program = p
        has_beat = p.stream_in("work", 1, rest=True)
        with p.Loop():
            workspace.publish_registers()
            with p.If(has_beat != 0):
                beats.process()
            with p.Else():
                serve_command(workspace)

        self._wires = {name: Out(shape) for name, shape in workspace.wires.items()}
        super().__init__(
            {
                "timing": In(stream.Signature(16)),
                "amplitude": In(stream.Signature(ROOT_BITS)),
                "beat": In(stream.Signature(payloads.sample(config))),
                "match": In(stream.Signature(payloads.Match(config))),
                "evidence": Out(stream.Signature(signed(16))),
                "scores": In(stream.Signature(signed(16))),
                "events": Out(stream.Signature(16)),
                "loads": Out(stream.Signature(payloads.Load(config))),
                "commands": In(stream.Signature(16)),
                "replies": Out(stream.Signature(16)),
                **self._wires,
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.engine = engine = Engine(self.program)
        for name in ("timing", "amplitude", "evidence", "scores", "events", "commands", "replies"):
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(engine, name))
        for name in (*self._wires, "idle"):
            m.d.comb += getattr(self, name).eq(getattr(engine, name))

        # The program holds samples in a template's format, and reads a match word by word.
        fraction_bits = template_fraction_bits(self._config)
        half = Const(1 << fraction_bits - 1, fraction_bits)
        match, load = self.match.payload, self.loads.payload
        m.d.comb += [
            engine.work.valid.eq(self.timing.valid | self.commands.valid),
            engine.work.payload.eq(self.timing.valid),
            engine.beat.valid.eq(self.beat.valid),
            engine.beat.payload.eq(Cat(half, self.beat.payload).as_signed()),
            self.beat.ready.eq(engine.beat.ready),
            engine.match_slot.valid.eq(self.match.valid),
            engine.match_slot.payload.eq(match.slot),
            engine.match_watched.eq(match.watched),
            engine.match_distance.valid.eq(1),
            engine.match_distance.payload.eq(match.distance),
            self.match.ready.eq(engine.match_distance.ready),
            self.loads.valid.eq(engine.loads.valid),
            load.value.eq(engine.loads.payload[fraction_bits:]),
            load.index.eq(engine.load_index),
            load.slot.eq(engine.load_slot),
            engine.loads.ready.eq(self.loads.ready),
        ]
        return m
