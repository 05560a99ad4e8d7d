"""The bank's address space, and the constants by which it learns.

After ``CORE_REGISTERS`` come ``BANK_REGISTERS``. A register stores a value above its limit as the
limit. ``selected`` names the slot whose record shows from ``FAMILY_ADDRESS`` on: its fields, then
its template. A record's words are signed, and are stored within ``RECORD_LIMIT``.

Any other address ignores writes. It reads as 0, and so does a slot beyond ``used``. Write a whole
record before raising ``used`` over it.
"""

from enum import IntEnum

from beatwarp.model.contract.config import K_BITS, Config
from beatwarp.model.contract.settings import Register

BANK_REGISTERS = (
    Register("used", 16, "How many slots hold a family. Slots fill from 0."),
    Register("dominant", 17, "The slot of the wearer's normal beat."),
    Register("selected", 18, "The slot that the family and template addresses show."),
)

WRITE_FLAG = 0x8000
"""Set in the address word of a command that writes. The value follows."""


class Field(IntEnum):
    """The words of a record before its template. Those from ``SIZE`` on are running means."""

    USES = 0  # the least used family is evicted
    CREDIT = 1  # earned by beats that come on time; the most makes a family dominant
    ENROLLED = 2  # 0, or 1 + the Label that the user gave it; then it is never evicted
    V_BIAS = 3  # added to the V score of the family's beats
    S_BIAS = 4  # added to their S score
    SIZE = 5  # log of the amplitude
    STEEPNESS = 6  # log of the summed squared slope of the QRS complex
    EARLINESS = 7  # log of the mean RR interval over the one before the beat
    PAUSE = 8  # log of the RR interval after the beat over the mean one


FIELDS = len(Field)
FAMILY_ADDRESS = 32
TEMPLATE_ADDRESS = FAMILY_ADDRESS + FIELDS
"""The first of ``beat_samples`` words: normalised samples with ``template_fraction_bits``."""
RECORD_LIMIT = 1 << 14
"""From minus this to just below it, so that the difference of two words fits a word."""

USE = 32
"""What a beat adds to ``USES``, and to ``CREDIT`` if it comes on time."""
EARLY_CREDIT = 4
DECAY_BEATS = 16
DECAY_SHIFT = 4
"""Every ``DECAY_BEATS``, uses and credits lose a sixteenth: they remember about 256 beats."""

NOVELTY_SHIFT = 3
USUAL_SHIFT = 4
"""Novelty remembers about 8 beats, the usual distance 16."""
NOISE_MAX = 255
"""Novelty, the running share of beats that fit no family, counts up to this and adds to noise."""
JOIN_MARGIN = 1024
FOUND_MARGIN = 2048
"""Noise moves every beat away from its template. So a beat within twice the usual distance joins a
family whatever the threshold, and only one beyond four times that distance founds one outright.
These are logarithms, as in ``contract.label``."""
TRIAL_BEATS = 32
"""Of the other new beats, one in so many founds a family on trial, with no uses."""

GAIN_BITS = 16
YOUNG_USES = 3 * USE
YOUNG_GAIN = (1 << GAIN_BITS) // 3
"""A beat pulls a family with fewer than ``YOUNG_USES`` a third of the way, another an eighth."""
SETTLED_GAIN = (1 << GAIN_BITS) // 8


def template_fraction_bits(config: Config) -> int:
    """A template keeps this many bits below a normalised sample."""
    return RECORD_LIMIT.bit_length() - config.sample_bits


def register_limits(config: Config) -> dict[str, int]:
    """The highest value of each register."""
    return {
        "w_min": config.max_radius,
        "w_max": config.max_radius,
        "k": (1 << K_BITS) - 1,
        "step_penalty": (1 << config.penalty_bits) - 1,
        "family_threshold": config.distance_max,
        "detector_floor": 1023,
        "noise_threshold": 256,
        "used": config.slots,
        "dominant": config.slots - 1,
        "selected": config.slots - 1,
    }
