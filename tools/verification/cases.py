"""The builds that the benches, the coverage and the mutants all use."""

from beatwarp.model.contract.config import PAPERS, Config

CONFIGS = {
    "default": Config(),
    "papers": PAPERS,
    "small": Config(
        beat_samples=16, entropy_window=3, bins=4, max_radius=5, sample_bits=6, unit=8,
        sum_bits=9, slots=7, pes=3,
    ),
}  # fmt: skip
BEFORE_THE_WRAP = 2**32 - 2000
"""A time for the detector to start at."""
