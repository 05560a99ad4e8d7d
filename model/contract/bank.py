"""The bank's address space, and the constants by which it learns.

After ``CORE_REGISTERS`` come ``BANK_REGISTERS``. The register ``selected`` names the slot whose
fields and template show at ``FAMILY_ADDRESS`` and ``TEMPLATE_ADDRESS``. Any other address reads as
0 and ignores writes. A value above a register's limit is stored as the limit.
"""

from .config import K_BITS, Config
from .settings import Register

BANK_REGISTERS = (
    Register("used", 16, "How many slots hold a family. Slots fill from 0."),
    Register("dominant", 17, "The slot of the wearer's normal beat."),
    Register("selected", 18, "The slot that the family and template addresses show."),
)

FAMILY_ADDRESS = 32
FAMILY_FIELDS = (
    "uses",  # decays; the least used family is evicted
    "credit",  # decays; earned by beats that come on time; the most makes a family dominant
    "size",  # mean log amplitude
    "steepness",  # mean log of the summed squared slope of the QRS
    "earliness",  # mean log of the normal RR interval over the one before the beat
    "pause",  # mean log of the RR interval after the beat over the normal one
    "pinned",  # not 0: enrolled, and never evicted
    "v_bias",  # added to the V score of the family's beats
    "s_bias",  # added to their S score
)
"""One signed word each."""

TEMPLATE_ADDRESS = 64
"""The first of ``beat_samples`` words: normalised samples with ``template_fraction_bits``."""

LOG_FRACTION_BITS = 10
"""Logarithms are to base 2, in 1/1024."""

USE = 32
"""What one beat adds to ``uses``."""
DECAY_BEATS = 16
DECAY_SHIFT = 4
"""Every ``DECAY_BEATS``, uses and credits lose a sixteenth: they remember about 256 beats."""
LEARNING_SHIFT = 3
"""A beat pulls its family an eighth of the way."""


def template_fraction_bits(config: Config) -> int:
    """A template keeps this many bits below a normalised sample, and differences fit a word."""
    return 15 - config.sample_bits


def register_limits(config: Config) -> dict[str, int]:
    """The highest value of each register."""
    return {
        "w_min": config.max_radius,
        "w_max": config.max_radius,
        "k": (1 << K_BITS) - 1,
        "step_penalty": (1 << config.penalty_bits) - 1,
        "family_threshold": config.distance_max,
        "detector_floor": 1023,
        "used": config.slots,
        "dominant": config.slots - 1,
        "selected": config.slots - 1,
    }
