"""The constants of the detector's rule. Heights and ratios are logarithms: 32 steps an octave."""

from typing import NamedTuple

OCTAVE = 32

FIRST_LEVEL = 5 * OCTAVE
"""The height expected of beats until some are seen: that of a QRS complex of about 0.15 mV."""
FIRST_RR = 288
SLOWEST_RR = 720
"""A longer interval counts as this in the running mean."""
OVERDUE_SAMPLES = 900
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
    "over_expected": Doubt(0, 100, 4),
    "over_level": Doubt(-46, 56, 5),
    "over_recent_level": Doubt(-50, 75, 8),
    "over_tallest": Doubt(-40, 32, 1),
    "over_neighbours": Doubt(0, 116, 3),
    "over_clutter": Doubt(74, 57, 3),
    "over_valleys": Doubt(100, 127, 6),
    "over_floor": Doubt(54, 48, 10),
    "over_last": Doubt(-5, 60, 0),
    "over_rival": Doubt(-4, 56, 1),
    "since_in_rr": Doubt(0, 48, 5),
    "until_in_rr": Doubt(-1, 24, 4),
    "span_in_rr": Doubt(49, 20, 3),
    "since": Doubt(156, 58, 1),
    "until": Doubt(78, 40, 0),
}
"""Chosen on DS1 by ``python -m tools.tune_detector``. docs/detector.md explains each."""
