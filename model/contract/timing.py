"""The delays of the filter and the detector, in samples, and of the matcher, in cycles."""

from beatwarp.model.contract.config import Config
from beatwarp.model.contract.tables import entropy_bits

SHARPEN_LAG = 3
"""The spacing of the taps that restore what the two moving sums take from 15 to 30 Hz."""
BASELINE_SHIFT = 6
"""The shape filter forgets its baseline with a time constant of 2**6 samples: 0.9 Hz."""
CURVE_LAG = 10
"""The spacing of the second difference that picks out the QRS complex."""
ENVELOPE_LAGS = (1, 2, 4, 6, 8, 10, 13)
"""Each stage of the envelope averages its input with that of so many samples ago."""
SETTLE_SAMPLES = 12 + 2 * CURVE_LAG
"""A missing sample spoils this many outputs, its own included."""

SHAPE_DELAY = 6 + SHARPEN_LAG
CURVE_DELAY = 6 + CURVE_LAG
ENVELOPE_DELAY = sum(ENVELOPE_LAGS) // 2
"""Of the envelope behind the curvature."""
CENTRE_LEAD = ENVELOPE_DELAY + CURVE_DELAY - SHAPE_DELAY
"""A beat shows in the shape so long before it peaks in the envelope."""

HOLD_SAMPLES = 64
"""A maximum of the envelope is a peak once it has stood this long."""
LOOK_AHEAD_SAMPLES = 500
"""A peak is judged this long after it."""
WAIT_SAMPLES = 640
"""The longest RR interval for which a beat is held back."""
LONGEST_RR = 4095
"""A longer RR interval is reported as this."""
R_REACH = 12
"""The R wave is sought this far to each side of a peak."""


def prompt_samples(config: Config) -> int:
    """A prompt beat is sent this long after its peak: when its window is whole."""
    return max(config.after_input_samples - CENTRE_LEAD, HOLD_SAMPLES + 1)


def flush_samples(config: Config) -> int:
    """This many GAP words release every beat that the detector still holds."""
    return 2 * ENVELOPE_DELAY + WAIT_SAMPLES + LOOK_AHEAD_SAMPLES + 1


def priming_cycles(config: Config) -> int:
    """Before a pass: a clock to compute its handicap, and one for each PE to shift it in."""
    return 1 + config.pes


def abandon_cycles(config: Config) -> int:
    """A walk goes on so long after a row that is lost.

    The row's last cell takes five clocks to its sum in the first PE, and one more for each other
    PE. The walk stops only between two cells.
    """
    return 4 + config.pes + config.pes % 2


def around_scan_cycles(config: Config) -> int:
    """The stand-alone core's clocks from a query's last sample to its result, less the scan."""
    sliding = 2 * (config.beat_samples + config.window_samples - 1)
    dividing = config.bins.bit_length() + entropy_bits(config)  # for the bins, and for the mean
    registers_between = 14
    return sliding + dividing + registers_between
