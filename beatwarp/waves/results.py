"""The marks of a recording's beats, and the figures that follow from them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.stretches import by_stretch
from beatwarp.waves.confidence import UNSURE
from beatwarp.waves.t_wave import FEATURES
from beatwarp.waves.windows import (
    MARKS,
    P_ONSET,
    QRS_END,
    QRS_ONSET,
    T_END,
    T_ONSET,
    T_PEAK,
    TIMES_MS,
    Floats,
    Ints,
)

FORMAT, VERSION = "beatwarp-measure", 1
EPOCH_S = 256.0
LEAST_EPOCH_BEATS = 8


@dataclass(frozen=True)
class Template:
    """The mean shape of a family's beats in one period of the recording."""

    family: int
    sample: int
    """The R wave of the first beat that it serves."""
    beats: int
    shape: Floats
    """At ``times_ms``, in the recording's unit. NaN from a neighbouring beat outwards."""
    marks_ms: Floats
    """From the R wave, in the order of MARKS. NaN where absent."""
    source: str
    """Of its marks: "automatic", "file", or "carried" from another template."""
    time_scale: float = 1.0
    confidence: float = np.nan
    """The estimated chance that its QT is within 40 ms of an expert's. NaN if it has no QT."""

    @property
    def is_unsure(self) -> bool:
        return self.confidence < UNSURE

    @property
    def times_ms(self) -> Floats:
        return TIMES_MS / self.time_scale


@dataclass(frozen=True)
class Waves:
    """Arrays have a row for each beat, and NaN for what is absent or unknown."""

    fs: float
    unit: str
    sample: Ints
    marks: Floats
    """Fractional samples from the start of the input, in the order of MARKS."""
    normal: NDArray[np.bool_]
    rr_ms: Floats
    """From the beat before."""
    template: Ints
    """An index into ``templates``, or -1."""
    templates: list[Template]
    t_features: Floats
    time_scale: float = 1.0
    """Times are true whatever it is. Unless it is 1, there is no QTc."""
    confidence: Floats = field(default_factory=lambda: np.empty(0))
    """In the beat's QT: that of its template, or less if the beat is noisy or unusual."""

    def __post_init__(self) -> None:
        if not len(self.confidence):
            object.__setattr__(self, "confidence", np.full(len(self.sample), np.nan))

    @property
    def pr_ms(self) -> Floats:
        return self._between(P_ONSET, QRS_ONSET)

    @property
    def qrs_ms(self) -> Floats:
        return self._between(QRS_ONSET, QRS_END)

    @property
    def qt_ms(self) -> Floats:
        return self._between(QRS_ONSET, T_END)

    @property
    def qtc_bazett_ms(self) -> Floats:
        return self.qt_ms / np.sqrt(self._human_rr_s)

    @property
    def qtc_fridericia_ms(self) -> Floats:
        return self.qt_ms / np.cbrt(self._human_rr_s)

    @property
    def _human_rr_s(self) -> Floats:
        """Both formulas correct to 60 beats a minute, which means nothing for another species."""
        return self.rr_ms / 1000 if self.time_scale == 1 else np.full_like(self.rr_ms, np.nan)

    def columns(self) -> dict[str, Any]:
        """Those of ``waves.csv``."""
        whole = np.ma.array(np.rint(np.nan_to_num(self.marks)), np.int64, mask=np.isnan(self.marks))
        figures = {"rr_ms": self.rr_ms} | self._figures()
        return {
            "sample": self.sample,
            **dict(zip(MARKS, whole.T, strict=True)),
            "normal": self.normal,
            "template": np.ma.masked_less(self.template, 0),
            **{name: _rounded(name, values) for name, values in figures.items()},
            "confidence": self.confidence.round(2),
        }

    def summary(self) -> dict[str, Any]:
        """Over normal beats. What needs an RR interval also needs a normal beat before."""
        nn_ms = np.where(self.normal & np.append(False, self.normal)[:-1], self.rr_ms, np.nan)
        nn, qt = _known(nn_ms), _known(self.qt_ms[self.normal])
        means = {
            name: _mean(values[np.isfinite(nn_ms) if name.startswith("qtc") else self.normal])
            for name, values in self._figures().items()
        }
        return {
            "beats": len(self.sample),
            "normal_beats": int(self.normal.sum()),
            "measured_beats": len(qt),
            "templates": len(self.templates),
            "heart_rate_bpm": 60_000 / _mean(nn),
            "sdnn_ms": _deviation(nn),
            "qt_sd_ms": _deviation(qt),
            "qt_variability_index": variability_index(self.sample / self.fs, self.qt_ms, nn_ms),
            **means,
            "unit": self.unit,
            "time_scale": self.time_scale,
            "confidence": _mean(self.confidence[self.normal]),
        }

    def request_for_marks(self) -> list[str]:
        """A sentence, if the templates of the normal beats are unsure on the whole."""
        numbers = self.template[self.normal & np.isfinite(self.qt_ms) & (self.template >= 0)]
        confidences = np.array([template.confidence for template in self.templates])
        if not _mean(confidences[numbers]) < UNSURE:
            return []
        return [
            "QT is unsure, for the T wave has no clear end: correct a few rows of the waves.csv "
            "that beatwarp measure writes, and give them to it as --marks."
        ]

    def _figures(self) -> dict[str, Floats]:
        rise, fall = self._between(T_ONSET, T_PEAK), self._between(T_PEAK, T_END)
        return {
            "qt_ms": self.qt_ms,
            "qtc_bazett_ms": self.qtc_bazett_ms,
            "qtc_fridericia_ms": self.qtc_fridericia_ms,
            "tpeak_tend_ms": fall,
            "t_asymmetry": rise / np.where(fall > 0, fall, np.nan),
            **dict(zip(FEATURES, self.t_features.T, strict=True)),
            "pr_ms": self.pr_ms,
            "qrs_ms": self.qrs_ms,
        }

    def _between(self, first: int, last: int) -> Floats:
        return (self.marks[:, last] - self.marks[:, first]) * 1000 / self.fs


def variability_index(time_s: Floats, qt_ms: Floats, nn_ms: Floats) -> float:
    """log10 of QT's variance over heart rate's, each over its squared mean: the epochs' median."""
    known = np.flatnonzero(np.isfinite(qt_ms + nn_ms))
    indices = []
    for epoch in by_stretch(time_s[known] - time_s[known[:1]], EPOCH_S):
        beats = known[epoch]
        qt, rate = qt_ms[beats], 1 / nn_ms[beats]
        if len(beats) >= LEAST_EPOCH_BEATS and np.ptp(qt) and np.ptp(rate):
            indices.append(2 * np.log10(qt.std() / qt.mean() / (rate.std() / rate.mean())))
    return float(np.median(indices)) if indices else np.nan


def _rounded(name: str, values: Floats) -> Floats:
    """Times to 0.1 ms, and the rest to four digits of their usual size, whatever the unit."""
    size = np.abs(_known(values))
    usual = np.median(size) if size.any() else 0
    return values.round(1 if name.endswith("_ms") else 3 - int(np.floor(np.log10(usual or 1))))


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _mean(values: Floats) -> float:
    return float(known.mean()) if len(known := _known(values)) else np.nan


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan
