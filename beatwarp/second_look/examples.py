"""A wearer's annotated beats, and how near to them another beat is."""

import numpy as np

from beatwarp.bank_file import Examples
from beatwarp.model.contract.messages import Label
from beatwarp.second_look.nearby import Mask
from beatwarp.second_look.opinion import Opinion, S
from beatwarp.second_look.rhythm import Evidence
from beatwarp.second_look.shapes import Floats, dot, products, unit

_RHYTHM = {"suddenness": 0.5, "rebound": 0.7, "against_middle": 1, "interval": 0.7, "unrest": 0.1}
"""The evidence that describes a beat's rhythm, each with its weight."""
_OUTLINE, _P_WAVE, _CONTEXT = slice(0, 49), slice(49, 65), slice(65, 70)


def kinship(examples: Examples, descriptions: Floats) -> Evidence:
    """How far each beat is from the nearest examples for and against V and S."""
    shape, p_wave, rhythm = (
        _squared_distances(descriptions[:, part].copy(), examples.descriptions[:, part].copy())
        for part in (_OUTLINE, _P_WAVE, _CONTEXT)
    )
    is_n, is_s, is_v = (examples.labels == label for label in (Label.N, Label.S, Label.V))
    shape_and_rhythm, atria = shape + 0.3 * rhythm, rhythm + 0.05 * p_wave + 0.1 * shape
    evidence = {}
    for name, distances, among in (
        ("shape_to_v", shape, is_v),
        ("shape_to_others", shape, ~is_v),
        ("beat_to_v", shape_and_rhythm, is_v),
        ("beat_to_others", shape_and_rhythm, ~is_v),
        ("rhythm_to_s", rhythm, is_s),
        ("rhythm_to_n", rhythm, is_n),
        ("atria_to_s", atria, is_s),
        ("atria_to_n", atria, is_n),
    ):
        evidence[name] = _nearest(distances, among)
    # How the general rule for S fared on this wearer.
    chance = examples.descriptions[:, -1].clip(0, 1)
    for name, ratio in (
        ("v_share", (is_v.sum() + 0.5) / (len(is_v) + 1)),
        ("s_share", (is_s.sum() + 0.5) / (len(is_s) + 1)),
        ("s_shortfall", (is_s.sum() + 2) / (chance[~is_v].sum() + 2)),
        ("s_excess", chance[is_n].sum() + 1),
    ):
        evidence[name] = np.full(len(descriptions), np.log(ratio), np.float32)
    return evidence


def describe(opinion: Opinion) -> Floats:
    """Each beat's outline and size, P wave, rhythm, and chance of being S, whatever the gain."""
    stretch, evidence = opinion.stretch, opinion.evidence
    rhythm = [np.nan_to_num(evidence[name]) * weight for name, weight in _RHYTHM.items()]
    parts = [unit(stretch.outlines), 0.2 * evidence["size"], unit(stretch.p_waves), *rhythm]
    return np.column_stack([*parts, (1 + np.tanh(opinion.scores[S] / 2)) / 2]).astype(np.float32)


def _squared_distances(rows: Floats, others: Floats) -> Floats:
    """One row for each of ``others``."""
    return dot(others, others)[:, None] + dot(rows, rows) - 2 * products(others, rows)


def _nearest(distances: Floats, among: Mask) -> Floats:
    return np.log(distances[among].min(axis=0, initial=1).clip(0) + np.float32(0.002))
