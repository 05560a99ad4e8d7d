"""The survey: a few measures of each frame of the signal, whether it holds a beat or not."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.messages import EVENT_WORDS

FRAME_SAMPLES = 256
STRIDE = 4
"""Only the last of so many samples is looked at."""
SHAPE_LIMIT = 2047
SUM_LIMIT = 24_000
"""The shape is held to the first and a sum to the second, so that no word overflows."""
SIZE_SHIFT = 2

SURVEY = np.dtype(
    [
        ("sample", np.int64),  # the end of the frame: the first sample of the next
        ("slope", np.int16),  # the sum of the sizes of the shape's steps
        ("size", np.int16),  # the sum of its own sizes, each less SIZE_SHIFT bits
        ("bend", np.int16),  # the sum of the sizes of the changes from step to step
        ("height", np.int16),  # the highest envelope
        ("turns", np.int16),  # how often a falling step and another kind follow each other
        ("gap", np.int16),  # 1 if a sample was missing
    ]
)

LOGARITHMS = ("slope", "size", "bend", "height")
"""These are the detector's logarithms, less the low bits that an entry has no room for."""
_LOGARITHM_BITS = 9

SURVEY_FIELDS = {
    "slope": ("distance", 8, 8),
    "size": ("distance", 0, 8),
    "bend": ("info", 6, 7),
    "height": ("info", 0, 6),
    "turns": ("time_low", 0, 7),  # a frame's end leaves the low byte free
    "gap": ("time_low", 7, 1),
}
"""The word of an entry, the lowest bit and the width of each measure."""
SURVEY_INFO, SURVEY_MASK = 0xA000, 0xE000
"""The top three bits of a survey's ``info`` word."""


def dropped_bits(name: str) -> int:
    return _LOGARITHM_BITS - SURVEY_FIELDS[name][2] if name in LOGARITHMS else 0


def words_from_surveys(surveys: NDArray[np.void]) -> NDArray[np.uint16]:
    """A row of ``EVENT_WORDS`` for each."""
    words = np.zeros((len(EVENT_WORDS), len(surveys)), np.int64)
    words[:2], words[-1] = (surveys["sample"], surveys["sample"] >> 16), SURVEY_INFO
    for name, (word, lowest, _) in SURVEY_FIELDS.items():
        kept = surveys[name].astype(np.int64) >> dropped_bits(name)
        words[EVENT_WORDS.index(word)] |= kept << lowest
    return words.T.astype(np.uint16)
