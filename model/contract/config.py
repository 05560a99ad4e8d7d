"""Every width and size that is fixed when the chip is built."""

from dataclasses import dataclass, fields

from beatwarp.scalars import plain_number

SAMPLE_RATE_HZ = 360
CLOCK_HZ = 12_000_000

INPUT_BITS = 14
"""Width of an input sample and of the shape filter's output, signed."""
INPUT_MAX = 2 ** (INPUT_BITS - 1) - 1
COUNTS_PER_MV = 400
"""The nominal gain. The chip adapts to gains from a tenth to five times this."""
GAP = -32768
"""The 16-bit word that stands for a missing sample."""

RING_SAMPLES = 4096
"""How much filtered signal the beat window remembers."""

ENTROPY_FRACTION_BITS = 8
K_BITS = 8
K_FRACTION_BITS = 4

TEMPLATES_IN_FLIGHT = 2
"""A PE alternates between this many templates, which gives each sum two clocks."""
ROW_DELAY = 3
"""A sum can be fetched from a PE's row RAM this many cells after its own."""


@dataclass(frozen=True, kw_only=True)
class Config:
    """The shape of one build of the chip. Model, gateware and C header all derive from it.

    The papers on entropy-guided DTW have ``beat_samples=300, decimation=1, entropy_window=36,
    max_radius=45``, which needs ``sum_bits=15``, with radii of 2 to 45 and no step penalty.
    """

    beat_samples: int = 96
    """n, the length of a beat: from 4 to 400."""
    decimation: int = 2
    """A beat takes every sample (1) or every second one (2)."""
    entropy_window: int = 18
    """L. The window reaches L // 2 samples to each side."""
    bins: int = 10
    """B, the number of bins between a beat's minimum and maximum."""
    max_radius: int = 15
    """The widest band that can be set at run time."""
    sample_bits: int = 8
    """Width of a normalised sample, signed."""
    unit: int = 16
    """Counts of a normalised sample for one standard deviation."""
    sum_bits: int = 14
    """Width of a distance: at most 15 in the whole chip's gateware, and 28 in the DTW core."""
    slots: int = 32
    """How many templates the bank holds."""
    pes: int = 4
    """Processing elements. They set the speed alone."""
    leads: int = 1
    """More than one lead is for the stand-alone DTW core only."""

    def __post_init__(self) -> None:
        limits = {
            "beat_samples": (4, 400),
            "decimation": (1, 2),
            "entropy_window": (2, 128),
            "bins": (2, 32),
            "max_radius": (1, 127),
            "sample_bits": (3, 12),
            "unit": (1, 512),
            "sum_bits": (4, 28),
            "slots": (1, 256),
            "pes": (1, 64),
            "leads": (1, 12),
        }
        for field in fields(self):
            value, (low, high) = plain_number(getattr(self, field.name)), limits[field.name]
            if isinstance(value, float) and value.is_integer():  # as in a row of a table
                value = int(value)
            object.__setattr__(self, field.name, value)
            if type(value) is not int or not low <= value <= high:
                raise ValueError(
                    f"{field.name} must be a whole number from {low} to {high}, not {value!r}."
                )
        if self.unit > self.sample_max:
            raise ValueError(
                f"unit {self.unit} does not fit in {self.sample_bits} bits: "
                "lower unit or raise sample_bits."
            )

    @property
    def before_samples(self) -> int:
        """The index of the R wave in a beat."""
        return self.beat_samples // 3

    @property
    def after_input_samples(self) -> int:
        """How many input samples a beat reaches past its centre."""
        return (self.beat_samples - 1 - self.before_samples) * self.decimation

    @property
    def window_samples(self) -> int:
        """N, the number of samples in the entropy window."""
        return self.entropy_window // 2 * 2 + 1

    @property
    def sample_max(self) -> int:
        return (1 << (self.sample_bits - 1)) - 1

    @property
    def distance_max(self) -> int:
        """The distance that stands for "this or more"."""
        return (1 << self.sum_bits) - 1

    @property
    def penalty_bits(self) -> int:
        return min(2 * self.unit.bit_length() - 2, self.sum_bits - 1) or 1

    @property
    def lanes(self) -> int:
        """How many templates one pass serves."""
        return self.pes * TEMPLATES_IN_FLIGHT

    @property
    def passes(self) -> int:
        """How often a query runs down the array to meet a full bank."""
        return -(-self.slots // self.lanes)


PAPERS = Config(beat_samples=300, decimation=1, entropy_window=36, max_radius=45, sum_bits=15)
"""The setting of the papers on entropy-guided DTW, to be run with w from 2 to 45."""
