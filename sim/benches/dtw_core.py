"""The exported core against the model, through cocotbext-axi, with stalls on every port."""

import logging
import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from numpy.typing import NDArray

from beatwarp.hw.dtw_core.ports import RESULT, SETTINGS, STATUS, lane_bits
from beatwarp.model.matcher import ask_model
from beatwarp.sim.bench import PERIOD_NS, load_case
from beatwarp.sim.packing import pack


class Host:
    """Drives the core, and keeps a copy of what its bank and settings must be."""

    def __init__(self, dut: Any) -> None:
        self.dut, self.case = dut, load_case()
        self.config, self._random = self.case.config, random.Random(self.case.seed)
        Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        self.ports = {
            name: self._port(AxiStreamSource, f"s_axis_{name}")
            for name in ("settings", "template", "query")
        }
        self.results = self._port(AxiStreamSink, "m_axis_result")

    def _port(self, kind: Any, prefix: str) -> Any:
        logging.getLogger(f"cocotb.{self.dut._name}.{prefix}").setLevel(logging.WARNING)
        bus = AxiStreamBus.from_prefix(self.dut, prefix, case_insensitive=False)
        port = kind(bus, self.dut.aclk, self.dut.aresetn, reset_active_level=False, byte_lanes=1)
        port.set_pause_generator(self._stalls())
        return port

    def _stalls(self) -> Iterator[bool]:
        while True:
            yield self._random.random() < self.case.stall

    async def reset(self) -> None:
        self.dut.aresetn.value = 0
        await ClockCycles(self.dut.aclk, 2)
        self.dut.aresetn.value = 1
        self.bank: dict[int, NDArray[np.int16]] = {}
        self.settings = self.case.settings

    async def send(self, port: str, series: NDArray[np.int16], slot: int = 0) -> None:
        lanes = series.reshape(len(series), -1).astype(f"<i{lane_bits(self.config) // 8}")
        words = [int.from_bytes(sample.tobytes(), "little") for sample in lanes]
        await self.ports[port].send(AxiStreamFrame(words, tdest=slot))

    async def load(self, slot: int, series: NDArray[np.int16]) -> None:
        await self.send("template", series, slot)
        await self.ports["template"].wait()
        if slot <= len(self.bank) and slot < self.config.slots:
            self.bank[slot] = self._framed(series)

    async def set(self, **changes: Any) -> None:
        self.settings = replace(self.settings, **changes)
        registers = self.settings.registers(self.config)
        word = pack(SETTINGS, **{name: registers[name] for name in SETTINGS.members})
        await self.ports["settings"].send(AxiStreamFrame([word]))
        await self.ports["settings"].wait()

    async def ask(self, queries: Any) -> None:
        """Offers all queries back to back, and checks each result."""
        for query in queries:
            await self.send("query", query)
        for query in queries:
            slot, distance = np.array([[0], [self.config.distance_max]])
            if self.bank:
                bank, framed = np.array(list(self.bank.values())), self._framed(query)[None]
                slot, distance, *_ = ask_model(framed, bank, self.config, self.settings)
            result = await self.results.recv()
            assert list(result.tdata) == [pack(RESULT, slot=slot[0], distance=distance[0])]
            is_wrong = len(query) != self.config.beat_samples
            assert result.tuser == pack(STATUS, wrong_length=is_wrong, empty_bank=not self.bank)
            assert self.dut.m_axis_result_tlast.value
        assert int(self.dut.templates.value) == len(self.bank)

    def _framed(self, series: NDArray[np.int16]) -> NDArray[np.int16]:
        framed = np.zeros((self.config.beat_samples, *series.shape[1:]), np.int16)
        framed[: len(series)] = series[: len(framed)]
        return framed


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def equals_model(dut: Any) -> None:
    host = Host(dut)
    await host.reset()
    templates, queries = host.case.templates, host.case.queries
    await host.ask(queries[:1])
    for slot, template in enumerate(templates):
        await host.load(slot, template)
    await host.ask(queries)
    await host.set(w_min=0, w_max=3, k=0.5, step_penalty=0)
    await host.load(1, queries[1])
    await host.ask(queries[:3])
    assert not dut.bad_template.value
    await host.load(host.config.slots, queries[0])
    await host.ask(queries[:1])
    assert dut.bad_template.value


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def recovers_from_bad_packets_and_reset(dut: Any) -> None:
    host = Host(dut)
    first, second, third = host.case.queries[:3]
    too_long = np.concatenate([second, third])
    for slot, template in ((0, first[:-1]), (0, too_long), (2, third)):
        await host.reset()
        await host.load(0, second)
        assert not dut.bad_template.value
        await host.load(slot, template)
        await host.ask([first[:1], too_long, third])
        assert dut.bad_template.value
        # The next round resets the core in the middle of this query's scan.
        await host.send("query", first)
        await ClockCycles(dut.aclk, 8 * host.config.beat_samples)
        host.results.clear()
