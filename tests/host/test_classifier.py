import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import check_estimator

from beatwarp.classifier import NearestSeriesClassifier
from beatwarp.model.array import longest_scan_cycles
from beatwarp.model.contract.config import Config
from tests.beats import real_beats


def bumps(count, seed, n=40):
    """One or two bumps, at any place near the middle, with any offset and gain."""
    rng, labels = np.random.default_rng(seed), np.resize(["one", "two"], count)
    x = np.arange(n) - n / 2 + rng.uniform(-6, 6, (count, 1))
    series = np.exp(-(x**2)) + (labels == "two")[:, None] * 0.5 * np.exp(-((x - 5) ** 2))
    series += rng.normal(0, 0.01, series.shape)
    return series * rng.uniform(1, 50, (count, 1)) + rng.normal(0, 99, (count, 1)), labels


TRAIN, TEST = bumps(12, 0), bumps(30, 1)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_it_keeps_the_conventions_of_scikit_learn():
    check_estimator(NearestSeriesClassifier(w_max=0, normalise=False))


def test_radius_zero_is_scikit_learns_nearest_neighbour():
    ours = NearestSeriesClassifier(w_max=0, normalise=False).fit(*TRAIN).nearest(TEST[0])
    distances, indices = KNeighborsClassifier(1).fit(*TRAIN).kneighbors(TEST[0])
    np.testing.assert_array_equal(ours[0], indices[:, 0])
    np.testing.assert_allclose(ours[1], distances[:, 0] / TRAIN[0].std())


def test_a_grid_search_finds_that_shifted_shapes_need_a_band():
    search = GridSearchCV(NearestSeriesClassifier(), {"w_max": [0, 16]}, cv=3).fit(*TEST)
    assert search.best_params_ == {"w_max": 16}
    assert search.score(*TRAIN) == 1


def test_tuning_warps_where_place_is_chance_and_not_where_place_is_the_class():
    tuned = NearestSeriesClassifier(tune=True).fit(*TEST)
    assert tuned.best_params_["w_max"] >= 7
    assert tuned.score(*TRAIN) == 1 > NearestSeriesClassifier(w_max=0).fit(*TEST).score(*TRAIN)
    plain = NearestSeriesClassifier(**tuned.best_params_).fit(*TEST)
    np.testing.assert_array_equal(tuned.nearest(TRAIN[0]), plain.nearest(TRAIN[0]))

    late = np.arange(120) % 2
    series = np.eye(40)[20 + late] + np.random.default_rng(0).normal(0, 0.1, (120, 40))
    assert tuned.fit(series[:100], late[:100]).score(series[100:], late[100:]) == 1
    assert tuned.set_params(tune=False).fit(*TRAIN).best_params_ == {}


def test_tuning_keeps_what_is_set_and_reaches_the_core():
    core = NearestSeriesClassifier(tune=True, w_min=4, w_max=4, backend="model").fit(*TEST)
    assert core.best_params_ == {
        "w_min": 4,
        "w_max": 4,
        "step_penalty": core.settings_.step_penalty,
    }
    core.set_params(w_min=None, w_max=None, step_penalty=0.125).fit(*TEST)
    assert core.best_params_["step_penalty"] == 0.125
    assert core.best_params_["w_max"] == core.settings_.w_max


def test_tuning_says_when_it_has_nothing_to_go_by():
    with pytest.warns(UserWarning, match="Tuning needs two classes"):
        tuned = NearestSeriesClassifier(tune=True).fit(TRAIN[0][:2], TRAIN[1][:2])
    assert tuned.predict(TRAIN[0][:2]).tolist() == ["one", "two"]


def test_a_classifier_pickled_without_tuning_still_works():
    old = NearestSeriesClassifier().fit(*TRAIN)
    del old.tune, old.best_params_
    assert old.score(*TRAIN) == 1
    assert old.get_params()["tune"] is False


@pytest.mark.parametrize("leads", [1, 3])
def test_the_integer_model_follows_floating_point_past_one_bank(leads):
    series = np.random.default_rng(0).normal(size=(300, 24, leads)).cumsum(axis=1)
    queries = series[::7] + np.random.default_rng(1).normal(0, 0.3, series[::7].shape)
    floats, integers = (
        NearestSeriesClassifier(w_min=3, w_max=3, step_penalty=0.25, backend=backend)
        .fit(series, np.arange(300) % 3)
        .nearest(queries)
        for backend in ("float", "model")
    )
    assert floats[0].tolist() == integers[0].tolist() == list(range(0, 300, 7))
    np.testing.assert_allclose(integers[1], floats[1], atol=0.05)


def test_the_rtl_equals_the_integer_model():
    model, rtl = (
        NearestSeriesClassifier(w_max=9, step_penalty=0.1, backend=backend).fit(*TRAIN)
        for backend in ("model", "rtl")
    )
    np.testing.assert_array_equal(model.nearest(TEST[0]), rtl.nearest(TEST[0]))
    assert model.cycles_.shape == (len(TEST[0]),)
    np.testing.assert_array_equal(model.cycles_, rtl.cycles_)


def test_on_the_core_a_tie_goes_to_the_first_training_series_however_they_are_loaded():
    """Series of few values tie often, and some are equal."""
    series = np.random.default_rng(0).choice([-1.0, 1.0], (160, 8))
    options = {"w_min": 0, "w_max": 0, "normalise": False, "backend": "model"}
    core = NearestSeriesClassifier(**options).fit(series[:100], np.arange(100) % 2)
    differences = (series[100:, None] != series[:100]).sum(axis=2)
    np.testing.assert_array_equal(core.nearest(series[100:])[0], differences.argmin(axis=1))


def test_with_150_beats_the_core_needs_at_most_60_percent_of_the_cycles_of_a_whole_scan():
    beats = real_beats(Config(), 200)
    core = NearestSeriesClassifier(w_min=8, w_max=8, backend="model")
    core.fit(beats[:150], np.arange(150) % 2).nearest(beats[150:])
    assert core.cycles_.mean() < 0.6 * longest_scan_cycles(np.full(96, 8), 150, core.config_)


@pytest.mark.parametrize("backend", ["float", "model"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_scale_changes_nothing_and_a_flat_series_is_nearest_to_a_flat_one(backend, scale):
    series, labels = np.vstack([TRAIN[0], np.full(40, 0.1)]), [*TRAIN[1], "flat"]
    classifier = NearestSeriesClassifier(backend=backend).fit(series * scale, labels)
    assert classifier.predict(series * 3).tolist() == labels


@pytest.mark.parametrize(
    ("parameters", "n", "reason"),
    [
        ({"backend": "gpu"}, 40, "no backend 'gpu'"),
        ({"w_min": 5, "w_max": 2}, 40, "w_min"),
        ({"tune": "yes"}, 40, "tune must be"),
        ({"step_penalty": -1}, 40, "step_penalty"),
        ({"backend": "model"}, 500, "from 4 to 400, not 500"),
        ({"backend": "model", "step_penalty": 3}, 40, "backend='float'"),
    ],
)
def test_a_bad_parameter_is_named(parameters, n, reason):
    with pytest.raises(ValueError, match=reason):
        NearestSeriesClassifier(**parameters).fit(*bumps(4, 0, n))


def test_other_leads_than_in_fit_are_refused():
    with pytest.raises(ValueError, match="same samples and leads"):
        NearestSeriesClassifier().fit(*TRAIN).predict(np.zeros((1, 40, 2)))
