"""The constants of the detector's rule. Heights and ratios are logarithms."""

from typing import NamedTuple

DOUBLING = 32
"""What a factor of two adds to a logarithm."""

FIRST_LEVEL = 5 * DOUBLING
"""The height expected of beats until some are seen: that of a QRS complex of about 0.15 mV."""
FIRST_RR = 288
SLOWEST_RR = 704
"""A longer interval counts as this in the running mean."""
OVERDUE_SAMPLES = 896
"""After so long without a beat, the height of the earlier beats is no longer binding."""
NEXT_BEAT_MARGIN = 24
"""A later peak is taken for the next beat unless it falls this far short of the expected height."""

P_WAVE_SAMPLES = 130
"""A peak this shortly before a taller one may be its P wave."""
SPAN_MARGIN = 48
"""A peak is not needed between two taller ones that are less than this over one RR apart."""
CLUTTER_DECAY = 4
"""Each beat lowers the clutter by this, so that it is forgotten when no other peaks come."""

NOISE_ZERO = 276
"""Half of ``noise`` is this, less the beats' heights over the valleys and over the clutter."""
NOISY = 150
"""From this ``noise`` on, a beat's shape cannot be trusted."""

PROMPT_MARGIN = 16
"""Twice a prompt beat's height is at least this above the level and the clutter together."""
PROMPT_T_WAVE = 30
"""Its height over the last prompt's, plus half the samples since, is at least this."""


class Doubt(NamedTuple):
    """Evidence short of ``knee`` costs ``weight``, a power of two, for each of ``limit`` steps."""

    knee: int
    limit: int
    weight: int


DOUBT_LIMIT = 512
"""A peak whose doubts add up to less than this is a beat."""

DOUBTS = {
    "over_level": Doubt(-60, 19, 16),  # far below the running height of beats
    "over_recent_level": Doubt(-62, 52, 16),  # the same, but it lapses when beats are overdue
    "over_clutter": Doubt(87, 10, 16),  # little above the peaks that were refused
    "over_valleys": Doubt(121, 123, 4),  # little above the envelope between peaks
    "over_dip": Doubt(41, 122, 8),  # not followed by a fall of the envelope, as in hum
    "early": Doubt(-23, 11, 16),  # early for the running RR interval
    "t_wave": Doubt(39, 43, 16),  # soon after a taller beat
    "p_wave": Doubt(0, 17, 16),  # shortly before a taller next beat
    "weak_and_close": Doubt(-64, 7, 16),  # far below a next beat that is near
    "in_between": Doubt(-4, 20, 16),  # between two taller peaks, a usual interval apart
}
"""Each comment says of what kind of peak. Chosen on DS1 by ``python -m training.detector``."""
