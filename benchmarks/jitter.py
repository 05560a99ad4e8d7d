"""How far the patch's samples are from their times, and what that does to the labels."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from beatwarp.evaluation.database import AnnotatedRecord, open_database
from beatwarp.evaluation.matching import UNPAIRED, pair
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.oscillator import TOLERANCE
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import chip_samples
from beatwarp.sim.wearable.patch import compiled_patch
from tools.common import DATA
from tools.tables import table
from tools.verification.stand_in import StandIn

_BETWEEN = 0.3
"""Of a sample. On the recorded samples themselves, rounding would hide every small shift."""
_SAME_BEAT = 54


def errors_s(speed: float) -> NDArray[np.float64]:
    """Of a second's samples, simulated at the ADC's pins, after which they repeat."""
    chip = compiled_patch(Config(), Settings(), spi=True, new_core=StandIn, speed=speed)
    chip.read(1.1)
    errors = chip.sample_seconds[1:][:SAMPLE_RATE_HZ] - np.arange(SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ
    return np.asarray(errors - errors.mean())


def changes(record: AnnotatedRecord, shifts_s: list[NDArray[np.float64]]) -> NDArray[np.int64]:
    """For each shift: the beats, and those found or labelled otherwise than with the first.

    The last column has the beats whose label is the annotators'.
    """
    words, reference = chip_samples(record.recording).words, record.reference
    places = np.arange(len(words) - 1) + _BETWEEN
    signal = CubicSpline(np.arange(len(words)), words)

    def events(shift_s: NDArray[np.float64]) -> NDArray[np.void]:
        taken = signal(places + np.resize(shift_s, len(places)) * SAMPLE_RATE_HZ)
        return Chip(Config(), Settings()).process(np.rint(taken).astype(np.int16))

    runs, rows = [events(shift_s) for shift_s in shifts_s], []
    even, letters = runs[0], np.array([label.name for label in sorted(Label)])
    for shifted in runs:
        partners = pair(even["sample"], shifted["sample"], _SAME_BEAT)
        paired = partners != UNPAIRED
        relabelled = shifted["label"][paired] != even["label"][partners[paired]]
        unpaired = len(even) + len(shifted) - 2 * paired.sum()
        marked = pair(reference.samples, shifted["sample"], _SAME_BEAT)
        right = (marked != UNPAIRED) & (letters[shifted["label"]] == reference.classes[marked])
        rows.append([len(shifted), unpaired, relabelled.sum(), right.sum()])
    return np.array(rows)


def labels() -> str:
    jitter = errors_s(1 - TOLERANCE)
    rms_us = 1e6 * jitter.std()
    shifts = {
        "evenly": np.zeros_like(jitter),
        f"with the patch's jitter, {rms_us:.1f} µs RMS": jitter,
        f"evenly, but {rms_us:.1f} µs late": np.full_like(jitter, jitter.std()),
    }
    records = open_database([DATA / "mitdb"], records="DS2")[0]
    counts = np.sum([changes(record, list(shifts.values())) for record in records], axis=0)
    return table(
        ["DS2, sampled", "Beats", "Found otherwise", "Labelled otherwise", "Labelled right"],
        ((name, *(f"{x:,}" for x in row)) for name, row in zip(shifts, counts, strict=True)),
    )
