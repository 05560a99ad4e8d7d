"""The speed of ``beatwarp.distances`` beside dtaidistance, tslearn and aeon.

aeon needs older versions of NumPy and Numba than ours. To include it, install it in an environment
of its own and name that environment's interpreter in AEON_PYTHON.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from dtaidistance import dtw
from numpy.typing import NDArray
from tslearn.metrics import cdist_dtw

import beatwarp
from tools.common import best_seconds, print_table

SERIES = 200
SETTINGS = ((128, 8), (300, 30))
"""Length and radius."""

_AEON = """
import sys, time
import numpy as np
from aeon.distances import dtw_pairwise_distance

path, radius = sys.argv[1], int(sys.argv[2])
queries, templates = np.load(path)
window = (radius + 0.5) / queries.shape[1]
dtw_pairwise_distance(queries[:2], templates[:2], window=window)
start = time.process_time()
squares = dtw_pairwise_distance(queries, templates, window=window)
print(time.process_time() - start)
np.save(path, np.sqrt(squares))
"""

Matrix = NDArray[np.float64]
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
            matrix = work(SERIES)
            timings[name].append((time.process_time() - start, matrix))
    return {name: min(runs, key=lambda run: run[0]) for name, runs in timings.items()}


def aeon(python: str, series: Matrix, radius: int) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.npy")
        np.save(path, series)
        seconds = subprocess.check_output([python, "-Wignore", "-c", _AEON, str(path), str(radius)])
        return float(seconds), np.load(path)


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

    def ours(count: int) -> Matrix:
        return beatwarp.distances(queries[:count], templates[:count], radius)

    results = measured({"beatwarp": ours, "dtaidistance (C)": dtaidistance}, rounds=7)
    results |= measured({"tslearn": tslearn}, rounds=1)
    if python := os.environ.get("AEON_PYTHON"):
        results["aeon"] = aeon(python, series, radius)
    for name, (_, matrix) in results.items():
        np.testing.assert_allclose(matrix, results["beatwarp"][1], rtol=1e-12, err_msg=name)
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


def show(title: str, columns: list[dict[str, float]], unit: str, scale: float) -> None:
    """In brackets is how many times our time a peer takes."""
    rows = [
        [name, *(f"{c[name] * scale:,.1f} {unit} ({c[name] / c['beatwarp']:.1f})" for c in columns)]
        for name in columns[0]
    ]
    print_table([title, *(f"n = {n}, radius {radius}" for n, radius in SETTINGS)], rows)


def main() -> None:
    show("One pair", [one_pair(*setting) for setting in SETTINGS], "µs", 1e6)
    show(f"{SERIES} × {SERIES}", [matrices(*setting) for setting in SETTINGS], "ms", 1e3)
    if not os.environ.get("AEON_PYTHON"):
        print("aeon is left out: AEON_PYTHON names no interpreter.", file=sys.stderr)


if __name__ == "__main__":
    main()
