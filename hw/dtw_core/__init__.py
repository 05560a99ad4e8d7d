"""The matcher and a bank of templates as a stand-alone core with AXI4-Stream ports."""

from typing import Any

from amaranth import Cat, ClockDomain, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.dtw_core.framer import Framer
from beatwarp.hw.dtw_core.ports import RESULT, SETTINGS, STATUS, lane_bits
from beatwarp.hw.matcher import Matcher
from beatwarp.model.contract.bank import register_limits
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings

__all__ = ["DtwCore"]


class DtwCore(wiring.Component):
    """Takes one packet at a time: settings first, then a template, then a query.

    A query keeps the core until its result is taken. ``settings`` hold after reset. The
    datasheet, ``beatwarp/export/datasheet.md``, describes the ports.
    """

    def __init__(self, config: Config, settings: Settings) -> None:
        self._config, self._registers = config, settings.registers(config)
        word = lane_bits(config) * config.leads
        inputs = {
            "s_axis_settings": {"tdata": SETTINGS.size},
            "s_axis_template": {"tdata": word, "tlast": 1, "tdest": 8},
            "s_axis_query": {"tdata": word, "tlast": 1},
        }
        members = {"aclk": In(1), "aresetn": In(1)}
        for port, signals in inputs.items():
            members |= {f"{port}_{name}": In(bits) for name, bits in signals.items()}
            members |= {f"{port}_tvalid": In(1), f"{port}_tready": Out(1)}
        result = {"tdata": RESULT.size, "tuser": STATUS.size, "tlast": 1, "tvalid": 1}
        for name, bits in result.items():
            members[f"m_axis_result_{name}"] = Out(bits)
        members |= {
            "m_axis_result_tready": In(1),
            "templates": Out(range(config.slots + 1)),
            "bad_template": Out(1),
            "tied": Out(1),
        }
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        m.domains.sync = domain = ClockDomain()
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(~self.aresetn)]
        m.submodules.matcher = matcher = Matcher(config)
        m.submodules.framer = framer = Framer(len(matcher.query.payload), config.beat_samples)
        load, match = matcher.loads.payload, matcher.match.payload
        slot, has_room, wrong_length = Signal.like(load.slot), Signal(), Signal()

        def frame(port: str) -> None:
            data, last, valid, ready = (
                getattr(self, f"s_axis_{port}_t{name}")
                for name in ("data", "last", "valid", "ready")
            )
            m.d.comb += [
                framer.words.payload.eq(self._leads(data)),
                framer.last.eq(last),
                framer.words.valid.eq(valid),
                ready.eq(framer.words.ready),
            ]

        with m.FSM():
            with m.State("choose"):
                wanted = self.s_axis_template_tdest
                fits = (wanted <= self.templates) & (wanted < config.slots)
                m.d.sync += [slot.eq(wanted), has_room.eq(fits)]
                with m.If(self.s_axis_settings_tvalid):
                    m.next = "settings"
                with m.Elif(self.s_axis_template_tvalid):
                    m.next = "template"
                with m.Elif(self.s_axis_query_tvalid):
                    m.next = "query"
            with m.State("settings"):
                m.d.comb += self.s_axis_settings_tready.eq(1)
                m.next = "choose"
            with m.State("template"):
                frame("template")
                m.d.comb += [
                    matcher.loads.valid.eq(framer.series.valid & has_room),
                    framer.series.ready.eq(matcher.loads.ready),
                ]
                with m.If(framer.done):
                    with m.If(has_room & (slot == self.templates)):
                        m.d.sync += self.templates.eq(self.templates + 1)
                    with m.If(framer.wrong_length | ~has_room):
                        m.d.sync += self.bad_template.eq(1)
                    m.next = "choose"
            with m.State("query"):
                frame("query")
                m.d.comb += [
                    matcher.query.valid.eq(framer.series.valid),
                    framer.series.ready.eq(matcher.query.ready),
                ]
                with m.If(framer.done):
                    m.d.sync += wrong_length.eq(framer.wrong_length)
                    m.next = "result"
            with m.State("result"):
                m.d.comb += [
                    self.m_axis_result_tvalid.eq(matcher.match.valid),
                    matcher.match.ready.eq(self.m_axis_result_tready),
                ]
                with m.If(matcher.match.valid & matcher.match.ready):
                    m.next = "choose"

        result, status = RESULT(self.m_axis_result_tdata), STATUS(self.m_axis_result_tuser)
        m.d.comb += [
            matcher.query.payload.eq(framer.series.payload),
            load.value.eq(framer.series.payload),
            load.index.eq(framer.index),
            load.slot.eq(slot),
            matcher.used.eq(self.templates),
            result.distance.eq(match.distance),
            result.slot.eq(match.slot),
            self.m_axis_result_tlast.eq(1),  # each result is a packet
            self.tied.eq(matcher.tied),
            status.wrong_length.eq(wrong_length),
            status.empty_bank.eq(self.templates == 0),
        ]
        self._keep_settings(m, matcher)
        return m

    def _leads(self, word: Value) -> Value:
        bits, lane = self._config.sample_bits, lane_bits(self._config)
        return Cat(word[first : first + bits] for first in range(0, len(word), lane))

    def _keep_settings(self, m: Module, matcher: Matcher) -> None:
        """A value above its limit is kept as the limit."""
        offered, limits = SETTINGS(self.s_axis_settings_tdata), register_limits(self._config)
        for name in SETTINGS.members:
            port, value, limit = getattr(matcher, name), offered[name], limits[name]
            register = Signal(len(port), name=name, init=self._registers[name])
            m.d.comb += port.eq(register)
            with m.If(self.s_axis_settings_tready):
                m.d.sync += register.eq(Mux(value > limit, limit, value))
