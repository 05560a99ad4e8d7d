import numpy as np
import pytest
from dtaidistance import dtw, dtw_ndim
from hypothesis import given, strategies as st

import beatwarp
from beatwarp.model.definitions import comparison, distances, entropy_band, warping_path
from beatwarp.model.definitions.band import count_cells, reach_of


def walks(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).cumsum(axis=1)


QUERIES, TEMPLATES = walks(3, 40), walks(35, 40, seed=1)


def pairwise(distance, queries=QUERIES, templates=TEMPLATES):
    return np.array([[distance(query, template) for template in templates] for query in queries])


@pytest.mark.parametrize("radius", [0, 1, 2, 8, 39, 500, None])
@pytest.mark.parametrize("penalty", [0, 0.5])
def test_a_fixed_band_equals_dtaidistance(radius, penalty):
    window = None if radius is None else radius + 1
    expected = pairwise(
        lambda q, t: dtw.distance_fast(q, t, window=window, penalty=penalty, use_pruning=False)
    )
    found = beatwarp.distances(QUERIES, TEMPLATES, band=radius, step_penalty=penalty**2)
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_radius_zero_is_euclidean():
    expected = np.linalg.norm(QUERIES[:, None] - TEMPLATES, axis=2)
    np.testing.assert_allclose(distances(QUERIES, TEMPLATES, 0), expected, rtol=1e-14)


def test_cost_is_summed_over_leads():
    queries, templates = walks(2, 30, 3), walks(4, 30, 3, seed=1)
    expected = pairwise(lambda q, t: dtw_ndim.distance(q, t, window=5), queries, templates)
    np.testing.assert_allclose(distances(queries, templates, 4), expected, rtol=1e-14)


@pytest.mark.parametrize("lengths", [(40, 17), (17, 40), (30, 31), (1, 9), (9, 1)])
@pytest.mark.parametrize("radius", [0, 3, None])
def test_unequal_lengths_equal_dtaidistance(lengths, radius):
    queries, templates = walks(5, lengths[0]), walks(20, lengths[1], seed=1)
    window = None if radius is None else radius + 1
    expected = pairwise(lambda q, t: dtw.distance(q, t, window=window), queries, templates)
    found = distances(queries, templates, radius)
    np.testing.assert_allclose(found, expected, rtol=1e-14)
    np.testing.assert_array_equal(distances(queries, templates[:2], radius), found[:, :2])
    assert distances(queries[0], templates[0], radius) == found[0, 0]
    assert warping_path(queries[0], templates[0], radius)[1] == pytest.approx(expected[0, 0])


def test_float32_is_as_near_as_its_digits_allow():
    found = distances(QUERIES, TEMPLATES, dtype=np.float32)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, distances(QUERIES, TEMPLATES), rtol=2e-6)
    for scale in (2.0**-80, 2.0**80):
        scaled = distances(QUERIES * scale, TEMPLATES * scale, dtype="float32")
        np.testing.assert_array_equal(scaled, found * scale, strict=True)


@pytest.mark.parametrize("penalty", [0.0, 0.5])
@pytest.mark.parametrize("scale", [1, 0, 1e-200, 1e200])
def test_one_pair_gives_the_bits_of_the_matrix(penalty, scale):
    queries, templates = QUERIES[:, ::2] * scale, TEMPLATES[:, ::2] * scale
    for radius in (0, 1, 2, 7, 8, 14, 15, 16, 500):
        found = pairwise(
            lambda q, t, r=radius: distances(q, t, r, step_penalty=penalty)[0, 0],
            queries,
            templates,
        )
        np.testing.assert_array_equal(
            found, distances(queries, templates, radius, step_penalty=penalty)
        )


def test_one_bad_pair_is_named():
    with pytest.raises(ValueError, match="Sample 1 of series 0 in templates"):
        distances(np.ones(3), np.array([0, np.nan, 0]), 1)
    with pytest.raises(ValueError, match="at least one sample"):
        distances(np.ones(3), np.ones(0), 1)
    for penalty in (-1.0, np.nan):
        with pytest.raises(ValueError, match="step_penalty"):
            distances(np.ones(3), np.ones(3), 1, step_penalty=penalty)


