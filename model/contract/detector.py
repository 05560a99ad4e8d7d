"""The constants of the detector's rule. Heights and ratios are logarithms: 32 steps an octave."""

from typing import NamedTuple

OCTAVE = 32

FIRST_LEVEL = 5 * OCTAVE
"""The height expected of beats until some are seen: that of a QRS complex of about 0.15 mV."""
FIRST_RR = 288
SLOWEST_RR = 704
"""A longer interval counts as this in the running mean."""
OVERDUE_SAMPLES = 896
"""After so long without a beat, the height of the earlier beats is no longer binding."""
RIVAL_MARGIN = 24
"""A later peak is taken for the next beat unless it falls this far short of the expected height."""

NOISE_ZERO = 128
"""Beats that stand this high above the valleys between peaks have a ``noise`` of 0."""
NOISY = 150
"""From this ``noise`` on, a beat's shape cannot be trusted."""


class Doubt(NamedTuple):
    """Evidence that falls short of ``knee`` costs ``weight`` a step, for ``limit`` steps at most."""

    knee: int
    limit: int
    weight: int


DOUBT_LIMIT = 512
"""A peak whose doubts add up to less than this is a beat."""

DOUBTS = {
    "over_expected": Doubt(-1, 100, 4),
    "over_level": Doubt(-49, 58, 5),
    "over_recent_level": Doubt(-57, 75, 12),
    "over_neighbours": Doubt(0, 109, 2),
    "over_clutter": Doubt(85, 59, 3),
    "over_valleys": Doubt(98, 122, 5),
    "over_floor": Doubt(54, 68, 12),
    "since_in_rr": Doubt(0, 56, 5),
    "until_in_rr": Doubt(-1, 22, 4),
    "since": Doubt(171, 67, 1),
}
"""Chosen on DS1 by ``python -m tools.tune_detector``. docs/detector.md explains each."""
