"""The kinds of rhythm episode, and their thresholds. Lengths are in samples."""

from enum import IntEnum

from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.detector import DOUBLING
from beatwarp.model.contract.survey import FRAME_SAMPLES
from beatwarp.model.contract.timing import CURVE_DELAY, ENVELOPE_DELAY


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

ORDER_LEAD = 32
"""A survey counts as coming this long after its frame, since a beat shows before its R wave."""
WAITING_SURVEYS = 5
"""No beat comes after so many later surveys. So long they wait, to be taken in order of time."""

HUMP_DELAY = CURVE_DELAY + ENVELOPE_DELAY
"""From an R wave to its hump in the envelope."""
AFTER_BEAT = 200
"""So long after a beat the signal holds that beat's own waves, and tells nothing of a pause."""
CLEARANCE = SAMPLE_RATE_HZ // 10
"""Lost signal begins and ends so far from a beat."""
NOISE_SAMPLES = 5 * SAMPLE_RATE_HZ
"""Nothing but Q beats for so long is lost signal."""
FLAT_SLOPE = 3 * DOUBLING
"""A live electrode always has more noise than this."""
REST_HEIGHT, REST_SIZE = -40, 16
"""In a pause neither measure is further above the usual height of the beats.

The first tells of an artefact or a missed beat, and the second of an amplifier that recovers.
"""

AF_BEATS, AF_RECENT_BEATS = 24, 8
VF_FRAMES, VF_RECENT_FRAMES = 8, 3
"""Each network sees a summary of the latest so many, and one of the recent among them."""
AF_COARSE, AF_MIDDLE, AF_FINE = 8, 24, 64
"""Two intervals are alike if their sum is more than this times their difference."""
VF_LAG = 2 * FRAME_SAMPLES
"""The odds of VF are those of the frame that ended so long ago."""

HIDDEN_UNITS = 16
HIDDEN_SHIFT = 6
LOGIT = 1 << 14
"""A network's answer for log odds of 1."""
ODDS_LIMIT = 3 * LOGIT
"""No single answer counts for more."""
AF_DOUBT, AF_BEGIN, AF_SURE = 0, 24 * LOGIT, 40 * LOGIT
VF_DOUBT, VF_BEGIN, VF_SURE = LOGIT, 6 * LOGIT, 12 * LOGIT
"""The log odds, each less the first, are summed. An episode begins when the sum reaches the second,
and lasts until it is 0 again. The sum stops at the third."""
