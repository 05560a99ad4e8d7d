"""Settles each beat's label from what all leads say, and from the wearer's annotated beats."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.bank_file import Examples
from beatwarp.model.contract.messages import Label
from beatwarp.second_look.examples import describe, kinship
from beatwarp.second_look.families import families
from beatwarp.second_look.groups import Indices, sums
from beatwarp.second_look.network import Networks, trained
from beatwarp.second_look.opinion import NOISE, Opinion, S, V, Words, opinions
from beatwarp.second_look.shapes import Floats, unit

_DILUTION = 1.5
"""A V beat can look normal in one lead, so a mean over many leads is raised by up to this."""


class Verdict(NamedTuple):
    """One entry for each beat."""

    family: NDArray[np.int32]
    label: NDArray[np.uint8]


class _Poll:
    """The leads' scores, weighted by trust."""

    def __init__(self, beats: int) -> None:
        self._votes, self._trust, self._squares = np.zeros((3, 3, beats), np.float32)

    def add(self, beats: slice, opinion: Opinion, least_trust: float = 0) -> None:
        trust = opinion.trust + least_trust
        self._votes[:, beats] += trust * opinion.scores
        self._trust[:, beats] += trust
        self._squares[:, beats] += trust**2

    def scores(self) -> Floats:
        scores = self._votes / self._trust
        scores[V] += _DILUTION * (1 - self._squares[V] / self._trust[V] ** 2)
        return scores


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
    poll, unjudged = _Poll(len(events)), np.zeros(len(events), bool)
    groups: Indices = np.zeros(len(events), np.intp)
    centres: list[Floats] = []
    kinships = []
    for beats, opinion in opinions(words, events, networks):
        poll.add(beats, opinion, least_trust=0.1)
        stretch, unjudged[beats] = opinion.stretch, opinion.unjudged
        groups[beats] = stretch.groups + sum(map(len, centres))
        centres.append(unit(sums(unit(stretch.outlines), stretch.groups)))
        if examples:
            distance = {"distance": opinion.evidence["distance"]}
            kinships.append((beats, kinship(examples, describe(opinion)) | distance))
    for lead in other_leads:
        for beats, opinion in opinions(lead, events, networks):
            poll.add(beats, opinion)

    scores = poll.scores()
    for beats, nearness in kinships:
        evidence = nearness | {"v_score": scores[V, beats], "s_score": scores[S, beats]}
        scores[V, beats] = networks["enrolled_v"](evidence)[0]
        scores[S, beats] = networks["enrolled_s"](evidence)[0]
    is_noise = unjudged | (scores[NOISE] > scores[V].clip(0))
    choices = [Label.Q, Label.V, Label.S]
    labels = np.select([is_noise, scores[V] > 0, scores[S] > 0], choices, Label.N).astype(np.uint8)
    return Verdict(families(groups, np.vstack(centres), labels), labels)


def examples_of(
    events: NDArray[np.void],
    words: Words,
    classes: NDArray[np.str_],
    networks: Networks | None = None,
) -> Examples:
    """Keeps the beats whose class is N, S or V, for a second look at another recording."""
    judged = opinions(words, events, networks or trained())
    descriptions = np.vstack([describe(each) for _, each in judged])
    known = np.isin(classes, ["N", "S", "V"])
    labels = np.array([Label[name] for name in classes[known]], np.uint8)
    return Examples(descriptions[known], labels).thinned()
