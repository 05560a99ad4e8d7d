"""How long the wearable is awake, in the simulation at its pins."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.device import Device
from beatwarp.enrolment import StoredBank
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import chip_samples, open_recording
from beatwarp.sim.wearable.compiled import CompiledWearable
from benchmarks._cycles import full_bank
from tools.tables import table

BEATS_PER_MINUTE = 75
_SETTLE_SECONDS = 5


def signal_and_full_bank(seconds: int) -> tuple[NDArray[np.int16], StoredBank]:
    """The demo's commonest beats, cut to one length and each tilted to start and end at 0."""
    config, words = Config(), chip_samples(open_recording(None)).words
    model, length = Chip(config, Settings()), SAMPLE_RATE_HZ * 60 // BEATS_PER_MINUTE
    events = model.process(words)[5:-5]
    usual = events["sample"][events["slot"] == np.bincount(events["slot"]).argmax()]
    parts = [words[at - 60 : at + 110] for at in usual]
    beats = [np.pad(x - np.linspace(x[0], x[-1], len(x)), (0, length - len(x))) for x in parts]
    words = np.concatenate(beats)[: seconds * SAMPLE_RATE_HZ].astype(np.int16)
    return words, full_bank(words, config)


def awake_fraction(wake_level: int, seconds: int, control: int = 0) -> float:
    """With every slot in use, and a host that collects when ``wake_level`` entries wait."""
    chip = CompiledWearable(Config(), Settings())
    words, bank = signal_and_full_bank(_SETTLE_SECONDS + seconds + 1)
    device = Device(chip)
    device.reset(control, bank=bank)
    device.set(wake_level=wake_level)
    chip.play(words)

    def listen(duration: float) -> int:
        beats, end = 0, chip.seconds + duration
        while end - chip.seconds > 1e-6:
            chip.read(end - chip.seconds)
            if chip.interrupt:
                beats += sum(len(entries.events) for entries in device.collect())
        return beats

    listen(_SETTLE_SECONDS)
    before, beats = chip.counts, listen(seconds)
    assert abs(beats - seconds * BEATS_PER_MINUTE / 60) <= wake_level, "the rate is not as meant"
    after = chip.counts
    return float((after.awake_cycles - before.awake_cycles) / (after.cycles - before.cycles))


def awake() -> str:
    shares = {
        "collects each beat": awake_fraction(1, 20),
        "collects raw samples too": awake_fraction(24, 10, Control.RAW),
    }
    return table(["The host", "Awake"], ((name, f"{x:.2%}") for name, x in shares.items()))
