"""The speed of ``beatwarp.nearest`` beside our own matrix, and beside the peers' searches.

aeon runs in the interpreter that AEON_PYTHON names, as in ``benchmarks.distances``.
"""

import os
from collections.abc import Callable, Iterator

import numpy as np
from dtaidistance import dtw
from dtaidistance.subsequence.dtw import subsequence_search
from numpy.typing import ArrayLike
from tslearn.neighbors import KNeighborsTimeSeries

import beatwarp
from beatwarp.evaluation import DS1, read_reference
from beatwarp.recordings import open_recording
from benchmarks._aeon import in_aeon
from benchmarks._integers import Floats, z_normalised
from benchmarks.ucr import load
from tools.common import DATA, best_seconds
from tools.tables import table

QUERIES, TEMPLATES = 100, 300
PEER_QUERIES = 20
"""The peers are timed on fewer, and all times are for one query."""

_AEON = """
from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier

search = KNeighborsTimeSeriesClassifier(distance="dtw", distance_params={"window": window})
search.fit(templates[:, None], np.arange(len(templates)) % 2)

def work(queries):
    return search.kneighbors(queries[:, None], return_distance=False)[:, 0]
"""


def beats(records: tuple[str, ...], n: int, rng: np.random.Generator) -> Floats:
    found = []
    for name in records:
        path = DATA / "mitdb" / name
        starts = read_reference(path).samples[3:-3] - n // 3
        found.append(open_recording(path).read()[starts[:, None] + np.arange(n)])
    return z_normalised(rng.permutation(np.vstack(found))[: QUERIES + TEMPLATES])


def kinds() -> Iterator[tuple[str, Floats]]:
    rng = np.random.default_rng(0)
    yield "Beats of DS1", beats(tuple(DS1), 300, rng)
    for name in ("ECGFiveDays", "SyntheticControl"):
        yield name, rng.permutation(np.vstack([load(name, part)[0] for part in ("TRAIN", "TEST")]))
    yield "White noise", rng.normal(size=(QUERIES + TEMPLATES, 128))


def against_matrix(queries: Floats, templates: Floats, band: int) -> str:
    matrix = beatwarp.distances(queries, templates, band)
    found = beatwarp.nearest(queries, templates, band)
    np.testing.assert_array_equal(found, [matrix.argmin(axis=1), matrix.min(axis=1)])
    whole = best_seconds(lambda: beatwarp.distances(queries, templates, band).argmin(1))
    pruned = best_seconds(lambda: beatwarp.nearest(queries, templates, band), 5)
    return f"{whole / pruned:.1f}"


def against_peers(queries: Floats, templates: Floats, radius: int) -> list[str]:
    """Our time for a query, and how many times that each peer takes. All must find the same."""
    ours = best_seconds(lambda: beatwarp.nearest(queries, templates, radius), 9) / len(queries)
    few, window = queries[:PEER_QUERIES], radius + 1
    expected = beatwarp.nearest(few, templates, radius)[0]

    def with_bounds() -> ArrayLike:
        # A search keeps its best distance in the options, so each needs its own.
        searches = (
            subsequence_search(query, templates, {"window": window}, use_lb=True, use_c=True)
            for query in few
        )
        return [search.best_match().idx for search in searches]

    def with_pruned_cells() -> ArrayLike:
        both = np.vstack([few, templates])
        block = (0, len(few)), (len(few), len(both))
        flat = dtw.distance_matrix_fast(
            both, window=window, block=block, compact=True, parallel=False, use_pruning=True
        )
        return np.reshape(flat, (len(few), -1)).argmin(axis=1)

    def tslearn() -> ArrayLike:
        band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": radius}
        search = KNeighborsTimeSeries(1, metric="dtw", metric_params=band).fit(templates)
        return np.ravel(search.kneighbors(few, return_distance=False))

    def seconds(search: Callable[[], ArrayLike], repeats: int) -> float:
        return best_seconds(lambda: np.testing.assert_array_equal(search(), expected), repeats)

    peers = [min(seconds(with_bounds, 2), seconds(with_pruned_cells, 2)), seconds(tslearn, 1)]
    if python := os.environ.get("AEON_PYTHON"):
        spent, found = in_aeon(python, _AEON, few, templates, radius)
        np.testing.assert_array_equal(found, expected)
        peers.append(spent)
    return [f"{ours * 1e6:.0f}", *(f"{spent / len(few) / ours:,.0f}" for spent in peers)]


def search() -> str:
    rows = []
    for name, series in kinds():
        n = series.shape[1]
        given = series[:QUERIES], series[QUERIES : QUERIES + TEMPLATES], n // 10
        ours, *peers = against_peers(*given)
        rows.append([f"{name} ({n})", ours, against_matrix(*given), *peers])
    header = ["Series (n)", "µs a query", "`distances`", "dtaidistance", "tslearn", "aeon"]
    return table(header[: len(rows[0])], rows)
