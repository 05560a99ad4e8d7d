"""A nearest-neighbour classifier for any series, in the style of scikit-learn."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.classifier_core import core_for, nearest_on_core
from beatwarp.errors import BeatwarpError, require_extra
from beatwarp.model.definitions import distances, entropy_band
from beatwarp.model.definitions.inputs import Series, not_negative, safe_scale, whole_number

require_extra("learn", "The classifier", "sklearn")

from sklearn.base import BaseEstimator, ClassifierMixin  # noqa: E402
from sklearn.utils.multiclass import check_classification_targets  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["NearestSeriesClassifier"]

_BACKENDS = ("float", "model", "rtl")
_DISTANCES_AT_A_TIME = 1 << 24

Nearest = tuple[NDArray[np.int64], NDArray[np.float64]]


class NearestSeriesClassifier(ClassifierMixin, BaseEstimator):
    """Gives a series the class of its nearest training series under entropy-banded DTW.

    ``X`` is (series, n) or (series, n, leads). Of equally near series, the first wins.

    Parameters
    ----------
    w_min, w_max, k, window, bins
        As for ``entropy_band``. Equal limits give a fixed band, and ``w_max=0`` is Euclidean.
    step_penalty
        The cost of a step off the diagonal, in variances.
    normalise
        Whether each lead of each series is z-normalised. If not, all series share the mean and the
        standard deviation of the training set, so that level and size count.
    backend
        "float", "model" for the chip's integer arithmetic, or "rtl" for the simulated DTW core.
    threads
        For the "float" backend.

    Attributes
    ----------
    classes_ : the labels seen in ``fit``
    config_, settings_ : the core that the integer backends use
    cycles_ : with those, the cycles from each query's last sample to its result, in the last search
    """

    def __init__(
        self,
        *,
        w_min: int | None = None,
        w_max: int | None = None,
        k: float = 2.0,
        window: int | None = None,
        bins: int = 10,
        step_penalty: float = 0.0,
        normalise: bool = True,
        backend: str = "float",
        threads: int = 1,
    ) -> None:
        self.w_min, self.w_max, self.k, self.window, self.bins = w_min, w_max, k, window, bins
        self.step_penalty, self.normalise = step_penalty, normalise
        self.backend, self.threads = backend, threads

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Keeps the series as templates."""
        if self.backend not in _BACKENDS:
            raise BeatwarpError(f"There is no backend {self.backend!r}: use one of {_BACKENDS}.")
        values, labels = validate_data(self, X, y, allow_nd=True, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, self._classes = np.unique(labels, return_inverse=True)
        series = np.atleast_3d(values)
        self._moments = _moments(series, axis=(0, 1))
        self._templates = self._standardised(series)
        self._radii(self._templates[:1])  # refuses bad parameters
        not_negative(self.step_penalty, "step_penalty")
        whole_number(self.threads, "threads", 1)
        if self.backend != "float":
            self.config_, self.settings_ = core_for(
                self._templates,
                w_min=self.w_min,
                w_max=self.w_max,
                k=self.k,
                window=self.window,
                bins=self.bins,
                step_penalty=self.step_penalty,
            )
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        indices, _ = self.nearest(X)
        return np.asarray(self.classes_[self._classes[indices]])

    def nearest(self, X: ArrayLike) -> Nearest:
        """For each series, the index of the nearest training series and the distance to it."""
        check_is_fitted(self)
        series = np.atleast_3d(validate_data(self, X, allow_nd=True, dtype=np.float64, reset=False))
        if series.shape[1:] != self._templates.shape[1:]:
            raise BeatwarpError(
                f"A series has the shape {series.shape[1:]}, but those given to fit had "
                f"{self._templates.shape[1:]}: give the same samples and leads."
            )
        queries = self._standardised(series)
        if self.backend != "float":
            indices, found, self.cycles_ = nearest_on_core(
                queries, self._templates, self.config_, self.settings_, self.backend
            )
            return indices, found
        size = _DISTANCES_AT_A_TIME // len(self._templates) + 1
        parts = [self._in_floats(queries[i : i + size]) for i in range(0, len(queries), size)]
        indices, found = map(np.concatenate, zip(*parts, strict=True))
        return indices, found

    def _standardised(self, series: Series) -> Series:
        mean, deviation = _moments(series, axis=(1,)) if self.normalise else self._moments
        return np.asarray((series - mean) / deviation)

    def _radii(self, queries: Series) -> NDArray[np.int64]:
        return entropy_band(
            queries,
            w_min=self.w_min,
            w_max=self.w_max,
            k=self.k,
            window=self.window,
            bins=self.bins,
        )

    def _in_floats(self, queries: Series) -> Nearest:
        radii, penalty = self._radii(queries), self.step_penalty
        found = distances(
            queries, self._templates, radii, step_penalty=penalty, threads=self.threads
        )
        return found.argmin(axis=1), found.min(axis=1)


def _moments(series: Series, axis: tuple[int, ...]) -> tuple[Series, Series]:
    """The mean and the standard deviation, which counts as 1 for a flat series."""
    scale = safe_scale(np.abs(series).max())
    mean = (series * scale).mean(axis, keepdims=True) / scale
    deviation = (series * scale).std(axis, keepdims=True) / scale
    flat = np.ptp(series, axis, keepdims=True) == 0
    return np.where(flat, series.min(axis, keepdims=True), mean), np.where(flat, 1, deviation)
