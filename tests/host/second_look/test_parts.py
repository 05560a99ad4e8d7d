import numpy as np
from hypothesis import given, strategies as st

from beatwarp.model.contract.messages import EVENT
from beatwarp.second_look.families import MOST_OF_A_LABEL, families
from beatwarp.second_look.groups import chip_families
from beatwarp.second_look.layers import fitted
from beatwarp.second_look.nearby import mean_of_others, median
from beatwarp.second_look.shapes import unit


@given(st.integers(1, 3), st.integers(1, 12), st.sampled_from([1, 3, 5]), st.integers(1, 9))
def test_a_layer_is_a_convolution_with_zeros_beyond_each_row(rows, length, taps, dilation):
    random = np.random.default_rng(0)
    x, matrices, bias = (random.random(s, np.float32) for s in ((rows, length, 4), (taps, 4, 2), 2))
    reach = taps // 2 * dilation
    padded = np.pad(x, ((0, 0), (reach, reach), (0, 0)))
    wanted = bias + sum(
        padded[:, tap * dilation :][:, :length] @ matrices[tap] for tap in range(taps)
    )
    found = fitted({"a": matrices, "a_bias": bias})("a", x, 2, taps, dilation)
    np.testing.assert_allclose(found, wanted, rtol=1e-5)


def test_a_slot_that_is_founded_again_is_another_family():
    events = np.zeros(5, EVENT)
    events["slot"], events["founded"] = [0, 1, 0, 1, 1], [0, 1, 0, 1, 0]
    assert chip_families(events).tolist() == [0, 1, 0, 2, 2]


@given(st.lists(st.booleans(), min_size=2, max_size=30).filter(lambda among: sum(among) > 1))
def test_mean_of_others_leaves_the_beat_out(among):
    rows, among = np.eye(len(among), dtype=np.float32), np.array(among)
    means = mean_of_others(rows, among, 2)
    np.testing.assert_allclose(means.sum(axis=1), 1, rtol=1e-5)
    assert not means.diagonal().any() and not means[:, ~among].any()
    assert ((means > 0).sum(axis=1) == min(among.sum(), 5) - among).all()


def test_median_is_local_and_skips_the_unknown():
    values = np.float32([1] * 10 + [np.nan, 9] + [2] * 10)
    assert median(values, values != 9, 2)[[0, 5, 16, 21]].tolist() == [1, 1, 2, 2]


def test_endless_shapes_make_a_bounded_number_of_families():
    centres = unit(np.random.default_rng(0).normal(size=(600, 48)).astype(np.float32))
    family = families(np.arange(600).repeat(5), centres, np.zeros(3000, np.uint8))
    assert family.max() + 1 == MOST_OF_A_LABEL
    assert (np.diff(np.bincount(family)) <= 0).all()
