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

_SHARED_CLOCKS = {
    "window": "sync",
    "entropy": "normaliser",
    "band": "normaliser",
    "array": "matcher",
    "network": "bank",
}
"""Each clock costs time in every cycle, so stages that work together, or seldom, share one."""


class Harnessed(wiring.Component):
    """The core with a clock for each stage, so that Verilator can skip those that are at rest.

    A stage is clocked unless that could change nothing: the stage is idle, and none of its
    streams is valid. The clocks drive themselves, so that one call of Verilator's costly ``eval``
    runs all the cycles of a sample. Inputs are registered, since logic that hangs on one is never
    skipped.

    Members
    -------
    tick_NAME : In(1)
    next_tick_NAME : Out(1)
        For each of ``clocks``. Amaranth allows no such loop, so ``self_clocked`` joins them.
    cycle : Out(32)
    first_cycle, last_cycle : In(32)
        It runs from the one to the other, but stops early at an event's word or a reply, or when
        it is not ``busy``. ``first_cycle`` itself runs in any case.
    word, is_sample, offer : In
        With ``offer``, the word is held as a sample or a command until the core takes it.
    settles : In(1)
    busy : Out(1)
        A word is held or, with ``settles``, the core is not idle.
    event_word, has_event, reply, has_reply : Out
        Always taken.
    scan_cycles, live_pe_cycles, cells : Out(64)
        The array's ``scanning``, ``live`` and ``computing``, summed over its scans.

    A subclass may add ``more`` members.
    """

    def __init__(
        self, config: Config, settings: Settings, more: dict[str, Any] | None = None
    ) -> None:
        self.core = core = Core(config, settings)
        self._stages = {}
        for stages in (core.stages["matcher"].stages, core.stages):
            for name in sorted(stages.keys() - {"nearest"}):
                self._stages[name] = stages[name]
                stages[name] = DomainRenamer(_clock_of(name))(stages[name])
        self.clocks = ("every_cycle", *sorted({"sync", *map(_clock_of, self._stages)}))
        super().__init__(
            {
                **{f"tick_{name}": In(1) for name in self.clocks},
                **{f"next_tick_{name}": Out(1) for name in self.clocks},
                "cycle": Out(32),
                **dict.fromkeys(("first_cycle", "last_cycle"), In(32)),
                "word": In(16),
                **dict.fromkeys(("is_sample", "offer", "settles"), In(1)),
                **dict.fromkeys(("busy", "has_event", "has_reply"), Out(1)),
                **dict.fromkeys(("event_word", "reply"), Out(16)),
                **dict.fromkeys(("scan_cycles", "live_pe_cycles", "cells"), Out(64)),
                **(more or {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self.core

        word = Signal(16)
        with m.If(self.offer):
            m.d.sync += word.eq(self.word)
        for port, chosen in ((core.samples, self.is_sample), (core.commands, ~self.is_sample)):
            m.d.sync += port.valid.eq((self.offer & chosen) | (port.valid & ~port.ready))
            m.d.comb += port.payload.eq(word)
        offered = core.samples.valid | core.commands.valid
        m.d.comb += [
            self.busy.eq(offered | (self.settles & ~core.idle)),
            Cat(self.event_word, self.has_event).eq(Cat(core.events.payload, core.events.valid)),
            Cat(self.reply, self.has_reply).eq(Cat(core.replies.payload, core.replies.valid)),
            core.events.ready.eq(1),
            core.replies.ready.eq(1),
        ]

        goes_on = self.busy & ~self.has_event & ~self.has_reply & (self.cycle != self.last_cycle)
        runs = Signal()
        m.d.comb += runs.eq(goes_on | (self.cycle == self.first_cycle))
        self._drive_clock(m, "every_cycle", runs)
        m.d.every_cycle += self.cycle.eq(self.cycle + 1)
        # The default domain holds the inputs, the core's fork and the joint of its entries.
        detector = self._stages["detector"]
        between = self._stages["filter"].filtered, detector.timing, detector.surveys
        wanted = {"sync": self.offer | offered | Cat(x.valid for x in between).any()}
        for name, stage in self._stages.items():
            wanted[_clock_of(name)] = wanted.get(_clock_of(name), 0) | _needs_clock(stage)
        for name, is_wanted in wanted.items():
            self._drive_clock(m, name, runs & is_wanted)

        array = self._stages["array"]
        with m.If(array.scanning):
            m.d[_clock_of("array")] += [
                self.scan_cycles.eq(self.scan_cycles + 1),
                self.live_pe_cycles.eq(self.live_pe_cycles + sum(array.live)),
                self.cells.eq(self.cells + sum(array.computing)),
            ]
        return m

    def _drive_clock(self, m: Module, name: str, wanted: Value) -> None:
        """``phase`` follows the clock, and so makes the next edge if one is still wanted."""
        m.domains += (domain := ClockDomain(name, reset_less=True))
        phase = Signal(name=f"{name}_phase")
        m.d[name] += phase.eq(domain.clk)
        m.d.comb += [
            getattr(self, f"next_tick_{name}").eq(phase ^ wanted),
            domain.clk.eq(getattr(self, f"tick_{name}")),
        ]


def _clock_of(stage: str) -> str:
    return _SHARED_CLOCKS.get(stage, stage)


def _needs_clock(stage: Any) -> Value:
    streams = [name for name, member in stage.signature.members.items() if member.is_signature]
    return ~stage.idle | Cat(getattr(stage, name).valid for name in streams).any()


def self_clocked(design: Harnessed) -> Path:
    """The Verilog, with its clocks' loops closed, and with every change of a clock as a cycle."""
    source = to_verilog(design, branches=True)

    def fill(folder: Path) -> None:
        text = source.read_text().replace("@(posedge ", "@(edge ")
        text = text.replace("input tick_", "output tick_")
        text = text.replace("\\$", "\\_$")  # in a waveform, no name may start with a dollar
        loops = "".join(f"  assign tick_{name} = next_tick_{name};\n" for name in design.clocks)
        (folder / "design.v").write_text(text.replace("endmodule", loops + "endmodule"))

    return cached(f"verilog/{source.parent.name}-clocked", fill) / "design.v"
