"""A nearest-neighbour classifier for any series, in the style of scikit-learn."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.errors import BeatwarpError, require_extra
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.definitions import distances, entropy_band
from beatwarp.model.definitions.band import radius_limits
from beatwarp.model.definitions.entropy import default_window
from beatwarp.model.definitions.inputs import Series, not_negative, safe_scale, whole_number
from beatwarp.model.matcher import nearest_templates as _on_model

require_extra("learn", "The classifier", "sklearn")

from sklearn.base import BaseEstimator, ClassifierMixin  # noqa: E402
from sklearn.utils.multiclass import check_classification_targets  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["NearestSeriesClassifier"]

_BACKENDS = ("float", "model", "rtl")
_MOST_SLOTS = 256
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
            self.config_, self.settings_ = self._core()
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
        search = self._in_floats if self.backend == "float" else self._in_integers
        size = _DISTANCES_AT_A_TIME // len(self._templates) + 1
        parts = [search(queries[i : i + size]) for i in range(0, len(queries), size)]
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

    def _core(self) -> tuple[Config, Settings]:
        """8-bit samples, as fine as the templates allow, and sums that cannot saturate."""
        count, n, leads = self._templates.shape
        w_min, w_max = radius_limits(n, self.w_min, self.w_max)
        peak = max(np.abs(self._templates).max(), 1)
        try:
            config = Config(
                beat_samples=n,
                entropy_window=int(self.window or default_window(n)),
                bins=int(self.bins),
                max_radius=max(w_max, 1),
                sample_bits=8,
                unit=1 << max(int(np.log2(127 / peak)), 0),
                sum_bits=min((n * leads << 17).bit_length(), 28),
                slots=min(count, _MOST_SLOTS),
                leads=leads,
            )
            settings = Settings(
                w_min=w_min,
                w_max=w_max,
                k=float(self.k),
                step_penalty=float(self.step_penalty),
                family_threshold=0,
            )
            settings.registers(config)
        except ValueError as error:
            raise BeatwarpError(
                f"On the DTW core, {str(error).rstrip('.')}: change that, or use backend='float'."
            ) from None
        return config, settings

    def _in_integers(self, queries: Series) -> Nearest:
        """More templates than the core has slots take several loads."""
        config, search = self.config_, _on_model if self.backend == "model" else _on_rtl
        words, templates = (_quantised(series, config) for series in (queries, self._templates))
        firsts = np.arange(0, len(templates), config.slots)
        loads = [
            search(words, templates[i:][: config.slots], config, self.settings_) for i in firsts
        ]
        slots, sums = map(np.array, zip(*loads, strict=True))
        load = sums.argmin(axis=0)
        indices = firsts[load] + slots[load, np.arange(len(queries))]
        return indices, np.sqrt(sums.min(axis=0), dtype=np.float64) / config.unit


def _moments(series: Series, axis: tuple[int, ...]) -> tuple[Series, Series]:
    """The mean and the standard deviation, which counts as 1 for a flat series."""
    scale = safe_scale(np.abs(series).max())
    mean = (series * scale).mean(axis, keepdims=True) / scale
    deviation = (series * scale).std(axis, keepdims=True) / scale
    flat = np.ptp(series, axis, keepdims=True) == 0
    return np.where(flat, series.min(axis, keepdims=True), mean), np.where(flat, 1, deviation)


def _quantised(series: Series, config: Config) -> NDArray[np.int16]:
    words = np.rint(series * config.unit).clip(-config.sample_max - 1, config.sample_max)
    return (words if config.leads > 1 else words[:, :, 0]).astype(np.int16, order="C")


def _on_rtl(
    queries: NDArray[np.int16], templates: NDArray[np.int16], config: Config, settings: Settings
) -> tuple[NDArray[Any], NDArray[Any]]:
    require_extra("rtl", "The rtl backend", "amaranth")
    from beatwarp.sim.dtw_core import nearest_templates

    return nearest_templates(queries, templates, config, settings)
