"""The kinds of rhythm episode, and their thresholds. Lengths are in samples."""

from enum import IntEnum

from beatwarp.model.contract.config import SAMPLE_RATE_HZ


class Rhythm(IntEnum):
    PAUSE = 0
    SLOW = 1
    FAST = 2
    COUPLET = 3
    RUN = 4
    BIGEMINY = 5
    AF = 6
    VF = 7
    NO_SIGNAL = 8


LIVE_KINDS = tuple(kind for kind in Rhythm if kind < Rhythm.AF)
"""Those that the monitor finds. The others need the second look."""

PAUSE_SAMPLES = 2 * SAMPLE_RATE_HZ
"""An RR interval of this or more is a pause. In a rate it counts as this."""

RATE_INTERVALS = 8
"""The rate is that of so many intervals in a row."""
SLOW_BPM, SLOW_END_BPM = 50, 55
FAST_BPM, FAST_END_BPM = 120, 110


def _span(bpm: int) -> int:
    return RATE_INTERVALS * 60 * SAMPLE_RATE_HZ // bpm


SLOW_SPAN, SLOW_END_SPAN = _span(SLOW_BPM), _span(SLOW_END_BPM)
"""Slow rhythm begins when the intervals sum to more than the first, and lasts above the second."""
FAST_SPAN, FAST_END_SPAN = _span(FAST_BPM), _span(FAST_END_BPM)
"""Fast rhythm begins when they sum to less than the first, and lasts below the second."""

RUN_BEATS = 3
"""So many V beats in a row are a run. Two are a couplet."""
BIGEMINY_V_BEATS = 3
"""So many V beats, with one other beat between each two, are bigeminy."""
