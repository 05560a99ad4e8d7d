"""The core as the harness drives it."""

from typing import Any

from amaranth import Cat, ClockDomain, DomainRenamer, Module, ResetSignal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...hw.core import Core
from ...model.contract.config import Config
from ...model.contract.settings import Settings


class Harnessed(wiring.Component):
    """The core with a clock for each stage, so that Verilator can skip those that are at rest.

    The harness gives a stage the edge of ``clk`` unless that edge could change nothing: the
    stage is idle, and none of its streams is valid.

    Members
    -------
    Those of :class:`Core`, and

    clk_STAGE : In(1)
    needs_clock : Out(one bit a stage)
    scanning, computing : Out
        The array's.
    """

    def __init__(self, config: Config, settings: Settings) -> None:
        self.core = core = Core(config, settings)
        self._stages = dict(core.stages)
        for name, stage in self._stages.items():
            core.stages[name] = DomainRenamer(name)(stage)
        super().__init__(
            {
                **core.signature.members,
                **{f"clk_{name}": In(1) for name in core.stages},
                "needs_clock": Out(len(core.stages)),
                "scanning": Out(1),
                "computing": Out(config.pes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name in self._stages:
            m.domains += (domain := ClockDomain(name))
            m.d.comb += [domain.clk.eq(getattr(self, f"clk_{name}")), domain.rst.eq(ResetSignal())]
        m.submodules.core = self.core
        for name in ("samples", "events", "commands", "replies"):
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(self.core, name))
        m.d.comb += [
            self.idle.eq(self.core.idle),
            self.needs_clock.eq(Cat(map(_needs_clock, self._stages.values()))),
            self.scanning.eq(self._stages["matcher"].scanning),
            self.computing.eq(self._stages["matcher"].computing),
        ]
        return m


def _needs_clock(stage: Any) -> Value:
    streams = [name for name, member in stage.signature.members.items() if member.is_signature]
    return ~stage.idle | Cat(getattr(stage, name).valid for name in streams).any()
