"""The experiment of the papers on entropy-guided DTW, on real beats of MIT-BIH."""

import time
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, groupby, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from beatwarp import Settings, distances, entropy_band
from beatwarp.evaluation import DS1, DS2, read_reference
from beatwarp.evaluation.mitdb import SAME_PATIENT
from beatwarp.model.contract.config import PAPERS, SAMPLE_RATE_HZ
from beatwarp.model.contract.timing import SHAPE_DELAY
from beatwarp.model.definitions import warping_path
from beatwarp.model.definitions.band import Band, count_cells, reach_of
from beatwarp.model.filter import Filter
from beatwarp.model.normaliser import normalise
from beatwarp.recordings import chip_samples, open_recording
from benchmarks._integers import Floats, integer_distances, z_normalised
from tools.common import DATA
from tools.tables import table

CLASSES, BEATS_A_CLASS = "NLRVA", 100
N = PAPERS.beat_samples
SETTINGS = Settings(w_min=2, w_max=45, k=2.0, step_penalty=0)
FILTERS, NOISES = ("papers'", "chip's"), {"clean": np.inf, "20 dB": 20, "10 dB": 10}
PENALTY, JITTER_S = 0.3, 0.011
"""Two conditions beyond the papers: a step penalty, and beats off centre by this deviation."""
PLACINGS = ("centred", "jittered")
CONDITIONS = {
    "clean": ("centred", "papers'", "clean"),
    "20 dB": ("centred", "papers'", "20 dB"),
    "10 dB": ("centred", "papers'", "10 dB"),
    "10 dB, off centre": ("jittered", "papers'", "10 dB"),
    "the same, chip's filter": ("jittered", "chip's", "10 dB"),
}
SINGULAR_STEPS = 10
"""A singularity is a run of at least so many steps along one row or column."""


class Sample(NamedTuple):
    beats: dict[tuple[str, str], Floats]
    """By placing and filter."""
    classes: NDArray[np.str_]
    patients: NDArray[np.str_]


class Method(NamedTuple):
    matrix: Floats
    series: Floats
    band: Band
    seconds: float
    penalty: float = 0.0


class Result(NamedTuple):
    answers: dict[str, NDArray[np.str_]]
    """The class given to each beat, by what was left out."""
    singularities: float
    cells: float
    seconds: float


def draw_sample(rng: np.random.Generator) -> Sample:
    """Beats of each class at random from the unpaced records."""
    paths = {name: DATA / "mitdb" / name for name in DS1 + DS2}
    marks = [(name, read_reference(path)) for name, path in paths.items()]
    names = np.concatenate([[name] * len(each.samples) for name, each in marks])
    symbols = np.concatenate([each.symbols for _, each in marks])
    samples = np.concatenate([each.samples for _, each in marks])
    whole = np.concatenate(
        [(m.samples > 2 * N) & (m.samples < m.samples[-1] - N) for _, m in marks]
    )
    pools = [np.flatnonzero(whole & (symbols == symbol)) for symbol in CLASSES]
    chosen = np.concatenate([rng.choice(pool, BEATS_A_CLASS, replace=False) for pool in pools])
    names, windows = names[chosen], samples[chosen, None] + np.arange(N) - N // 2

    jitter = np.random.default_rng(1).normal(0, JITTER_S * SAMPLE_RATE_HZ, (len(chosen), 1))
    placed = dict(zip(PLACINGS, (windows, windows + np.rint(jitter).astype(int)), strict=True))

    narrow = butter(2, (5, 15), "bandpass", fs=SAMPLE_RATE_HZ, output="sos")
    beats = {key: np.empty((len(chosen), N)) for key in product(PLACINGS, FILTERS)}
    for name in np.unique(names):
        words, here = chip_samples(open_recording(paths[name])).words, names == name
        signals = sosfiltfilt(narrow, words), Filter().process(words).shape[SHAPE_DELAY:]
        for placing, (shaping, signal) in product(PLACINGS, zip(FILTERS, signals, strict=True)):
            beats[placing, shaping][here] = z_normalised(signal[placed[placing][here]])
    patients = np.where(np.isin(names, SAME_PATIENT), SAME_PATIENT[0], names)
    return Sample(beats, symbols[chosen], patients)


def timed(series: Floats, band: Band, measure: Callable[[], Floats] | None = None) -> Method:
    start = time.process_time()
    matrix = measure() if measure else distances(series, series, band)
    return Method(matrix, series, band, time.process_time() - start)


def symmetric(series: Floats, band: Band, step: int = 32) -> Method:
    """Computes one half of the matrix. Its time is not comparable, and is not given."""
    matrix = np.zeros((len(series), len(series)))
    for first in range(0, len(series), step):
        part = slice(first, first + step)
        matrix[first:, part] = distances(series[first:], series[part], band)
    return Method(np.maximum(matrix, matrix.T), series, band, np.nan)


def cells_of(series: Floats, band: Band) -> float:
    return float(count_cells(reach_of(band, series[:, :, None], N)).mean())


def papers_band(beats: Floats) -> NDArray[np.int64]:
    return entropy_band(
        beats,
        w_min=SETTINGS.w_min,
        w_max=SETTINGS.w_max,
        k=SETTINGS.k,
        window=PAPERS.entropy_window,
    )


