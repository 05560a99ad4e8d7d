"""Wherever the public interface takes a number, NumPy's narrowest gives what Python's gives."""

import json
from dataclasses import asdict, fields

import numpy as np
import pytest

import beatwarp
from beatwarp import Config, Settings
from beatwarp.analysis import analyse_recording
from beatwarp.classifier import NearestSeriesClassifier
from beatwarp.device import Device
from beatwarp.evaluation import Reference, score
from beatwarp.model.contract.bank import TEMPLATE_ADDRESS
from beatwarp.model.contract.registers import Control
from beatwarp.model.definitions import rolling_entropy, warping_path
from beatwarp.recordings import open_recording
from beatwarp.screening import entropies, screen
from beatwarp.sim.wearable import ModelWearable
from tests.beats import demo_words
from tests.recordings import ecg

SERIES = np.random.default_rng(0).normal(size=(4, 300))


def narrow(number):
    """In the smallest type that holds it, where a sum or a product overflows soonest."""
    if isinstance(number, float):
        assert np.float16(number) == number
        return np.float16(number)
    return np.min_scalar_type(min(number, -number - 1)).type(number)


def sizes(n):
    config = Config(**{field.name: n(getattr(Config(), field.name)) for field in fields(Config)})
    return repr(config), config.distance_max


def settings(n):
    chosen = Settings(w_max=n(8), k=n(2.5), family_threshold=n(0.125), detector_floor=n(100))
    return json.dumps(asdict(chosen)), chosen.registers(Config())


def reading(n):
    recording = open_recording(lead=n(0), fs=n(360), start=n(200.5), seconds=n(99), time_scale=n(1))
    return recording.read(n(30000), n(5000)), list(recording.chunks(n(30000))), recording.samples


def screening(n):
    result = screen(analyse_recording(open_recording(seconds=20)), n(1.5))
    return json.dumps(result.summary(n(360.0))), entropies(SERIES).mee(n(3))


def scoring(n):
    samples = np.arange(0, 200_000, 300)
    reference = Reference.from_annotations(samples, "N" * len(samples), n(360))
    return score(reference, samples, start_s=n(200.0), end_s=n(400.0)).confusion


def warping(n):
    band = {"w_min": n(2), "w_max": n(127), "k": n(1.5), "window": n(127), "bins": n(100)}
    options = {"band": n(127), "step_penalty": n(0.5)}
    return (
        beatwarp.entropy_band(SERIES, **band),
        rolling_entropy(SERIES[0], window=n(127), bins=n(100)),
        beatwarp.distances(SERIES, SERIES, threads=n(2), **options),
        warping_path(SERIES[0], SERIES[1], **options),
    )


def classifying(n):
    options = {"w_min": n(2), "w_max": n(127), "window": n(127), "bins": n(20), "threads": n(1)}
    options |= {"k": n(1.5), "step_penalty": n(0.5)}
    return [
        NearestSeriesClassifier(backend=backend, **options)
        .fit(SERIES, [0, 1, 0, 1])
        .nearest(-SERIES)
        for backend in ("float", "model")
    ]


def driving(n):
    chip = ModelWearable(Config(), Settings())
    chip.play(demo_words())
    device = Device(chip)
    device.wait(n(199.5))
    chip.read(n(0.25))
    device.write([(n(TEMPLATE_ADDRESS), n(-100))])
    found = device.read(n(TEMPLATE_ADDRESS), n(96)), device.time
    device.reset(n(int(Control.RAW)))
    return found, device.status


def analysing(n):
    return dict(beatwarp.analyse(ecg(20), n(360), settings=Settings(k=n(2.0))))


USES = [sizes, settings, reading, screening, scoring, warping, classifying, driving, analysing]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("use", USES)
def test_numpy_scalars_give_what_pythons_numbers_give(use):
    np.testing.assert_equal(use(narrow), use(lambda number: number))


@pytest.mark.parametrize("value", [np.int64(4), np.array(4), np.float64(4), 4.0])
def test_a_size_is_kept_as_an_int(value):
    assert repr(Config(pes=value)) == repr(Config(pes=4))


@pytest.mark.parametrize("value", [np.float32(4.5), np.True_, True, np.array([4]), "4", np.nan])
def test_anything_else_is_no_size(value):
    with pytest.raises(ValueError, match="pes must be a whole number"):
        Config(pes=value)
