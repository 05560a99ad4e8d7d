"""The driver."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.bank_file import StoredBank
from beatwarp.device.port import LinkLost
from beatwarp.device.words import WORD, register_write, sample_words, whole
from beatwarp.errors import BeatwarpError
from beatwarp.model.contract import frames
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.frames import MAX_ENTRIES, MAX_WORDS, Kind
from beatwarp.model.contract.messages import (
    EVENT_WORDS,
    NO_BEAT,
    PROMPT_INFO,
    Label,
    events_from_words,
)
from beatwarp.model.contract.registers import CONFIG_REGISTERS, PROTOCOL_VERSION, Control
from beatwarp.model.contract.settings import Settings
from beatwarp.model.framing import Port, decode, encode
from beatwarp.scalars import plain_number

RAW_SAMPLE = np.dtype([("sample", np.int64), ("value", np.int16)])

_WAITS_SECONDS = (*[0.2] * 12, 0.4, 0.8, 2, 3)
"""For the reply to each try of a request."""
_COUNTERS = ("lost_events", "lost_raw", "bad_frames", "overruns")
_TIME_WRAP = 1 << 32


class Entries(NamedTuple):
    """From the queue. Each ``sample`` counts from the chip's reset, and does not wrap."""

    events: NDArray[np.void]
    raw: NDArray[np.void]


