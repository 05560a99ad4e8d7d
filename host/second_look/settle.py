"""Judges each lead on its own, a stretch at a time, and settles on what the leads say together."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.contract.messages import Label
from .evidence import Stretch, atrial_evidence, normal_beats, ventricular_evidence
from .examples import Examples, describe
from .families import families
from .groups import Indices, chip_families, pooled, sums
from .network import Networks, trained
from .rhythm import Evidence
from .shapes import Floats, unit

Words = NDArray[np.int16]

STRETCH_BEATS = 4096
"""The most beats that are judged together. Each stretch finds its own normal beat."""
VOTE = 0.3
"""The share of a beat's V score that is the mean of its group's."""


class Verdict(NamedTuple):
    """One entry for each beat."""

    family: NDArray[np.int32]
    label: NDArray[np.uint8]


class Opinion(NamedTuple):
    """What one lead says of the beats of a stretch."""

    stretch: Stretch
    evidence: Evidence
    scores: Floats
    """Rows of log odds: that a beat is V, that it is noise, and else that it is S."""
    trust: Floats
    """The weight of this lead at each beat."""


def second_look(
    events: NDArray[np.void],
    words: Words,
    *,
    examples: Examples | None = None,
    other_leads: Iterable[Words] = (),
    networks: Networks | None = None,
) -> Verdict:
    """Settles the family and the label of each of the chip's events.

    ``words`` is the lead that the chip saw, and ``examples`` are of that lead. Of the further
    leads, one is held at a time.
    """
    if not len(events):
        return Verdict(np.zeros(0, np.int32), np.zeros(0, np.uint8))
    networks = networks or trained()
    votes, trust = np.zeros((3, len(events)), np.float32), np.zeros(len(events), np.float32)
    groups: Indices = np.zeros(len(events), np.intp)
    centres: list[Floats] = []
    kinships = []
    for beats, opinion in opinions(words, events, networks):
        trust[beats] = opinion.trust + 1e-6
        votes[:, beats] = opinion.scores * trust[beats]
        groups[beats] = opinion.stretch.groups + sum(map(len, centres))
        centres.append(unit(sums(unit(opinion.stretch.outlines), opinion.stretch.groups)))
        if examples:
            kinships.append((beats, examples.kinship(describe(opinion.stretch, opinion.evidence))))
    for lead in other_leads:
        for beats, opinion in opinions(lead, events, networks):
            trust[beats] += opinion.trust
            votes[:, beats] += opinion.scores * opinion.trust

    scores = votes / trust
    for beats, kinship in kinships:
        evidence = enrolled_evidence(scores[:, beats], kinship, groups[beats])
        scores[0, beats], scores[2, beats] = (networks[f"enrolled_{x}"](evidence)[0] for x in "vs")
    labels = decide(scores, events)
    return Verdict(families(groups, np.vstack(centres), labels), labels)


def examples_of(
    events: NDArray[np.void],
    words: Words,
    classes: NDArray[np.str_],
    networks: Networks | None = None,
) -> Examples:
    """Keeps the beats whose class is N, S or V, for a second look at another recording."""
    judged = opinions(words, events, networks or trained())
    descriptions = np.vstack([describe(each.stretch, each.evidence) for _, each in judged])
    known = np.isin(classes, ["N", "S", "V"])
    labels = np.array([Label[name] for name in classes[known]], np.uint8)
    return Examples(descriptions[known], labels).thinned()


def opinions(
    words: Words, events: NDArray[np.void], networks: Networks
) -> Iterator[tuple[slice, Opinion]]:
    count = -(-len(events) // STRETCH_BEATS)
    for number in range(count):
        beats = slice(len(events) * number // count, len(events) * (number + 1) // count)
        stretch = Stretch.of(words, events[beats], chip_families(events[beats]))
        evidence = ventricular_evidence(stretch, normal_beats(stretch))
        v_score, noise_score = networks["v"](evidence)
        v_score = (1 - VOTE) * v_score + VOTE * pooled(v_score, stretch.groups)
        conducted = (np.maximum(v_score, noise_score) < 0) & (events["label"][beats] != Label.Q)
        evidence |= atrial_evidence(stretch, conducted)
        scores = np.stack([v_score, noise_score, networks["s"](evidence)[0]])
        trust = np.exp(-0.5 * evidence["usual_distance"]) * stretch.whole
        yield beats, Opinion(stretch, evidence, scores, trust)


def enrolled_evidence(scores: Floats, kinship: Evidence, groups: Indices) -> Evidence:
    nearer_to_v = kinship["beat_to_others"] - kinship["beat_to_v"]
    return kinship | {
        "v_score": scores[0].clip(-10, 10),
        "s_score": scores[2].clip(-10, 10),
        "group_nearer_to_v": pooled(nearer_to_v, groups),
    }


def decide(scores: Floats, events: NDArray[np.void]) -> NDArray[np.uint8]:
    """What the chip took for noise stays noise."""
    is_v, is_noise, is_s = scores > 0
    is_noise = is_noise & (scores[1] > scores[0]) | (events["label"] == Label.Q)
    choices = [Label.Q, Label.V, Label.S]
    return np.select([is_noise, is_v, is_s], choices, Label.N).astype(np.uint8)
