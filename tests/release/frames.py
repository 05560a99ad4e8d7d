"""A conversation on the link, with every kind of request and of entry."""

import numpy as np

from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import BANK_REGISTERS, FAMILY_ADDRESS, FIELDS
from beatwarp.model.contract.config import GAP
from beatwarp.model.contract.frames import Kind
from beatwarp.model.contract.messages import EVENT, Label
from beatwarp.model.contract.registers import ADDRESS, Control
from beatwarp.model.framing import encode
from beatwarp.sim.wearable import ModelWearable

_BEATS = [
    {"sample": 1, "distance": 16383, "slot": 0, "label": Label.N, "founded": 1, "after_gap": 1},
    {"sample": 2, "distance": 300, "slot": 31, "label": Label.S},
    {"sample": 3, "distance": 4000, "slot": 5, "label": Label.V, "founded": 1},
    {"sample": 4, "distance": 9000, "slot": 2, "label": Label.Q, "stray": 1},
]


class _Scripted:
    """Real registers and bank, but given beats: the frames are fixed, and the findings are not."""

    def __init__(self, config, settings):
        chip, self.time = Chip(config, settings), 0
        self.read, self.write = chip.read, chip.write

    def process(self, words):
        start, self.time = self.time, self.time + len(words)
        beats = [beat for beat in _BEATS if start <= beat["sample"] < self.time]
        rows = [tuple(beat.get(name, 0) for name in EVENT.names) for beat in beats]
        return np.array(rows, EVENT)


def scripted_chip(config, settings):
    return ModelWearable(config, settings, new_core=lambda: _Scripted(config, settings))


def requests():
    """The bytes of each, by what it does."""
    bank = {register.name: register.address for register in BANK_REGISTERS}
    record = [64, 32, 1, -3, 3, 900, 800, -10, 10, *range(-1000, 1000, 250)]
    samples = [0, 100, -100, 2047, GAP, -2048]
    words = {
        "read the sizes": (Kind.READ, ADDRESS["beat_samples"], 11),
        "reset for a replay": (Kind.RESET, Control.REPLAY, 0),
        "claim the chip": (Kind.WRITE, ADDRESS["session"], 3, 7, Control.REPLAY | Control.RAW, 20),
        "write the settings": (Kind.WRITE, 0, 7, 1, 9, 40, 30, 2500, 20, 140),
        "read the settings": (Kind.READ, 0, 7),
        "select a slot": (Kind.WRITE, bank["selected"], 1, 0),
        "write a family": (Kind.WRITE, FAMILY_ADDRESS, len(record), *record),
        "put it in use": (Kind.WRITE, bank["used"], 2, 1, 0),
        "read the family": (Kind.READ, FAMILY_ADDRESS, FIELDS + 8),
        "feed samples": (Kind.SAMPLES, 0, len(samples), *samples),
        "fetch some entries": (Kind.EVENTS, 0, 4),
        "drop them and fetch the rest": (Kind.EVENTS, 4, 24),
        "write to a counter, which is refused": (Kind.WRITE, ADDRESS["queued"], 1, 0),
        "drop the rest": (Kind.EVENTS, 10, 24),
    }
    frames = {
        purpose: encode([number << 8 | kind, *(word & 0xFFFF for word in rest)])
        for number, (purpose, (kind, *rest)) in enumerate(words.items(), 1)
    }
    damaged = frames["read the sizes"][:-2] + b"\0"
    return {"a damaged frame, which is counted": damaged, **frames}


def reply(chip, request):
    chip.write(request)
    return chip.read(0)