class Device:
    """A wearable on a port. Connecting leaves it running, with its queue as it was.

    A damaged or lost frame is tried again. A chip that stays silent, or has restarted, raises
    ``LinkLost``.

    Attributes
    ----------
    config
        What the chip was built with.
    on_prompt
        Is called with the sample and the letter of each prompt label that is fetched. The chip
        queues them once ``control`` has bit 2 set.
    status
        The link's registers, as of the last reply.
    time
        Samples taken since reset, as of the last reply.
    faults
        The chip's counts of what it dropped since reset, and ``retries``: requests sent again.
    """

    def __init__(self, port: Port) -> None:
        self.on_prompt: Callable[[int, str], object] = lambda sample, label: None
        self.port, self.status, self.time = port, dict[str, int](), 0
        self.faults = dict.fromkeys((*_COUNTERS, "retries"), 0)
        self._sequence, self._session, self._pending = 0, 0, b""
        sizes = self.read(CONFIG_REGISTERS[0].address, len(CONFIG_REGISTERS))
        self.config = Config(**{x.name: y for x, y in zip(fields(Config), sizes, strict=True)})
        self._begin_session()

    def read(self, address: int, count: int = 1) -> list[int]:
        """Unsigned words."""
        address = whole(address, "The address")
        end = address + whole(count, "The count", 0, WORD - address)
        return [
            word
            for first in range(address, end, MAX_WORDS)
            for word in self._ask(Kind.READ, first, min(end - first, MAX_WORDS))
        ]

    def write(self, writes: Iterable[tuple[int, int]]) -> None:
        """Takes (address, word) pairs, whose words may be signed. If one is wrong, none is sent.

        Those of consecutive addresses share a request.
        """
        checked = [(whole(at, "An address"), whole(x, "A word", -WORD // 2)) for at, x in writes]
        first, run = 0, list[int]()
        for address, word in checked:
            if run and (address != first + len(run) or len(run) == MAX_WORDS):
                self._ask(Kind.WRITE, first, len(run), run)
                run = []
            first = first if run else address
            run.append(word)
        if run:
            self._ask(Kind.WRITE, first, len(run), run)

    def set(self, **registers: int) -> None:
        """Writes raw words to registers, by their names in docs/registers.md.

        The words are not in the units of ``Settings``: ``set(k=32)`` is ``Settings(k=2)``, since
        the register counts sixteenths. ``configure`` converts. If one is wrong, none is written.
        """
        writes = [register_write(name, value) for name, value in registers.items()]
        if "session" in registers:
            self._session = 0  # or its change would be taken for a restart
        self.write(writes)
        self._session = self.status["session"]

    def configure(self, settings: Settings) -> None:
        """Writes all of ``settings`` to the running chip."""
        self.set(**self._words_of(settings))

    def require(self, config: Config) -> None:
        """Refuses a chip that was built with other sizes."""
        for field in fields(Config):
            built, wanted = getattr(self.config, field.name), getattr(config, field.name)
            if built != wanted:
                raise BeatwarpError(
                    f"The chip on {self.port} was built with {field.name} {built}, not {wanted}: "
                    "give the --config that it was built with."
                )

    def reset(
        self, control: int = 0, settings: Settings | None = None, bank: StoredBank | None = None
    ) -> None:
        """Forgets time, queue and bank. ``settings`` and ``bank`` go in before any sample."""
        control = whole(control, "control")
        registers = self._words_of(settings) if settings else {}
        self._session = 0
        self._ask(Kind.RESET, Control.REPLAY)
        self.time = 0
        self.faults |= dict.fromkeys(_COUNTERS, 0)
        self._begin_session()
        self.set(**registers)
        self.write(bank.writes() if bank else ())
        self.set(control=control)

    def read_bank(self) -> StoredBank:
        known: dict[int, int] = {}

        def read(address: int) -> int:
            if address not in known:
                known.update(enumerate(self.read(address, MAX_WORDS), address))
            return known[address]

        def write(address: int, word: int) -> None:
            known.clear()
            self.write([(address, word)])

        return StoredBank.from_chip(read, write, self.config)

    def feed(self, words: ArrayLike) -> Iterator[Entries]:
        """Replays samples, and gives all entries that come of them."""
        words = sample_words(words)
        for first in range(0, len(words), MAX_WORDS):
            part = words[first : first + MAX_WORDS].tolist()
            self._ask(Kind.SAMPLES, 0, len(part), part)
            while self._unseen >= (MAX_ENTRIES if first + MAX_WORDS < len(words) else 1):
                yield self._take()

    def collect(self) -> Iterator[Entries]:
        """Gives the entries that wait now, a few at a time.

        The chip keeps each lot until the next is asked for. Store it meanwhile, and none is lost.
        """
        entries = self._take()
        left = self._unseen
        while self._last_taken:
            yield entries
            count = min(left, MAX_ENTRIES)
            entries, left = self._take(count), left - count

    def wait(self, seconds: float) -> None:
        """Until the chip calls, but ``seconds`` at most."""
        if not self._unseen:
            self.port.read(plain_number(seconds))

    @property
    def _unseen(self) -> int:
        return (self.status["queue_first"] + self.status["queued"] - self._next) % WORD

    def _begin_session(self) -> None:
        self._next = self.status["queue_first"]
        self.set(session=self.status["session"] or 1)

    def _words_of(self, settings: Settings) -> dict[str, int]:
        try:
            return settings.registers(self.config)
        except ValueError as error:
            raise BeatwarpError(str(error)) from None

    def _take(self, most: int = MAX_ENTRIES) -> Entries:
        words = np.array(self._ask(Kind.EVENTS, self._next, most), np.uint16)
        rows = words.reshape(-1, len(EVENT_WORDS))
        self._next, self._last_taken = (self._next + len(rows)) % WORD, len(rows)
        entries = events_from_words(rows)
        entries["sample"] = self.time - (self.time - entries["sample"]) % _TIME_WRAP
        info = rows[:, EVENT_WORDS.index("info")]
        is_raw, is_prompt = info == frames.RAW_INFO, info & PROMPT_INFO == PROMPT_INFO
        for prompt in entries[is_prompt]:
            self.on_prompt(int(prompt["sample"]), Label(prompt["label"]).name)
        raw = np.zeros(is_raw.sum(), RAW_SAMPLE)
        raw["sample"], raw["value"] = entries["sample"][is_raw], entries["distance"][is_raw]
        return Entries(entries[info < NO_BEAT], raw)

    def _ask(
        self, kind: Kind, address: int, count: int = 0, payload: Sequence[int] = ()
    ) -> tuple[int, ...]:
        self._sequence = (self._sequence + 1) % 256
        head = self._sequence << 8 | kind
        reply = self._exchange([word % WORD for word in (head, address, count, *payload)])
        if (version := reply[frames.REPLY_WORDS.index("version")]) != PROTOCOL_VERSION:
            raise BeatwarpError(
                f"The chip on {self.port} speaks protocol {version}, and this beatwarp "
                f"{PROTOCOL_VERSION}: load it again with beatwarp flash."
            )
        self.status = dict(zip(frames.REPLY_WORDS[1:], reply[1:], strict=False))
        if self._session and self.status["session"] != self._session:
            raise LinkLost(f"The chip on {self.port} has restarted: check its power and run again.")
        if reply[0] & 0xFF == frames.REFUSED:
            raise BeatwarpError(
                f"The chip refuses {kind.name} of {count} words at {address:#06x}: "
                "see docs/registers.md for what it allows."
            )
        time = self.status["time_high"] << 16 | self.status["time_low"]
        self.time += (time - self.time) % _TIME_WRAP
        for name in _COUNTERS:
            self.faults[name] += (self.status[name] - self.faults[name]) % WORD
        return reply[len(frames.REPLY_WORDS) :]

    def _exchange(self, request: list[int]) -> tuple[int, ...]:
        port, heads = self.port, (request[0] | frames.REPLY, request[0] | frames.REFUSED)
        for wait in _WAITS_SECONDS:
            port.write(encode(request))
            end = port.seconds + wait
            while (left := end - port.seconds) > 1e-6:
                *blocks, rest = (self._pending + port.read(left)).split(b"\0")
                self._pending = rest[: 2 * frames.MAX_REPLY_BYTES]
                for words in map(decode, blocks):
                    if words and len(words) > 1 and words[0] in heads:
                        return words
            self.faults["retries"] += 1
        raise LinkLost(
            f"No beatwarp chip answers on {port}: check the port, the cable, and that the board "
            "is loaded (beatwarp flash)."
        )
