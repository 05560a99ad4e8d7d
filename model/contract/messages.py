"""What the stages tell each other about a beat, and what the chip tells the host."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Label(IntEnum):
    N = 0
    S = 1
    V = 2
    Q = 3


DETECTION = np.dtype(
    [
        ("sample", np.int64),  # the R wave, in input samples since reset
        ("centre", np.int64),  # where the beat window is centred, in filtered samples
        ("rr_before", np.int16),  # in samples; 0 at the start and after a gap
        ("rr_after", np.int16),  # in samples; 0 if no beat followed in time, or a gap did
        ("noise", np.int16),  # activity between beats against the QRS: 0 (none) to 255
        ("is_prompt", np.bool_),  # a first, early word of a beat, which may come again
        ("issued", np.int64),  # the input sample that releases it
    ]
)

TIMING_WORDS = ("time_low", "time_high", "rr_before", "rr_after", "noise", "is_prompt")
"""The words that the detector sends to the bank for each beat, in order."""

EVENT = np.dtype(
    [
        ("sample", np.int64),  # the R wave, in input samples since reset
        ("distance", np.int32),  # to the nearest template, before learning
        ("slot", np.uint8),  # the beat's family: the nearest, or the one that it founded
        ("label", np.uint8),
        ("founded", np.bool_),  # the slot holds a new family from this beat on
        ("stray", np.bool_),  # in no family: too far from all, and not trusted to found one
        ("after_gap", np.bool_),  # no RR interval ends at this beat
    ]
)

EVENT_WORDS = ("time_low", "time_high", "distance", "info")
"""An event as the chip sends it. The time is ``sample`` modulo 2**32."""

EVENT_INFO = {
    "slot": (0, 8),
    "label": (8, 2),
    "founded": (10, 1),
    "stray": (11, 1),
    "after_gap": (12, 1),
}
"""The lowest bit and the width of each field in an event's ``info`` word."""

ATRIAL_SHIFT, ATRIAL_LEVELS = 13, 4
"""Above those lies the beat's atrial level: how strongly the network suspects fibrillation."""
ATRIAL_STEP = 2
"""The levels are so far apart in log odds. The upper half of them begins at even odds."""
NO_BEAT = 0x8000
"""Set in the ``info`` word of every entry that is not a beat."""

PROMPT = np.dtype([("sample", np.int64), ("label", np.uint8), ("delay", np.int16)])
"""A first label. Its delay is in samples from the R wave, and includes the sample of the work."""
PROMPT_INFO = 0xC000
"""Set in the ``info`` word of a prompt label. Its slot is the nearest, and it founds nothing."""


def words_from_events(events: NDArray[np.void], atrial: ArrayLike = 0) -> NDArray[np.uint16]:
    """A row of ``EVENT_WORDS`` for each, with its ``atrial`` level."""
    info = sum(events[name].astype(np.int64) << lowest for name, (lowest, _) in EVENT_INFO.items())
    info += np.asarray(atrial, np.int64) << ATRIAL_SHIFT
    words = [events["sample"], events["sample"] >> 16, events["distance"], info]
    return np.column_stack(words).astype(np.uint16)


def events_from_words(words: NDArray[np.uint16]) -> NDArray[np.void]:
    """Unpacks whole events. ``sample`` is left modulo 2**32."""
    time_low, time_high, distance, info = words.reshape(-1, len(EVENT_WORDS)).astype(np.int64).T
    events = np.zeros(len(info), EVENT)
    events["sample"] = time_high << 16 | time_low
    events["distance"] = distance
    for name, (lowest, width) in EVENT_INFO.items():
        events[name] = info >> lowest & (1 << width) - 1
    return events
