"""The speed of ``beatwarp.distances`` beside dtaidistance, tslearn and aeon.

aeon needs older versions of NumPy and Numba than ours. To include it, install it in an environment
of its own and name that environment's interpreter in AEON_PYTHON.
"""

import os
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from dtaidistance import dtw
from numpy.typing import NDArray
from tslearn.metrics import cdist_dtw

import beatwarp
from benchmarks._aeon import in_aeon
from tools.common import best_seconds
from tools.tables import table

SERIES = 200
SETTINGS = ((128, 8), (300, 30))
"""Length and radius."""
HEADINGS = [f"n = {n}, radius {radius}" for n, radius in SETTINGS]
FLOAT32 = "beatwarp, float32"

_AEON = """
from aeon.distances import dtw_pairwise_distance

def work(queries):
    return np.sqrt(dtw_pairwise_distance(queries, templates, window=window))
"""

Matrix = NDArray[np.floating]
Timing = tuple[float, Matrix]


def walks(n: int) -> Matrix:
    """Queries and templates: z-normalised random walks."""
    series = np.random.default_rng(0).normal(size=(2, SERIES, n)).cumsum(axis=2)
    return (series - series.mean(axis=2, keepdims=True)) / series.std(axis=2, keepdims=True)


def measured(works: dict[str, Callable[[int], Matrix]], rounds: int) -> dict[str, Timing]:
    """The best of a few rounds. The works take turns, so that a busy spell slows them all.

    Each takes the number of series, and warms up on a few.
    """
    timings: dict[str, list[Timing]] = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            work(4)
            start = time.process_time()
            result = work(SERIES)
            timings[name].append((time.process_time() - start, result))
    return {name: min(runs, key=lambda run: run[0]) for name, runs in timings.items()}


def matrices(n: int, radius: int) -> dict[str, float]:
    """Seconds for each library. All must give the same distances."""
    queries, templates = series = walks(n)

    def dtaidistance(count: int) -> Matrix:
        both, block = series[:, :count].reshape(-1, n), ((0, count), (count, 2 * count))
        flat = dtw.distance_matrix_fast(
            both, window=radius + 1, block=block, compact=True, parallel=False
        )
        return np.reshape(flat, (count, count))

    def tslearn(count: int) -> Matrix:
        return np.asarray(cdist_dtw(queries[:count], templates[:count], "sakoe_chiba", radius))

    def ours(count: int, dtype: type = np.float64) -> Matrix:
        return beatwarp.distances(queries[:count], templates[:count], radius, dtype=dtype)

    single = partial(ours, dtype=np.float32)
    results = measured(
        {FLOAT32: single, "beatwarp": ours, "dtaidistance (C)": dtaidistance}, rounds=3
    )
    results |= measured({"tslearn": tslearn}, rounds=1)
    if python := os.environ.get("AEON_PYTHON"):
        results["aeon"] = in_aeon(python, _AEON, queries, templates, radius)
    for name, (_, result) in results.items():
        digits = 1e-5 if name == FLOAT32 else 1e-12
        np.testing.assert_allclose(result, results["beatwarp"][1], rtol=digits, err_msg=name)
    return {name: seconds for name, (seconds, _) in results.items()}


def one_pair(n: int, radius: int, calls: int = 1000) -> dict[str, float]:
    query, template = walks(n)[:, 0]
    works: dict[str, Callable[[], object]] = {
        "beatwarp": lambda: beatwarp.distances(query, template, radius),
        "dtaidistance (C)": lambda: dtw.distance_fast(query, template, window=radius + 1),
    }

    def seconds(work: Callable[[], object]) -> float:
        return best_seconds(lambda: [work() for _ in range(calls)], 5) / calls

    return {name: seconds(work) for name, work in works.items()}


def _times(title: str, columns: list[dict[str, float]], unit: str, scale: float) -> str:
    """In brackets is how many times the first row's time a row takes."""

    def cell(column: dict[str, float], name: str) -> str:
        first = next(iter(column.values()))
        return f"{column[name] * scale:,.1f} {unit} ({column[name] / first:.1f})"

    rows = [[name, *(cell(column, name) for column in columns)] for name in columns[0]]
    return table([title, *HEADINGS], rows)


def pair() -> str:
    return _times("One pair", [one_pair(*setting) for setting in SETTINGS], "µs", 1e6)


def matrix() -> str:
    return _times(f"{SERIES} × {SERIES}", [matrices(*setting) for setting in SETTINGS], "ms", 1e3)
