"""The link's gateware answers byte for byte as its model does, at the pins."""

import random

import numpy as np
import pytest

from beatwarp.model.contract import frames
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.frames import Kind
from beatwarp.model.contract.messages import ATRIAL_SHIFT
from beatwarp.model.contract.registers import ADDRESS, LINK_BASE, LINK_READABLE, Control
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.survey import SURVEY_INFO
from beatwarp.model.framing import decode, encode
from beatwarp.model.link import Link
from beatwarp.sim.wearable.compiled import CompiledWearable, Gate
from tools.verification.stand_in import (
    ATRIAL_BIT,
    BEAT_LEVEL,
    PROMPT_LEVEL,
    SURVEY_LEVEL,
    StandIn,
    StandInModel,
)


class Pair:
    """Sends the same bytes to both, in replay mode, so that time plays no part."""

    def __init__(self, **options):
        self.model = Link(Config(), StandInModel)
        self.chip = CompiledWearable(Config(), Settings(), new_core=StandIn, **options)
        self.sequence = 0
        self.ask(Kind.RESET, Control.REPLAY)

    def send(self, data):
        wanted = self.model.receive(data)
        self.chip.write(data)
        found = self.chip.read(0.2 if wanted else 0.001 + len(data) / 10_000)
        assert found.lstrip(b"\0") == wanted.lstrip(b"\0"), data.hex()
        assert self.chip.interrupt == self.model.interrupt
        assert self.chip.counts.violations == 0
        words = decode(wanted.strip(b"\0")) or ()
        return dict(zip(frames.REPLY_WORDS, words, strict=False)), words[len(frames.REPLY_WORDS) :]

    def frame(self, kind, address=0, count=None, payload=()):
        self.sequence = (self.sequence + 1) % 256
        count = len(payload) if count is None else count
        words = [self.sequence << 8 | kind, address, count, *payload]
        return encode([int(word) & 0xFFFF for word in words])

    def ask(self, *arguments, **options):
        return self.send(self.frame(*arguments, **options))


def random_request(rng, pair):
    count = rng.choice([0, 1, 1, 2, 3, 7, 24, rng.choice([25, 95, 96])])
    special = 0, 255, 256, GAP, -1, PROMPT_LEVEL + rng.randrange(3)
    words = [rng.choice([*special, rng.randrange(-2000, 2000)]) for _ in range(count)]
    first = pair.model.registers["queue_first"]
    return rng.choice(
        [
            lambda: pair.frame(Kind.SAMPLES, payload=words),
            lambda: pair.frame(Kind.EVENTS, first + rng.choice([0, 1, 2, 7, -1, 1 << 15]), count),
            lambda: pair.frame(Kind.READ, rng.randrange(200), count),
            lambda: pair.frame(Kind.WRITE, rng.randrange(200), payload=words),
            lambda: pair.frame(Kind.READ, LINK_BASE + rng.randrange(-3, 26), count % 4),
            lambda: pair.frame(
                Kind.WRITE,
                ADDRESS["session"],
                payload=[
                    rng.getrandbits(16),
                    rng.choice([1, 3, 5, 7, 9, 15]),
                    rng.choice([0, 1, 20, 0x8001]),
                ],
            ),
        ]
    )()


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 0.98, "gate": Gate.NEVER_STOPPED},
        {"rate": 1.02, "gate": Gate.OPPOSITE_EDGE},
        {"spi": True},
        {"spi": True, "rate": 0.61, "gate": Gate.OPPOSITE_EDGE},
    ],
    ids=str,
)
def test_random_requests_sound_damaged_and_repeated(options):
    rng, pair = random.Random(str(options)), Pair(**options)
    for _ in range(70):
        frame = random_request(rng, pair)
        if rng.random() < 0.2:
            at, noise = rng.randrange(1, len(frame) - 1), bytes([rng.getrandbits(8)])
            pair.send(
                frame[:at] + rng.choice([b"", noise, noise + frame[at:][:1]]) + frame[at + 1 :]
            )
        for _ in range(rng.choice([1, 1, 1, 2])):
            pair.send(frame)
    status, _ = pair.ask(Kind.RESET, Control.REPLAY | Control.RAW)
    assert {name for name, value in status.items() if value} == {"head", "version", "control"}
    pair.ask(Kind.READ, 0, 96)
    pair.ask(Kind.READ, LINK_BASE, len(LINK_READABLE))


