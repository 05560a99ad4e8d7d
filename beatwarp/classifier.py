"""A nearest-neighbour classifier for any series, in the style of scikit-learn."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.classifier_core import core_for, nearest_on_core
from beatwarp.classifier_tuning import Candidate, best_candidate, candidates_for
from beatwarp.errors import BeatwarpError, require_extra
from beatwarp.model.definitions import entropy_band, nearest
from beatwarp.model.definitions.inputs import Series, not_negative, safe_scale, whole_number
from beatwarp.model.definitions.search import Nearest

require_extra("learn", "The classifier", "sklearn")

from sklearn.base import BaseEstimator, ClassifierMixin  # noqa: E402
from sklearn.utils.multiclass import check_classification_targets  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["NearestSeriesClassifier"]

_BACKENDS = ("float", "model", "rtl")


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
        For the "float" backend, and for tuning.
    tune
        Whether ``fit`` chooses the band and the step penalty, by leaving out one training series
        at a time. A band or a penalty that is set stays as it is.

    Attributes
    ----------
    classes_ : the labels seen in ``fit``
    best_params_ : with ``tune``, the chosen ``w_min``, ``w_max`` and ``step_penalty``
    config_, settings_ : the core that the integer backends use
    cycles_ : with those, the cycles from each query's last sample to its result, in the last search
    """

    tune = False  # for a classifier that was pickled before there was tuning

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
        tune: bool = False,
    ) -> None:
        self.w_min, self.w_max, self.k, self.window, self.bins = w_min, w_max, k, window, bins
        self.step_penalty, self.normalise = step_penalty, normalise
        self.backend, self.threads, self.tune = backend, threads, tune

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Keeps the series as templates, and tunes on them if asked to."""
        if self.backend not in _BACKENDS:
            raise BeatwarpError(f"There is no backend {self.backend!r}: use one of {_BACKENDS}.")
        values, labels = validate_data(self, X, y, allow_nd=True, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, self._classes = np.unique(labels, return_inverse=True)
        series = np.atleast_3d(values)
        self._moments = _moments(series, axis=(0, 1))
        self._templates = self._standardised(series)
        self._radii(self._templates[:1], self.w_min, self.w_max)  # refuses bad parameters
        not_negative(self.step_penalty, "step_penalty")
        whole_number(self.threads, "threads", 1)
        if not isinstance(self.tune, bool | np.bool_):
            raise BeatwarpError(f"tune must be True or False, not {self.tune!r}.")
        self.best_params_: dict[str, Any] = {}
        if self.tune:
            self.best_params_ = self._tuned()
        if self.backend != "float":
            self.config_, self.settings_ = core_for(
                self._templates,
                k=self.k,
                window=self.window,
                bins=self.bins,
                **self._in_use()._asdict(),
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
        w_min, w_max, penalty = self._in_use()
        radii = self._radii(queries, w_min, w_max)
        return nearest(queries, self._templates, radii, step_penalty=penalty, threads=self.threads)

    def _in_use(self) -> Candidate:
        given = Candidate(self.w_min, self.w_max, self.step_penalty)
        return given._replace(**getattr(self, "best_params_", {}))

    def _tuned(self) -> dict[str, Any]:
        candidates = candidates_for(self._templates.shape[1], self._in_use())
        best = best_candidate(self._templates, self._classes, candidates, self._radii, self.threads)
        if best is None:
            warnings.warn(
                "Tuning needs two classes, one of them with two series: nothing is tuned.",
                stacklevel=3,
            )
        return (best or self._in_use())._asdict()

    def _standardised(self, series: Series) -> Series:
        mean, deviation = _moments(series, axis=(1,)) if self.normalise else self._moments
        return np.asarray((series - mean) / deviation)

    def _radii(self, queries: Series, w_min: int | None, w_max: int | None) -> NDArray[np.int64]:
        return entropy_band(
            queries, w_min=w_min, w_max=w_max, k=self.k, window=self.window, bins=self.bins
        )


def _moments(series: Series, axis: tuple[int, ...]) -> tuple[Series, Series]:
    """The mean and the standard deviation, which counts as 1 for a flat series."""
    scale = safe_scale(np.abs(series).max())
    mean = (series * scale).mean(axis, keepdims=True) / scale
    deviation = (series * scale).std(axis, keepdims=True) / scale
    flat = np.ptp(series, axis, keepdims=True) == 0
    return np.where(flat, series.min(axis, keepdims=True), mean), np.where(flat, 1, deviation)
