"""What the chip measures of a beat, for its network to weigh."""

import math
from typing import NamedTuple

from beatwarp.model.contract.bank import GAIN_BITS, template_fraction_bits
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config

WORD_MAX = 0x7FFF
OCTAVE = 1024
"""Logarithms are to base 2, in these steps."""
LOGIT = 64
"""A family's bias of this much stands for odds of e to 1."""

WAVE_POINTS, WAVE_BEFORE = 42, 16
"""The network sees so many points of a beat, at 90 Hz, of which so many lie before the R wave."""
WAVE_UNIT = 512
"""It sees one standard deviation of a beat as this."""

FEATURES = (
    # Rhythm.
    "mean_rr",
    "spread",
    "rebound",
    "prematurity",
    "in_run",
    "earliness",
    "last_earliness",
    "earlier_earliness",
    "pause",
    # Noise.
    "noise",
    "novelty",
    "usual_distance",
    "last_distance",
    # The beat.
    "is_prompt",
    "size_gap",
    # The array's match.
    "dominant_distance",
    "nearest_distance",
    "is_new",
    "repeats",
    "family_steepness",
    "family_earliness",
    "family_pause",
    "family_credit",
    "family_uses",
)
"""None depends on the signal's gain or polarity. Sizes and intervals are logarithms.

mean_rr, spread
    The mean interval, and its usual change between normal beats.
prematurity, rebound
    How much shorter the interval before is than the mean, and than the one after, in spreads.
    Atrial fibrillation has a wide spread, so its beats do not count as early.
in_run
    The beat belongs to a run of early beats that began suddenly.
earliness, last_earliness, earlier_earliness
    How much shorter than the mean the last three intervals are.
pause
    The interval after the beat, over the mean.
noise, novelty
    The detector's noise, and the share of about the last eight beats that were new.
dominant_distance, nearest_distance
    The DTW distances to the dominant and to the nearest template.
usual_distance, last_distance
    The running mean of the first over the dominant family's beats; the second, of the last beat.
size_gap
    The beat's amplitude, over the dominant family's.
is_new, repeats
    The beat is of no family; of the same as the last beat.
family_steepness, family_credit, family_uses
    The family's squared QRS slope, credit and uses, over the dominant family's.
family_earliness, family_pause
    The family's running means of ``earliness`` and ``pause``.
"""
NOISE_STEP = 8
"""What a count of noise or novelty is worth as a feature."""

FIRST_RR = 288
SLOWEST_RR = 720
"""A longer interval counts as this."""
RR_FRACTION_BITS = 5
FIRST_GAIN = (1 << GAIN_BITS) // 3
RHYTHM_GAIN = (1 << GAIN_BITS) // 32
RUN_GAIN = (1 << GAIN_BITS) // 256
"""The mean RR interval follows its first beats fast, and a sudden run of early beats slowly."""

FIRST_SPREAD = OCTAVE // 32
SPREAD_FLOOR = OCTAVE // 100
SPREAD_STEP_LIMIT = 3 * OCTAVE // 10
SPREAD_FRACTION_BITS = 4
"""The spread is the mean change of log RR from one normal beat to the next."""
SPREAD = OCTAVE // 2
MOST_SPREADS = 8 * SPREAD
RUN_SPREADS = 3 * SPREAD
"""Features that count spreads give ``SPREAD`` for each."""

USUAL_LOG_RR, USUAL_LOG_SPREAD = 8 * OCTAVE, 6 * OCTAVE
"""The features ``mean_rr`` and ``spread`` count from these."""

EARLINESS_LIMIT = 2 * OCTAVE // 5
PAUSE_LIMIT = OCTAVE // 2
SIZE_LIMIT = 3 * OCTAVE // 2
ON_TIME = OCTAVE // 5
"""A beat is on time if its interval is not this much shorter than the mean or the next."""
NORMAL_MARGIN = 2 * OCTAVE
"""A beat within this of the usual distance from the dominant family counts as normal."""

RIVAL_DISTANCE = 5 * OCTAVE
RIVAL_STEEPNESS = -OCTAVE // 2
RIVAL_SHIFT = 3
"""A family so far from the dominant one, and about as steep, may be a moved electrode's normal
beat. Each time it repeats on time, it takes an eighth of the dominant family's credit."""


class Layout(NamedTuple):
    """Where the features look in a beat, and the scales of a configuration."""

    step: int
    """Samples of a beat in 1/90 s."""
    wave_first: int
    """It may lie before a short beat, whose end samples are then repeated."""
    wave_gain: int
    """Takes a template's word to the network's scale, with ``GAIN_BITS`` of fraction."""
    qrs_first: int
    qrs_end: int
    square_unit: int
    """The square of one standard deviation of a template, less ``GAIN_BITS``."""
    distance_unit: int
    """A distance of one variance for every 96 samples."""

    log_square_unit: int
    log_distance_unit: int

    @classmethod
    def of(cls, config: Config) -> "Layout":
        def index(ms: int) -> int:
            offset = round(ms * SAMPLE_RATE_HZ / (1000 * config.decimation))
            return min(max(config.before_samples + offset, 0), config.beat_samples)

        deviation = config.unit << template_fraction_bits(config)
        square_unit = max(deviation**2 >> GAIN_BITS, 1)
        distance_unit = min(max(config.unit**2 * config.beat_samples // 96, 1), WORD_MAX)
        step = 4 // config.decimation
        return cls(
            step=step,
            wave_first=config.before_samples - WAVE_BEFORE * step,
            wave_gain=min((WAVE_UNIT << GAIN_BITS) // deviation, WORD_MAX),
            qrs_first=index(-72),
            qrs_end=index(94),
            square_unit=square_unit,
            distance_unit=distance_unit,
            log_square_unit=round(OCTAVE * math.log2(square_unit)),
            log_distance_unit=round(OCTAVE * math.log2(distance_unit)),
        )
