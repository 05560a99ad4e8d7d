"""The integer model stays within the errors that docs/theory.md gives."""

import numpy as np
import pytest

from beatwarp.model.chip import Chip
from benchmarks import fidelity
from benchmarks._integers import z_normalised
from tests.beats import demo_words


@pytest.fixture(scope="module")
def paths():
    stages = Chip(fidelity.CONFIG, fidelity.SETTINGS).trace(demo_words())
    return stages, fidelity.exact_windows(demo_words(), stages)


@pytest.mark.parametrize(
    ("stage", "limit"),
    [
        ("Shape signal, counts", 1.5),
        ("Normalised sample, σ", 0.1),
        ("Entropy, bits", 0.005),
        ("Radius, cells", 1),
    ],
)
def test_each_stage_follows_its_definition(paths, stage, limit):
    assert np.abs(fidelity.stage_errors(*paths)[stage]).max() <= limit


def test_fixed_point_picks_the_template_of_floating_point(paths):
    stages, windows = paths
    beats = fidelity.Beats(stages.beats, z_normalised(windows))
    least, picked, _ = fidelity.match(beats, beats.take(fidelity.founders(stages.events))).T
    assert (picked <= 1.02 * least).mean() >= 0.99
