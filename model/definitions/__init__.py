"""The definitions in floating point: rolling entropy, the sigmoid band and banded DTW."""

from .band import entropy_band
from .entropy import rolling_entropy
from .matrix import distances
from .path import warping_path

__all__ = ["distances", "entropy_band", "rolling_entropy", "warping_path"]
