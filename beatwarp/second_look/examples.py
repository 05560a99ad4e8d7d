"""A wearer's annotated beats, and how they change the scores of beats like them.

Banks store the descriptions, so what ``describe`` measures is part of that format.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from beatwarp.bank_file import Examples
from beatwarp.model.contract.messages import Label
from beatwarp.second_look import shapes
from beatwarp.second_look.evidence import Stretch
from beatwarp.second_look.judge import S, V
from beatwarp.second_look.layers import Floats, Layer, Tensor, relu
from beatwarp.second_look.nearby import Mask, mean_of_others
from beatwarp.second_look.shapes import P_WAVE, QRS, R_INDEX, TINY, dot, levelled, outline, unit

_RHYTHM = {"suddenness": 0.5, "rebound": 0.7, "against_middle": 1, "interval": 0.7, "unrest": 0.1}
"""The evidence that describes a beat's rhythm, each with its weight."""
_OUTLINE, _P_WAVE, _CONTEXT = slice(0, 49), slice(49, 65), slice(65, 70)
_LOG_SCALE = 3
_TWIN, _PLAIN_RATIO = np.log(0.03), np.log(10)
"""A case is plain with an example this near, if all those against it are so many times as far."""
_QRS_REACH, _MOST_SHIFT = 23, 15
"""In samples of a wave."""


def describe(
    words: NDArray[np.int16], times: NDArray[np.float64], stretch: Stretch, scores: Floats
) -> Floats:
    """Each beat's outline and size, P wave, rhythm, and chance of being S, whatever the gain."""
    shifts = _middles(shapes.smoothed(shapes.cut(words, times))) - R_INDEX
    waves = shapes.smoothed(shapes.cut(words, (times + 2 * shifts).clip(0)))
    qrs, usual = (levelled(x[:, QRS]) for x in (waves, mean_of_others(waves, stretch.normal, 16)))
    size = np.log((dot(qrs, qrs) + TINY) / (dot(usual, usual) + TINY)).clip(-4, 4)
    rhythm = [np.nan_to_num(stretch.rhythm[name]) * weight for name, weight in _RHYTHM.items()]
    parts = [unit(outline(waves)), 0.2 * size, unit(_p_wave(waves)), *rhythm, expit(scores[:, S])]
    return np.column_stack(parts).astype(np.float32)


def _middles(waves: Floats) -> NDArray[np.float64]:
    """The centre of the QRS complex's slopes, which is the same whichever peak was marked."""
    energy, places = (waves[:, 2:] - waves[:, :-2]) ** 2, np.arange(1, waves.shape[1] - 1)
    middles = np.full(len(waves), float(R_INDEX))
    for _ in range(3):
        away = places - middles[:, None]
        weights = energy * (1 - (away / _QRS_REACH) ** 2).clip(0)
        middles += (weights * away).sum(axis=1) / (weights.sum(axis=1) + TINY)
        middles = middles.clip(R_INDEX - _MOST_SHIFT, R_INDEX + _MOST_SHIFT)
    return middles


def _p_wave(waves: Floats) -> Floats:
    """The slopes before the QRS complex, in 16 numbers. Wander and a T wave's tail hardly show."""
    pairs = waves[:, P_WAVE][:, ::2] + waves[:, P_WAVE][:, 1::2]
    slopes = pairs[:, 3:] + pairs[:, 2:-1] - pairs[:, 1:-2] - pairs[:, :-3]
    return (slopes - slopes.mean(axis=1, keepdims=True)) / 4


def kinship(examples: Examples, descriptions: Floats) -> Floats:
    """For each beat, the logs of its distances from the nearest examples for and against V and S.

    Then come four figures of how the wearer's examples are shared out.
    """
    shape, p_wave, rhythm = (
        _squared_distances(descriptions[:, part], examples.descriptions[:, part])
        for part in (_OUTLINE, _P_WAVE, _CONTEXT)
    )
    is_n, is_s, is_v = (examples.labels == label for label in (Label.N, Label.S, Label.V))
    whole_beat, atria = shape + 0.3 * rhythm, rhythm + 0.05 * p_wave + 0.1 * shape
    columns = [_nearest(x, among) for x in (shape, whole_beat) for among in (is_v, ~is_v)]
    columns += [_nearest(x, among) for x in (rhythm, atria) for among in (is_s, is_n)]
    chance_of_s = examples.descriptions[:, -1].clip(0, 1)
    shares = (
        (is_v.sum() + 0.5) / (len(is_v) + 1),
        (is_s.sum() + 0.5) / (len(is_s) + 1),
        # How the general rule for S fared on this wearer: too few, or too many.
        (is_s.sum() + 2) / (chance_of_s[~is_v].sum() + 2),
        chance_of_s[is_n].sum() + 1,
    )
    columns += [np.full(len(descriptions), share) for share in shares]
    return (np.log(np.stack(columns, axis=1)) / _LOG_SCALE).astype(np.float32)


def network(layer: Layer, kinships: Tensor, scores: Tensor) -> Tensor:
    """The scores for V and S, corrected by the examples."""
    own = scores[..., V : S + 1]
    hidden = layer("kinship", kinships, 24) + layer("scores", own.clip(-12, 12) / 4, 24)
    return own + 4 * layer("correction", relu(hidden), 2)


def corrected(layer: Layer, kinships: Floats, scores: Floats) -> Floats:
    """Where the examples are plain, they have the last word, whatever the networks think."""
    found = network(layer, kinships[None], scores[None])[0]
    for column, (to_it, to_others) in {V: (2, 3), S: (6, 7)}.items():
        nearer = _LOG_SCALE * (kinships[:, to_others] - kinships[:, to_it])
        is_plain = _LOG_SCALE * kinships[:, [to_it, to_others]].min(axis=1) < _TWIN
        is_plain &= np.abs(nearer) > _PLAIN_RATIO
        found[is_plain, column] = nearer[is_plain]
    return found


def _squared_distances(rows: Floats, others: Floats) -> Floats:
    """One row for each of ``others``."""
    return dot(others, others)[:, None] + dot(rows, rows) - 2 * others @ rows.T


def _nearest(distances: Floats, among: Mask) -> Floats:
    return distances[among].min(axis=0, initial=1).clip(0) + np.float32(0.002)