@pytest.fixture(scope="module")
def dtw_path():
    """tslearn's, left as plain Python: compiling it takes far longer than these tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("numba.core.config.DISABLE_JIT", True)
        from tslearn.metrics import dtw_path
    return dtw_path


@pytest.mark.filterwarnings("ignore:h5py")
@pytest.mark.parametrize(
    ("band", "constraint"),
    [
        (None, {}),
        (0, {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": 0}),
        (1, {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": 1}),
        ("itakura", {"global_constraint": "itakura", "itakura_max_slope": 2.0}),
    ],
)
def test_path_and_distance_equal_tslearn(band, constraint, dtw_path):
    for n in (39, 40):
        for query, template in zip(QUERIES[:, :n], TEMPLATES[:, :n], strict=False):
            expected_path, expected = dtw_path(query, template, **constraint)
            path, distance = warping_path(query, template, band)
            assert path.tolist() == [list(cell) for cell in expected_path]
            found = distance, distances(query, template, band)[0, 0]
            np.testing.assert_allclose(found, expected, rtol=1e-14)


@given(
    n=st.integers(1, 24),
    longer=st.sampled_from([0, 0, -5, 4]),
    count=st.sampled_from([1, 2, 3, 31, 33]),
    leads=st.integers(1, 3),
    widest=st.integers(0, 30),
    penalty=st.sampled_from([0, 0.3]),
    seed=st.integers(0, 999),
)
def test_the_kernel_equals_the_definition_in_any_band(
    n, longer, count, leads, widest, penalty, seed
):
    queries = walks(2, n, leads, seed=seed)
    templates = walks(count, max(n + longer, 1), leads, seed=seed + 1)
    radii = np.random.default_rng(seed).integers(0, widest + 1, (2, n))
    expected = [
        [warping_path(query, template, band, step_penalty=penalty)[1] for template in templates]
        for query, band in zip(queries, radii, strict=True)
    ]
    found = distances(queries, templates, radii, step_penalty=penalty)
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_the_path_stays_in_the_band_and_costs_the_distance():
    query, template = QUERIES[0], TEMPLATES[0]
    radii = entropy_band(query, w_min=0, w_max=12, k=6)
    path, distance = warping_path(query, template, radii, step_penalty=0.2)
    (i, j), steps = path.T, np.diff(path, axis=0)
    assert path[[0, -1]].tolist() == [[0, 0], [39, 39]]
    assert set(map(tuple, steps)) == {(0, 1), (1, 0), (1, 1)}
    assert (abs(i - j) <= radii[i]).all()
    cost = ((query[i] - template[j]) ** 2).sum() + 0.2 * (steps.sum(axis=1) == 1).sum()
    assert cost == pytest.approx(distance**2)


def test_the_default_band_comes_from_each_query():
    expected = [distances(query, TEMPLATES, entropy_band(query))[0] for query in QUERIES]
    np.testing.assert_array_equal(distances(QUERIES, TEMPLATES), expected)
    assert not np.array_equal(expected, distances(TEMPLATES, QUERIES).T)


@pytest.mark.parametrize("band", [3, "entropy"])
def test_threads_and_pieces_change_nothing(band, monkeypatch):
    queries = walks(70, 40, seed=2)
    expected = distances(queries, TEMPLATES, band)
    np.testing.assert_array_equal(distances(queries, TEMPLATES, band, threads=3), expected)
    np.testing.assert_array_equal(distances(queries, TEMPLATES[:2], band), expected[:, :2])
    monkeypatch.setattr(comparison, "_CELLS_AT_A_TIME", 1)
    np.testing.assert_array_equal(distances(queries, TEMPLATES, band), expected)


@pytest.mark.parametrize("band", [3, "entropy"])
@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e-9, 0), (1e200, 0), (1, 1e8)])
def test_any_scale_or_offset(band, scale, offset):
    queries, templates = QUERIES * scale + offset, TEMPLATES * scale + offset
    expected = distances(QUERIES, TEMPLATES, band) * scale
    np.testing.assert_allclose(distances(queries, templates, band), expected, rtol=1e-7)
    np.testing.assert_allclose(warping_path(queries[0], templates[0], band)[1], expected[0, 0])


def test_lists_integers_and_views_are_taken():
    assert distances([0, 0, 3], [[0, 4, 0]], np.int8(0)).tolist() == [[5]]
    assert distances(np.int16([32767]), np.int16([-32768])).tolist() == [[65535]]
    view = QUERIES[::-1, ::2]
    np.testing.assert_array_equal(distances(view, view), distances(view.copy(), view.copy()))
    assert distances(QUERIES[:0], TEMPLATES).shape == (0, 35)
    assert distances(QUERIES, TEMPLATES[:0], 2, threads=2).shape == (3, 0)


def test_cells_are_counted():
    query = np.zeros((1, 96, 1))
    counts = [count_cells(reach_of(band, query, 96))[0] for band in (0, 10, None)]
    assert counts == [96, 96 * 21 - 110, 96 * 96]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"queries": [[0, np.nan, 0]]}, "Sample 1 of series 0 in queries"),
        ({"queries": np.ma.masked_equal([1, 2, 3], 3)}, "Sample 2 of series 0 in queries"),
        ({"templates": [[0, 0, 0], [0, 0, np.inf]]}, "Sample 2 of series 1 in templates"),
        ({"queries": [[0, 1, 2], [0]]}, "one length"),
        ({"queries": ["a", "b", "c"]}, "real numbers"),
        ({"queries": [1j, 0, 0]}, "real numbers"),
        ({"queries": []}, "at least one sample"),
        ({"queries": 3.0}, "has the shape"),
        ({"queries": [0, 1], "band": "itakura"}, "2 samples but a template has 3"),
        ({"dtype": np.int16}, "dtype must be float64 or float32"),
        ({"dtype": "fast"}, "dtype must be float64 or float32"),
        ({"queries": [0, 1e35, 0], "dtype": np.float32}, "out of float32's range"),
        ({"queries": np.zeros((1, 3, 2))}, "2 leads"),
        ({"band": -1}, "whole number"),
        ({"band": 0.1}, "whole number"),
        ({"band": True}, "whole number"),
        ({"band": "sakoe"}, "no band 'sakoe'"),
        ({"band": [1, 1]}, "one radius for each sample"),
        ({"band": [1, -2, 1]}, "not -2"),
        ({"band": [1, np.nan, 1]}, "not nan"),
        ({"step_penalty": -1}, "step_penalty"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input_is_named(change, reason):
    with pytest.raises(ValueError, match=reason):
        distances(**{"queries": [0, 1, 2], "templates": [2, 1, 0], **change})
