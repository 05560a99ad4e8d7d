"""The bank against its model: evidence, events, replies, loads and the registers that leave it."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge, with_timeout
from numpy.typing import ArrayLike

from beatwarp.hw.payloads import Load, Match
from beatwarp.model.array import scan
from beatwarp.model.bank import Bank
from beatwarp.model.contract.bank import (
    FAMILY_ADDRESS,
    TEMPLATE_ADDRESS,
    WRITE_FLAG,
    template_fraction_bits,
)
from beatwarp.model.contract.messages import PROMPT_INFO, Label, words_from_events
from beatwarp.model.contract.settings import CORE_REGISTERS
from beatwarp.model.label import atrial_levels
from beatwarp.model.nearest import nearest
from beatwarp.sim.bench import PERIOD_NS, Bench
from beatwarp.sim.bins import sample_bins
from beatwarp.sim.packing import pack

_STEP_CYCLES = 50_000
_REGISTERS = {register.address for register in CORE_REGISTERS}
_WIRES = ("used", "watched", "w_min", "w_max", "k", "step_penalty", "detector_floor")


class Surroundings:
    """Stands in for the host, the network and the array, which holds what it was sent."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.config = bench, bench.case.config
        self.model = Bank(self.config, bench.case.settings)
        self.templates = np.zeros((self.config.beat_samples, 1, self.config.slots), np.int16)
        self.record_words = TEMPLATE_ADDRESS - FAMILY_ADDRESS + self.config.beat_samples
        self.latencies: list[int] = []

    def expect_loads(self, slot: int, first: int, words: ArrayLike) -> Any:
        values = np.asarray(words) >> template_fraction_bits(self.config)
        self.templates[first : first + len(values), 0, slot] = values
        layout = Load(self.config)
        loads = [pack(layout, slot=slot, index=i, value=x) for i, x in enumerate(values, first)]
        return self.bench.expect("loads", loads)

    async def command(self, address: int, value: int | None, sent: Any = None) -> None:
        sent = sent or self.send_command(address, value)
        if value is None:
            await self.bench.expect("replies", [self.model.read(address)])
        else:
            self.model.write(address, value)
            slot, index = self.model.registers["selected"], address - TEMPLATE_ADDRESS
            if 0 <= index < self.config.beat_samples:
                await self.expect_loads(slot, index, [self.model.template(slot)[index]])
        await sent

    def send_command(self, address: int, value: int | None) -> Any:
        return self.bench.send(
            "commands", [address] if value is None else [address | WRITE_FLAG, value]
        )

    async def beat(
        self, detection: Any, beat: Any, amplitude: Any, radii: Any, during: Any
    ) -> None:
        """``during`` is a command that is offered while the array scans, or None."""
        bench, config, registers = self.bench, self.config, self.model.registers
        time = int(detection["sample"][0])
        rhythm = [
            int(detection[name][0]) for name in ("rr_before", "rr_after", "noise", "is_prompt")
        ]
        start = len(bench.transfers.get("timing", []))
        await bench.send("timing", [time, time >> 16, *rhythm])
        await bench.send("amplitude", amplitude)
        await bench.send("beat", beat[0])
        sent = during and self.send_command(*during)
        for name in _WIRES:
            assert int(bench.dut[name].value) == registers.get(name, registers["dominant"]), name

        penalty, most = registers["step_penalty"], config.distance_max
        distances = scan(beat.reshape(-1, 1), radii[0], self.templates, penalty, most)
        slot, least, watched = nearest(distances, registers["used"], registers["dominant"], most)
        expected = self.model.process(detection, beat, amplitude, radii)
        is_prompt = detection["is_prompt"][0]
        atrial = 0 if is_prompt else atrial_levels(self.model.scores)
        (event,), words = expected, words_from_events(expected, atrial)[0]
        words[-1] |= PROMPT_INFO if is_prompt else 0
        bench.send("match", [pack(Match(config), slot=slot, distance=least, watched=watched)])
        await bench.expect("evidence", self.model.evidence[0])
        await bench.send("scores", self.model.scores[0])
        if not is_prompt or event["label"] != Label.Q:
            await bench.expect("events", words)
            self.latencies.append(bench.cycle - bench.transfers["timing"][start])
        used, written = registers["used"], during[0] if during and during[1] is not None else -1
        bench.cover(sample_bins(beat, config.sample_bits))
        bench.cover(
            {
                "empty bank": used == 0,
                "partly filled bank": 0 < used < config.slots,
                "full bank": used == config.slots,
                "eviction": event["founded"] and used == config.slots,
                "prompt": is_prompt and event["label"] != Label.Q,
                "prompt that is Q": is_prompt and event["label"] == Label.Q,
                "stray beat": event["stray"],
                "saturated distance": used and least == most,
                "register write during a scan": written in _REGISTERS,
                "bank write during a scan": 0 <= written - FAMILY_ADDRESS < self.record_words,
                **{f"label {label.name}": event["label"] == label for label in Label},
            }
        )
        if not event["stray"] and not is_prompt:
            await self.expect_loads(event["slot"], 0, self.model.template(event["slot"]))
        if during:
            await self.command(during[0], during[1], sent)


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    surroundings = Surroundings(bench)

    async def play() -> None:
        for kind, *arguments in bench.case.script:
            await with_timeout(
                getattr(surroundings, kind)(*arguments), _STEP_CYCLES * PERIOD_NS, "ns"
            )
        await RisingEdge(dut.clk)

    bench.spawn(play())
    await bench.finish(cycles=_STEP_CYCLES * len(bench.case.script), quiet_cycles=2_000)
    assert dut.idle.value
    assert not dut.loads__valid.value
    assert max(surroundings.latencies) <= bench.case.latency_cycles, max(surroundings.latencies)
