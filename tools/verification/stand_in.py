"""A core that reports every sample from BEAT_LEVEL up as a beat, so that tests fill the queue fast.

It has WORDS registers, which repeat through the core's addresses.
"""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Signal, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from beatwarp.model.contract.messages import ATRIAL_SHIFT, NO_BEAT, PROMPT_INFO, events_from_words
from beatwarp.model.contract.survey import SURVEY_INFO

BEAT_LEVEL = 1024
PROMPT_LEVEL = 1000
"""This sample plus a label gives a prompt with that label."""
SURVEY_LEVEL = 999
"""This sample gives a survey."""
ATRIAL_BIT = 11
"""This bit of a beat's sample and the next are its atrial level."""
WORDS = 128
BUSY_CYCLES = 3000
"""Before an event with bit 0 set in its sample: longer than a byte takes."""


class StandInModel:
    def __init__(self) -> None:
        self.time = 0
        self.words: dict[int, int] = {}

    def entries(self, words: NDArray[np.int16], prompts: bool = True) -> NDArray[np.uint16]:
        is_prompt = words >> 2 == PROMPT_LEVEL >> 2
        is_survey = words == SURVEY_LEVEL
        (where,) = np.nonzero((words >= BEAT_LEVEL) | (is_prompt & prompts) | is_survey)
        times, values = where + self.time, words[where].astype(np.int64)
        self.time += len(words)
        info = values & 0x3FF | (values >> ATRIAL_BIT & 3) << ATRIAL_SHIFT
        info = np.where(is_prompt[where], PROMPT_INFO | (values & 3) << 8, info)
        info[is_survey[where]] = SURVEY_INFO
        return np.stack([times, times >> 16, values, info], 1).astype(np.uint16)

    def process(self, words: NDArray[np.int16]) -> NDArray[np.void]:
        entries = self.entries(words)
        return events_from_words(entries[entries[:, -1] < NO_BEAT])

    def read(self, address: int) -> int:
        return self.words.get(address % WORDS, 0)

    def write(self, address: int, value: int) -> None:
        self.words[address % WORDS] = value


class StandIn(wiring.Component):
    samples: In(stream.Signature(signed(16)))
    events: Out(stream.Signature(16))
    commands: In(stream.Signature(16))
    replies: Out(stream.Signature(16))
    idle: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.words = words = memory.Memory(shape=16, depth=WORDS, init=[])
        read, write = words.read_port(domain="comb"), words.write_port()
        time, event, left = Signal(32), Signal(64), Signal(2)
        address, wait = Signal(range(WORDS)), Signal(range(BUSY_CYCLES + 1))
        sample, command = self.samples.payload, self.commands.payload
        m.d.comb += [read.addr.eq(address), write.addr.eq(address)]
        m.d.comb += [self.events.payload.eq(event), self.replies.payload.eq(read.data)]
        with m.FSM():
            with m.State("clear"):
                m.d.comb += write.en.eq(1)
                m.d.sync += address.eq(address + 1)
                with m.If(address == WORDS - 1):
                    m.next = "idle"
            with m.State("idle"):
                m.d.comb += [self.samples.ready.eq(1), self.commands.ready.eq(1)]
                m.d.comb += self.idle.eq(~self.samples.valid & ~self.commands.valid)
                with m.If(self.samples.valid):
                    m.d.sync += [time.eq(time + 1), event.eq(Cat(time, sample, sample[:10]))]
                    m.d.sync += event[48 + ATRIAL_SHIFT :].eq(sample[ATRIAL_BIT:][:2])
                    m.d.sync += wait.eq(BUSY_CYCLES * sample[0])
                    with m.If(sample >= BEAT_LEVEL):
                        m.next = "think"
                    with m.If(sample >> 2 == PROMPT_LEVEL >> 2):
                        m.d.sync += event[48:].eq(PROMPT_INFO | sample[:2] << 8)
                        m.next = "think"
                    with m.If(sample == SURVEY_LEVEL):
                        m.d.sync += event[48:].eq(SURVEY_INFO)
                        m.next = "think"
                with m.If(self.commands.valid):
                    m.d.sync += address.eq(command)
                    m.next = "read"
                    with m.If(command[15]):
                        m.next = "write"
            with m.State("think"):
                m.d.sync += wait.eq(wait - 1)
                with m.If(wait == 0):
                    m.next = "event"
            with m.State("event"):
                m.d.comb += self.events.valid.eq(1)
                with m.If(self.events.ready):
                    m.d.sync += [event.eq(event >> 16), left.eq(left + 1)]
                    with m.If(left == 3):
                        m.next = "idle"
            with m.State("write"):
                m.d.comb += [self.commands.ready.eq(1), write.data.eq(command)]
                m.d.comb += write.en.eq(self.commands.valid)
                with m.If(self.commands.valid):
                    m.next = "idle"
            with m.State("read"):
                m.d.comb += self.replies.valid.eq(1)
                with m.If(self.replies.ready):
                    m.next = "idle"
        return m
