"""The definitions in floating point: rolling entropy, the sigmoid band and banded DTW."""

from beatwarp.model.definitions.band import entropy_band
from beatwarp.model.definitions.entropy import rolling_entropy
from beatwarp.model.definitions.matrix import distances
from beatwarp.model.definitions.path import warping_path
from beatwarp.model.definitions.search import nearest

__all__ = ["distances", "entropy_band", "nearest", "rolling_entropy", "warping_path"]