def test_requests_at_every_limit():
    pair, refused = Pair(spi=True), 0
    addresses = [0, 0x7FFE, 0x7FFF, *range(LINK_BASE + 9, LINK_BASE + 14), 0xFFFF]
    addresses += [LINK_READABLE.stop - 1, LINK_READABLE.stop]
    for kind in (0, Kind.READ, Kind.WRITE, Kind.EVENTS, Kind.SAMPLES, 6, 0x81, 0xFF):
        for address in addresses if kind in (Kind.READ, Kind.WRITE) else [0]:
            for count, carried in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 2), (0, 1), (0x8001, 1)]:
                status, _ = pair.ask(kind, address, count, [1] * carried)
                refused += status["head"] & 0xFF == frames.REFUSED
    assert 100 < refused < 180
    for kind, count in [(Kind.READ, 97), (Kind.READ, 0x8000), (Kind.EVENTS, 25)]:
        assert pair.ask(kind, 0, count)[0]["head"] & 0xFF == frames.REFUSED


def test_frames_of_a_wrong_length_are_counted():
    pair = Pair()
    too_long = [pair.frame(Kind.SAMPLES, payload=[257] * count) for count in (97, 98, 300)]
    for frame in [encode([1]), encode([1, 0]), b"\1\0", b"\5\0", b"\xff" * 600 + b"\0", *too_long]:
        pair.send(frame)
    assert pair.ask(Kind.READ)[0]["bad_frames"] == 8


def test_full_queue_is_counted_and_keeps_its_oldest_beats():
    pair = Pair(spi=True)
    pair.ask(Kind.WRITE, ADDRESS["control"], payload=[Control.REPLAY | Control.RAW])
    for _ in range(28):
        status, _ = pair.ask(Kind.SAMPLES, payload=BEAT_LEVEL + 2 * np.arange(96))
    assert (status["queued"], status["lost_events"], status["lost_raw"]) == (4000, 188, 1188)
    for first in range(0, 4100, 24):
        pair.ask(Kind.EVENTS, min(first, 4000), 24)
        if first == 48:
            pair.ask(Kind.SAMPLES, payload=[BEAT_LEVEL] * 5)
    _, words = pair.ask(Kind.EVENTS, 4000, 24)
    assert words[3::4] == (0x1000, 0, 0, 0, 0), "only the first after the loss has after_gap"


@pytest.mark.parametrize(
    ("control", "infos"), [(0, (5,)), (Control.EVIDENCE, (SURVEY_INFO, 3 << ATRIAL_SHIFT | 5))]
)
def test_surveys_and_atrial_levels_come_only_when_asked_for(control, infos):
    pair = Pair()
    pair.ask(Kind.WRITE, ADDRESS["control"], payload=[Control.REPLAY | control])
    pair.ask(Kind.SAMPLES, payload=[SURVEY_LEVEL, PROMPT_LEVEL, 3 << ATRIAL_BIT | 5])
    assert pair.ask(Kind.EVENTS, 0, 24)[1][3::4] == infos


def test_counters_wrap():
    pair = Pair()
    pair.ask(Kind.WRITE, ADDRESS["control"], payload=[Control.REPLAY | Control.RAW])
    for name in ("queue_first", "time_low", "time_high", "bad_frames"):
        pair.chip.preset(name, 0xFFFF)
        pair.model.registers[name] = 0xFFFF
    pair.send(b"\1\0")
    pair.ask(Kind.SAMPLES, payload=[7, 8, 9])
    _, words = pair.ask(Kind.EVENTS, 0xFFFF, 3)
    assert words[:8] == (0xFFFF, 0xFFFF, 7, frames.RAW_INFO, 0, 0, 8, frames.RAW_INFO)
    status, _ = pair.ask(Kind.EVENTS, 1, 3)
    assert (status["queue_first"], status["queued"], status["bad_frames"]) == (1, 1, 0)
