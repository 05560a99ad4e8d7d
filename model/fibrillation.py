"""The monitor's two small networks: the odds of AF at each beat, and of VF at each survey.

Each answer depends only on a few entries up to its own, so all can be worked out at once. Before
the first entry, all were zero.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp import weights
from beatwarp.model.contract import rhythm as c
from beatwarp.model.contract.messages import ATRIAL_LEVELS, Label
from beatwarp.model.peaks import LOG

Features = NDArray[np.int16]
_TOLERANCES = np.array([0, c.AF_COARSE, c.AF_MIDDLE, c.AF_FINE], np.int32)[:, None]
_BLOCK_ROWS = 1 << 14


def odds(
    features: Features, name: str, network: weights.Weights | None = None
) -> NDArray[np.int64]:
    """In units of ``LOGIT``. ``name`` is "af" or "vf"."""
    network = network or weights.load("monitor")
    # Doubles hold these sums exactly, and are multiplied far faster than integers.
    hidden, output = (network[f"{name}_{part}"].astype(float) for part in ("hidden", "output"))
    hidden_bias, output_bias = network[f"{name}_biases"][:-1], network[f"{name}_biases"][-1]
    sums = np.empty(len(features), np.int64)
    for first in range(0, len(features), _BLOCK_ROWS):
        rows = slice(first, first + _BLOCK_ROWS)
        units = np.maximum(features[rows] @ hidden.T + hidden_bias, 0)
        sums[rows] = np.floor(units / (1 << c.HIDDEN_SHIFT)) @ output + output_bias
    return sums.clip(-c.ODDS_LIMIT, c.ODDS_LIMIT)


def vf_odds(surveys: NDArray[np.void], network: weights.Weights | None = None) -> NDArray[np.int64]:
    """Frames near a gap add nothing to a belief in VF.

    In the records that taught the network, most gaps lie in VF. On a chest, a gap is a loose lead.
    """
    judged = odds(vf_features(surveys), "vf", network)
    is_near_gap = _latest(surveys["gap"], c.VF_RECENT_FRAMES) > 0
    return np.where(is_near_gap, judged.clip(max=c.VF_DOUBT), judged)


def vf_features(surveys: NDArray[np.void]) -> Features:
    """The sum, the least and the most of each measure, and the number of gaps."""
    slope = surveys["slope"]
    # A difference of logarithms does not depend on the gain.
    ratios = [surveys[name] - slope for name in ("size", "bend", "height")]
    measures = np.array([slope, *ratios, surveys["turns"]])
    columns = []
    for frames in (c.VF_FRAMES, c.VF_RECENT_FRAMES):
        seen = np.array([_ago(measures, lag) for lag in range(frames)])
        columns += [*seen.sum(axis=0, dtype=np.int16), *seen.min(axis=0), *seen.max(axis=0)]
        columns.append(_latest(surveys["gap"], frames))
    return np.array(columns, np.int16).T


def af_features(events: NDArray[np.void], atrial: NDArray[np.uint8]) -> Features:
    """The beats of each kind, the sum of their intervals, and how many of those are alike.

    The logarithms of these counts differ by the intervals' sample entropy.
    """
    is_odd = events["label"] >= Label.V
    rr = np.diff(events["sample"], prepend=-c.PAUSE_SAMPLES)
    is_unknown = is_odd | _ago(is_odd, 1) | events["after_gap"] | (rr >= c.PAUSE_SAMPLES)
    rr = np.where(is_unknown, 0, rr).astype(np.int32)
    kinds = [~is_odd & (atrial == level) for level in range(ATRIAL_LEVELS)]
    kinds += [events["label"] == label for label in (Label.S, Label.V, Label.Q)]
    columns = []
    for beats in (c.AF_BEATS, c.AF_RECENT_BEATS):
        columns += [*_latest(np.array(kinds), beats), LOG[_latest(rr, beats)]]
        columns += [*LOG[_alike(rr, beats)]]
    return np.array(columns, np.int16).T


def _alike(rr: NDArray[np.int32], beats: int) -> NDArray[np.int16]:
    """For each tolerance: the pairs that are alike, the pairs of neighbours among them, and those
    whose predecessors are alike too.

    A pair counts from its later beat on, until its earlier one is no longer among the latest.
    """
    pairs, neighbours, twice = changes = np.zeros((3, len(_TOLERANCES), len(rr)), np.int8)
    for lag in range(1, beats):
        earlier = _ago(rr, lag)
        is_alike = (_TOLERANCES * np.abs(rr - earlier) < rr + earlier) & (rr * earlier > 0)
        alike = is_alike.view(np.int8)
        pairs += alike - _ago(alike, beats - lag)
        if lag == 1:
            neighbours += pairs
        again = alike & _ago(alike, 1)
        twice += again - _ago(again, beats - lag - 1)
    return np.cumsum(np.concatenate(changes), axis=1, dtype=np.int16)


def _latest(values: NDArray[np.integer | np.bool_], count: int) -> NDArray[np.int16]:
    """The sum of so many. The running total wraps, but the difference is right."""
    totals = np.cumsum(values, axis=-1, dtype=np.int16)
    return totals - _ago(totals, count)


def _ago(values: NDArray[Any], lag: int) -> NDArray[Any]:
    late = np.zeros_like(values)
    late[..., lag:] = values[..., : max(values.shape[-1] - lag, 0)]
    return late
