"""The link: a core seen as bytes in and bytes out, with the queue between them."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import islice
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract import frames
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.frames import Kind
from beatwarp.model.contract.messages import (
    ATRIAL_SHIFT,
    EVENT_INFO,
    NO_BEAT,
    PROMPT_INFO,
    words_from_events,
)
from beatwarp.model.contract.registers import (
    LINK_BASE,
    LINK_READABLE,
    LINK_REGISTERS,
    LINK_WRITABLE,
    PROTOCOL_VERSION,
    STATUS_REGISTERS,
    Control,
)
from beatwarp.model.framing import decode, encode

WORD = 0xFFFF
Entry = tuple[int, int, int, int]


class Core(Protocol):
    """What the link needs of ``Chip``."""

    def entries(self, words: NDArray[np.int16], prompts: bool) -> NDArray[np.uint16]: ...
    def read(self, address: int) -> int: ...
    def write(self, address: int, value: int) -> None: ...


class Link:
    """The wearable without its pins. ``new_core`` gives a core as it is after reset.

    ``receive`` and ``acquire`` return the bytes that the chip sends in answer.
    """

    def __init__(self, config: Config, new_core: Callable[[], Core]) -> None:
        self._config, self._new_core = config, new_core
        self._block = b""
        self._last_head = 0
        self._reset(control=0)

    def _reset(self, control: int) -> None:
        self.core = self._new_core()
        self.registers = {register.name: 0 for register in LINK_REGISTERS} | asdict(self._config)
        self.registers |= {"version": PROTOCOL_VERSION, "control": control}
        self._queue: deque[Entry] = deque()
        self._offered = 0
        self._after_loss = False

    @property
    def interrupt(self) -> bool:
        return 0 < self.registers["wake_level"] <= len(self._queue)

    def acquire(self, words: NDArray[np.int16]) -> bytes:
        """Samples from the ADC. A zero byte calls the host if they leave enough in the queue."""
        if self.registers["control"] & Control.REPLAY:
            return b""
        before = len(self._queue)
        self._feed(words)
        return b"\0" * (self.interrupt and len(self._queue) > before)

    def receive(self, data: bytes) -> bytes:
        *blocks, rest = (self._block + data).split(b"\0")
        self._block = rest[: 2 * frames.MAX_REQUEST_BYTES]
        return b"".join(self._answer(block) for block in blocks if block)

    def _answer(self, block: bytes) -> bytes:
        words = decode(block) or ()
        if not 0 <= len(words) - len(frames.REQUEST_WORDS) <= frames.MAX_WORDS:
            self._count("bad_frames")
            return b""
        head, address, count, *payload = words
        kind, sequence = head & 0xFF, head & 0xFF00
        if not self._allows(kind, address, count, len(payload)):
            return encode([sequence | frames.REFUSED, *self._status()])
        is_repeat, self._last_head = head == self._last_head, head
        answer: list[int] = []
        if kind == Kind.READ:
            answer = [self._read(at) for at in range(address, address + count)]
        elif kind == Kind.EVENTS:
            answer = self._offer(address, count)
        elif not is_repeat:
            self._change(kind, address, payload)
        return encode([head | frames.REPLY, *self._status(), *answer])

    def _allows(self, kind: int, address: int, count: int, carried: int) -> bool:
        carries = kind in (Kind.WRITE, Kind.SAMPLES)
        if count > frames.MAX_WORDS or carried != (count if carries else 0):
            return False
        if kind in (Kind.READ, Kind.WRITE):
            span = LINK_WRITABLE if carries else LINK_READABLE
            span = span if address >= LINK_BASE else range(LINK_BASE)
            return address in span and address + count <= span.stop
        if kind == Kind.SAMPLES:
            return bool(self.registers["control"] & Control.REPLAY)
        return kind == Kind.RESET or (kind == Kind.EVENTS and count <= frames.MAX_ENTRIES)

    def _change(self, kind: int, address: int, payload: Sequence[int]) -> None:
        if kind == Kind.RESET:
            self._reset(control=address)
        elif kind == Kind.SAMPLES:
            self._feed(np.array(payload, np.uint16).view(np.int16))
        else:
            for at, value in enumerate(payload, address):
                if at < LINK_BASE:
                    self.core.write(at, value)
                else:
                    self.registers[LINK_REGISTERS[at - LINK_BASE].name] = value

    def _offer(self, first: int, count: int) -> list[int]:
        """Only entries that the last reply held can be dropped, so a stale number loses none."""
        done = (first - self.registers["queue_first"]) & WORD
        if done <= self._offered:
            for _ in range(done):
                self._queue.popleft()
            self.registers |= {"queue_first": first, "queued": len(self._queue)}
        self._offered = min(count, len(self._queue))
        return [word for entry in islice(self._queue, self._offered) for word in entry]

    def _feed(self, words: NDArray[np.int16]) -> None:
        if not len(words):
            return
        is_raw = self.registers["control"] & Control.RAW
        wants_prompts = bool(self.registers["control"] & Control.PROMPT)
        wants_evidence = self.registers["control"] & Control.EVIDENCE
        kept = WORD if wants_evidence else (1 << ATRIAL_SHIFT) - 1
        time = self.registers["time_high"] << 16 | self.registers["time_low"]
        for part in words.reshape(-1, 1) if is_raw else [words]:
            if is_raw:
                self._queue_extra(_entry(time, int(part[0]), frames.RAW_INFO))
            time += len(part)
            for low, high, distance, info in self._entries(part, wants_prompts).tolist():
                if not info & NO_BEAT:
                    self._queue_beat((low, high, distance, info & kept))
                elif info >= PROMPT_INFO or wants_evidence:
                    self._queue_extra((low, high, distance, info))
        low, high, *_ = _entry(time, 0, 0)
        self.registers |= {"time_low": low, "time_high": high, "queued": len(self._queue)}
        self.registers["lead_off"] = int(words[-1] == GAP)

    def _queue_extra(self, entry: Entry) -> None:
        if len(self._queue) < frames.RAW_ENTRIES:
            self._queue.append(entry)
        else:
            self._count("lost_raw")

    def _entries(self, words: NDArray[np.int16], prompts: bool) -> NDArray[np.uint16]:
        """A user's own core may have only ``process``, which was all that release 0.1 asked for."""
        if hasattr(self.core, "entries"):
            return self.core.entries(words, prompts)
        return words_from_events(self.core.process(words))  # type: ignore[attr-defined]

    def _queue_beat(self, entry: Entry) -> None:
        low, high, distance, info = entry
        # No RR interval that the host can see ends at the first beat after lost ones.
        info |= self._after_loss << EVENT_INFO["after_gap"][0]
        self._after_loss = len(self._queue) == frames.QUEUE_ENTRIES
        if self._after_loss:
            self._count("lost_events")
        else:
            self._queue.append((low, high, distance, info))

    def _read(self, address: int) -> int:
        if address < LINK_BASE:
            return int(self.core.read(address)) & WORD
        return self.registers[LINK_REGISTERS[address - LINK_BASE].name]

    def _status(self) -> list[int]:
        return [self.registers[register.name] for register in STATUS_REGISTERS]

    def _count(self, name: str) -> None:
        self.registers[name] = (self.registers[name] + 1) & WORD


def _entry(time: int, value: int, info: int) -> Entry:
    return time & WORD, time >> 16 & WORD, value & WORD, info
