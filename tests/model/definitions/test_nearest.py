import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import beatwarp
from beatwarp import BeatwarpError, distances, nearest
from beatwarp.model.definitions import comparison, search, sieve


@pytest.fixture(autouse=True, scope="module")
def sieve_for_small_searches():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_FEWEST_CELLS", 0)
        yield


def walks(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).cumsum(axis=1)


def assert_as_matrix(queries, templates, band="entropy", **options):
    matrix = distances(queries, templates, band, **options)
    indices, least = nearest(queries, templates, band, **options)
    np.testing.assert_array_equal(indices, matrix.argmin(axis=1))
    np.testing.assert_array_equal(least, matrix.min(axis=1), strict=True)


def hard_series(kind, rng, shape):
    """Series on which a bound is tight, rounding decides, or words wrap round."""
    noise = rng.normal(size=shape)
    walk = noise.cumsum(axis=1)
    sizes = 10.0 ** rng.uniform(-9, 3, (shape[0], 1, 1))
    levels = rng.integers(-3, 4, (shape[0], 1, 1))
    return {
        "walks": walk,
        "ties": np.rint(noise * 0.3),
        "repeats": walk[rng.integers(0, shape[0] // 2, shape[0])],
        "near copies": walk[:1] + noise * sizes,
        "near ties": walk[rng.integers(0, shape[0] // 3, shape[0])] + noise * 1e-7,
        "levels": levels * (1 + sizes * 1e-6) + np.zeros(shape),
        "spikes": noise * 1e-3 + (rng.random(shape) < 0.03) * noise * 100,
        "sizes": walk * sizes**3,
        "offsets": noise + levels * 1e7,
    }[kind]


KINDS = [
    "walks",
    "ties",
    "repeats",
    "near copies",
    "near ties",
    "levels",
    "spikes",
    "sizes",
    "offsets",
]
SLOW = pytest.mark.slow  # each of these compiles its own kernels


@pytest.mark.parametrize(
    ("leads", "penalties", "dtype"),
    [
        (1, [0], np.float64),
        (1, [1e-9, 0.3, 50], np.float64),
        (3, [1e-9, 0.3, 50], np.float64),
        pytest.param(3, [1e-9, 0.3, 50], np.float32, marks=SLOW),
        pytest.param(2, [0], np.float64, marks=SLOW),
        pytest.param(1, [0], np.float32, marks=SLOW),
    ],
)
@settings(max_examples=150)
@given(kind=st.sampled_from(KINDS), seed=st.integers(0, 10**6))
def test_it_is_the_least_of_the_matrix_bit_for_bit(leads, penalties, dtype, kind, seed):
    rng = np.random.default_rng(seed)
    n, count = rng.integers(2, 50), rng.integers(64, 200)
    series = hard_series(kind, rng, (count + 8, n, leads))
    queries = series[:8, : rng.choice([n, n, rng.integers(1, n)])]
    templates = series[8:, : rng.choice([n, n, rng.integers(1, n)])]
    radii = rng.integers(0, 9, queries.shape[:2]) * (rng.random(queries.shape[:2]) < 0.5)
    band = ["entropy", None, 0, 3, radii, radii[0]][rng.integers(6)]
    assert_as_matrix(queries, templates, band, step_penalty=rng.choice(penalties), dtype=dtype)


@pytest.mark.parametrize("band", ["entropy", "itakura", 5, None])
def test_the_sieve_decides_ordinary_queries_alone(band, monkeypatch):
    monkeypatch.setattr(search, "matrix_of", None)
    assert_as_matrix(walks(40, 64), walks(300, 64, seed=1), band)


def test_the_sieve_skips_most_of_the_work(monkeypatch):
    calls = []
    for name in ("warp_lanes", "warp_pair"):
        kernel = getattr(sieve, name)
        monkeypatch.setattr(sieve, name, lambda *a, f=kernel, n=name: calls.append(n) or f(*a))
    monkeypatch.setattr(sieve, "_search", sieve._search.py_func)
    nearest(walks(10, 64), walks(1000, 64, seed=1), 5)
    assert calls.count("warp_lanes") * sieve.WORD_LANES < 0.2 * 10 * 1000
    assert 10 <= calls.count("warp_pair") < 30


@pytest.mark.parametrize("scale", [1e-320, 1e-200, 1e-60, 1e-11, 1e11, 1e60, 1e200])
def test_any_scale(scale):
    assert_as_matrix(walks(9, 20) * scale, walks(70, 20, seed=1) * scale, 2)


def test_of_equal_templates_the_first_wins():
    templates = np.ones((100, 20))
    templates[:7] = 2
    assert nearest(np.zeros(20), templates)[0].tolist() == [7]


@pytest.mark.parametrize("count", [1, 2, 20, 70])
def test_threads_and_pieces_change_nothing(count, monkeypatch):
    queries, templates = walks(50, 24), walks(count, 24, seed=1)
    assert_as_matrix(queries, templates, threads=3)
    monkeypatch.setattr(comparison, "_CELLS_AT_A_TIME", 1)
    monkeypatch.setattr(search, "_DISTANCES_AT_A_TIME", 100)
    assert_as_matrix(queries, templates)
    assert_as_matrix(queries, templates, 3)


@pytest.mark.parametrize("count", [2, 20, 150])
def test_leaving_one_out(count):
    series = walks(count, 24)
    series[-1] = series[0]
    matrix = distances(series, series, 3) + np.diag([np.inf] * count)
    found = search.nearest_other(series, series, np.arange(count), 3, 0)
    np.testing.assert_array_equal(found, [matrix.argmin(axis=1), matrix.min(axis=1)])


def test_no_queries_give_no_answers_and_bad_input_is_named():
    templates = walks(60, 20)
    assert [part.shape for part in beatwarp.nearest(templates[:0], templates)] == [(0,), (0,)]
    with pytest.raises(BeatwarpError, match="templates is empty"):
        nearest(templates, templates[:0])
    with pytest.raises(BeatwarpError, match="Sample 1 of series 0 in queries"):
        nearest([0, np.nan], templates)
