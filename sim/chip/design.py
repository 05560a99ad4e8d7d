"""The core as the harness drives it: the same logic, clocked in a way that simulates fast."""

from pathlib import Path
from typing import Any

from amaranth import Cat, ClockDomain, DomainRenamer, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from beatwarp.cache import cached
from beatwarp.hw.core import Core
from beatwarp.hw.verilog import to_verilog
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings

CLOCKS = (
    "sync",  # the inputs, and the core's fork
    *("filter", "detector", "window", "normaliser", "matcher", "entropy", "band", "array", "bank"),
)


class Harnessed(wiring.Component):
    """The core with a clock for each stage, so that Verilator can skip those that are at rest.

    The harness clocks a stage unless that could change nothing: the stage is idle, and none of
    its streams is valid. Inputs are registered, since logic that hangs on one is never skipped.

    Members
    -------
    tick_NAME : In(1)
    needs_clock : Out(one bit for each of CLOCKS)
    word, is_sample, offer : In
        With ``offer``, the word is held as a sample or a command until the core takes it.
    offered, idle : Out(1)
    event_word, has_event, reply, has_reply : Out
        Always taken.
    scanning, live, computing : Out
        The array's.

    A subclass may add ``more`` members.
    """

    def __init__(
        self, config: Config, settings: Settings, more: dict[str, Any] | None = None
    ) -> None:
        self.core = core = Core(config, settings)
        self._stages = {}
        for stages in (core.stages["matcher"].stages, core.stages):
            for name in stages.keys() - {"nearest"}:
                self._stages[name] = stages[name]
                stages[name] = DomainRenamer(name)(stages[name])
        ticks = {f"tick_{name}": In(1) for name in CLOCKS}
        flags = dict.fromkeys(("offered", "idle", "has_event", "has_reply", "scanning"), Out(1))
        super().__init__(
            {
                **ticks,
                "needs_clock": Out(len(CLOCKS)),
                "word": In(16),
                "is_sample": In(1),
                "offer": In(1),
                **flags,
                "event_word": Out(16),
                "reply": Out(16),
                "live": Out(config.pes),
                "computing": Out(config.pes),
                **(more or {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name in CLOCKS:
            m.domains += (domain := ClockDomain(name, reset_less=True))
            m.d.comb += domain.clk.eq(getattr(self, f"tick_{name}"))
        m.submodules.core = core = self.core

        word = Signal(16)
        with m.If(self.offer):
            m.d.sync += word.eq(self.word)
        for port, chosen in ((core.samples, self.is_sample), (core.commands, ~self.is_sample)):
            m.d.sync += port.valid.eq((self.offer & chosen) | (port.valid & ~port.ready))
            m.d.comb += port.payload.eq(word)
        m.d.comb += [
            self.offered.eq(core.samples.valid | core.commands.valid),
            self.idle.eq(core.idle),
            Cat(self.event_word, self.has_event).eq(Cat(core.events.payload, core.events.valid)),
            Cat(self.reply, self.has_reply).eq(Cat(core.replies.payload, core.replies.valid)),
            core.events.ready.eq(1),
            core.replies.ready.eq(1),
            self.needs_clock[0].eq(self.offered | self._stages["filter"].filtered.valid),
            self.needs_clock[1:].eq(Cat(_needs_clock(self._stages[name]) for name in CLOCKS[1:])),
            self.live.eq(self._stages["matcher"].live),
            self.scanning.eq(self._stages["matcher"].scanning),
            self.computing.eq(self._stages["matcher"].computing),
        ]
        return m


def _needs_clock(stage: Any) -> Value:
    streams = [name for name, member in stage.signature.members.items() if member.is_signature]
    return ~stage.idle | Cat(getattr(stage, name).valid for name in streams).any()


def on_both_edges(design: Harnessed) -> Path:
    """The Verilog, with every change of a tick as a clock: one evaluation a cycle, not two."""
    source = to_verilog(design)

    def fill(folder: Path) -> None:
        (folder / "design.v").write_text(source.read_text().replace("@(posedge ", "@(edge "))

    return cached(f"verilog/{source.parent.name}-both-edges", fill) / "design.v"
