"""The speed of ``beatwarp.nearest`` beside our own matrix, and beside the peers' searches.

aeon runs in the interpreter that AEON_PYTHON names, as in ``benchmarks.distances``.
"""

import os
from collections.abc import Callable, Iterator
from typing import Any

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
from tools.common import DATA, best_seconds, print_table

QUERIES, TEMPLATES, MANY_TEMPLATES = 100, 300, 2000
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
    return z_normalised(rng.permutation(np.vstack(found))[: QUERIES + MANY_TEMPLATES])


def kinds() -> Iterator[tuple[str, Floats]]:
    rng = np.random.default_rng(0)
    yield "Beats of record 208", beats(("208",), 128, rng)
    mixed = beats(tuple(DS1), 300, rng)
    yield "Beats of DS1", mixed
    yield "The same at 10 dB", z_normalised(mixed + rng.normal(0, 10**-0.5, mixed.shape))
    for name in ("ECGFiveDays", "MoteStrain", "DistalPhalanxOutlineCorrect", "SyntheticControl"):
        yield name, rng.permutation(np.vstack([load(name, part)[0] for part in ("TRAIN", "TEST")]))
    noise = rng.normal(size=(QUERIES + MANY_TEMPLATES, 128))
    yield "Random walks", z_normalised(noise.cumsum(axis=1))
    yield "White noise", noise


def against_matrix(queries: Floats, templates: Floats, band: Any, **options: Any) -> str:
    matrix = beatwarp.distances(queries, templates, band, **options)
    found = beatwarp.nearest(queries, templates, band, **options)
    np.testing.assert_array_equal(found, [matrix.argmin(axis=1), matrix.min(axis=1)])
    whole = best_seconds(lambda: beatwarp.distances(queries, templates, band, **options).argmin(1))
    pruned = best_seconds(lambda: beatwarp.nearest(queries, templates, band, **options), 5)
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

    peers = [seconds(with_bounds, 2), seconds(with_pruned_cells, 2), seconds(tslearn, 1)]
    if python := os.environ.get("AEON_PYTHON"):
        spent, found = in_aeon(python, _AEON, few, templates, radius)
        np.testing.assert_array_equal(found, expected)
        peers.append(spent)
    return [f"{ours * 1e6:.0f}", *(f"{spent / len(few) / ours:,.0f}" for spent in peers)]


def main() -> None:
    ours, peers = [], []
    for name, series in kinds():
        n = series.shape[1]
        queries, many = series[:QUERIES], series[QUERIES:]
        title, templates = f"{name} ({n})", many[:TEMPLATES]
        ours.append(
            [
                title,
                against_matrix(queries, templates, "entropy"),
                against_matrix(queries, templates, "entropy", step_penalty=0.1),
                against_matrix(queries, templates, n // 10),
                against_matrix(queries[:1], templates, "entropy"),
                f"{against_matrix(queries, many, 'entropy')} ({len(many):,})",
            ]
        )
        peers.append([title, *against_peers(queries, templates, n // 10)])
    bands = ["Entropy band", "With penalty 0.1", "Radius n/10"]
    print_table(["Series (n)", *bands, "One query", "More templates"], ours)
    names = ["dtaidistance, bounds", "dtaidistance, pruned cells", "tslearn", "aeon"]
    print_table(["Series (n)", "µs a query", *names][: len(peers[0])], peers)


if __name__ == "__main__":
    main()