def bands(beats: Floats) -> Iterator[tuple[str, Method]]:
    radii = papers_band(beats)
    cells = cells_of(beats, radii)
    equal = min(range(N), key=lambda radius: abs(cells_of(beats, radius) - cells))
    yield "Euclidean", timed(beats, 0)
    yield "Fixed, 10%", timed(beats, N // 10)
    yield "Fixed, equal cells", timed(beats, equal)
    yield "Entropy", timed(beats, radii, lambda: distances(beats, beats, papers_band(beats)))
    for name, band in (("Fixed, equal cells, penalty", equal), ("Entropy, penalty", radii)):
        matrix = distances(beats, beats, band, step_penalty=PENALTY)
        yield name, Method(matrix, beats, band, np.nan, PENALTY)


def other_methods(beats: Floats) -> Iterator[tuple[str, Method]]:
    words, _ = normalise(np.rint(256 * beats).astype(np.int16), PAPERS)
    sums, radii = integer_distances(words, words, PAPERS, SETTINGS)
    yield "Entropy, fixed point", Method(sums.astype(float), words.astype(float), radii, np.nan)
    yield "Unconstrained", symmetric(beats, None)
    yield "Itakura", symmetric(beats, "itakura")
    slopes = (beats[:, 1:-1] - beats[:, :-2] + (beats[:, 2:] - beats[:, :-2]) / 2) / 2
    yield "Derivative DTW", symmetric(np.pad(slopes, ((0, 0), (1, 1)), "edge"), None)
    complexity = np.linalg.norm(np.diff(beats), axis=1)
    factor = np.maximum.outer(complexity, complexity) / np.minimum.outer(complexity, complexity)
    yield "Complexity-invariant", Method(distances(beats, beats, 0) * factor, beats, 0, np.nan)


def judge(method: Method, sample: Sample) -> Result:
    matrix, series, band, seconds, penalty = method
    hidden = {
        "beat": np.eye(len(series), dtype=bool),
        "patient": sample.patients[:, None] == sample.patients,
    }
    nearest = {what: np.where(mask, np.inf, matrix).argmin(axis=1) for what, mask in hidden.items()}
    runs = 0
    for i, j in enumerate(nearest["beat"]):
        own_band = band[i] if isinstance(band, np.ndarray) else band
        path, _ = warping_path(series[i], series[j], own_band, step_penalty=penalty)
        drifts = np.diff(path[:, 0] - path[:, 1]).tolist()
        runs += sum(
            drift != 0 and len(list(run)) >= SINGULAR_STEPS for drift, run in groupby(drifts)
        )
    answers = {what: sample.classes[indices] for what, indices in nearest.items()}
    return Result(answers, runs / len(series), cells_of(series, band), seconds)


def lead_of(better: Result, worse: Result, truth: NDArray[np.str_]) -> tuple[float, float]:
    """In points, leaving out one beat, with the margin of a 95% interval, paired by beat."""
    gain = 100.0 * (better.answers["beat"] == truth) - 100.0 * (worse.answers["beat"] == truth)
    return gain.mean(), 1.96 * gain.std(ddof=1) / np.sqrt(len(gain))


@cache
def experiment() -> tuple[dict[str, dict[str, Result]], NDArray[np.str_]]:
    """The results by method and then by condition, and the true classes."""
    rng = np.random.default_rng(0)
    sample = draw_sample(rng)
    noise = rng.normal(size=(len(sample.classes), N))
    distances(noise[:40], noise[:40])  # compiles, before anything is timed
    results: dict[str, dict[str, Result]] = {}
    for condition, (placing, shaping, level) in CONDITIONS.items():
        beats = z_normalised(sample.beats[placing, shaping] + noise * 10 ** (-NOISES[level] / 20))
        for name, method in chain(bands(beats), other_methods(beats)):
            results.setdefault(name, {})[condition] = judge(method, sample)
    return results, sample.classes


def claims() -> str:
    (results, truth), rows = experiment(), []
    for better, worse, noise, claimed in (
        ("Entropy", "Fixed, 10%", "clean", "+0.3"),
        ("Entropy", "Fixed, 10%", "20 dB", "+2.6"),
        ("Entropy", "Fixed, 10%", "10 dB", "+7.4, +6.0"),
        ("Entropy", "Euclidean", "clean", "+5.4"),
        ("Entropy", "Euclidean", "10 dB", "+13.0, +2.8"),
        ("Entropy", "Unconstrained", "10 dB", "+21.1, +10.9"),
        ("Euclidean", "Unconstrained", "10 dB", "+8.1"),
    ):
        gain, margin = lead_of(results[better][noise], results[worse][noise], truth)
        verdict = "yes" if gain > margin else "reversed" if gain < -margin else "not shown"
        found = f"{gain:+.1f} ± {margin:.1f}"
        rows.append([f"{better} beats {worse}, {noise}", claimed, found, verdict])
    for field, saving, other, claimed in (
        ("singularities", "has fewer singularities", "Unconstrained", "−41%"),
        ("cells", "has fewer cells", "Fixed, 10%", "−76%"),
        ("seconds", "takes less time", "Fixed, 10%", "−28%"),
    ):
        ours, theirs = (getattr(results[name]["clean"], field) for name in ("Entropy", other))
        verdict = "yes" if ours < theirs else "reversed"
        rows.append(
            [f"Entropy {saving} than {other}", claimed, f"{ours / theirs - 1:+.0%}", verdict]
        )
    return table(["Claim", "Papers", "Real beats", "Holds"], rows)


def accuracy() -> str:
    (results, truth), rows = experiment(), []
    for name, by_condition in results.items():
        answers = [result.answers["beat"] for result in by_condition.values()]
        answers.append(by_condition["clean"].answers["patient"])
        rows.append([name, *(f"{100 * np.mean(given == truth):.1f}" for given in answers)])
    return table(["Accuracy, %", *CONDITIONS, "clean, other patients"], rows)
