"""Settles each beat's label from what all leads say, and from the wearer's annotated beats."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from threadpoolctl import ThreadpoolController

from beatwarp import weights
from beatwarp.bank_file import Examples
from beatwarp.beats.stretches import by_stretch
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.messages import Label
from beatwarp.second_look import examples as enrolled, finder, judge
from beatwarp.second_look.evidence import Stretch
from beatwarp.second_look.families import families
from beatwarp.second_look.groups import Indices, sums
from beatwarp.second_look.judge import NOISE, S, V
from beatwarp.second_look.layers import Floats, Layer, fitted
from beatwarp.second_look.shapes import unit
from beatwarp.second_look.sightings import UNSEEN, Sightings, follows_gap

Words = NDArray[np.int16]

STRETCH_SAMPLES = 45 * 60 * SAMPLE_RATE_HZ
"""The most that is judged together, which bounds the memory. Each finds its own normal beat."""
_LEAST_SCORE = -0.3
"""F1 is highest if a label is given at a chance of somewhat under a half."""
_LEAST_CHANCE_OF_N = 0.4
"""A beat that is neither V nor S, and not even so likely to be N, cannot be judged."""
_HALF_QRS = 18
"""In samples. A peak nearer to an end of the signal is cut short: the host adds no beat there."""
_DILUTION = 1.0
"""A V beat can look normal in one lead, so a mean over many leads is raised by up to this."""


class Networks(NamedTuple):
    finder: Layer
    judge: Layer
    enrolled: Layer

    @classmethod
    def shipped(cls) -> "Networks":
        return cls(*(fitted(weights.load(name)) for name in cls._fields))


class Verdict(NamedTuple):
    """A row for each beat that the chip or the host found, in order of time."""

    sample: NDArray[np.int64]
    """The chip's, where it has one."""
    event: Indices
    """The number of the chip's event, or ``UNSEEN``."""
    is_beat: NDArray[np.bool_]
    """False for what only the chip took for a beat. Its label is Q."""
    after_gap: NDArray[np.bool_]
    """No RR interval ends here, counting only true beats."""
    family: NDArray[np.int32]
    label: NDArray[np.uint8]


def second_look(
    events: NDArray[np.void],
    words: Words,
    *,
    examples: Examples | None = None,
    other_leads: Iterable[Words] = (),
    networks: Networks | None = None,
) -> Verdict:
    """``words`` is the lead that the chip saw, and ``examples`` are of that lead.

    Beats are found in that lead alone. Of the further leads, one is held at a time.
    """
    networks = networks or Networks.shipped()
    with _blas().limit(limits=1, user_api="blas"):
        seen = sightings(events, words, networks.finder)
        scores, groups, centres = _judge(seen, words, examples, other_leads, networks)

    is_whole = (seen.times >= _HALF_QRS) & (seen.times < len(words) - _HALF_QRS)
    kept = (scores[:, NOISE] < 0) & (is_whole | (seen.event != UNSEEN))
    event = seen.event[kept]
    samples = np.rint(seen.times[kept]).astype(np.int64).clip(0, len(words) - 1)
    samples[event != UNSEEN] = events["sample"][event[event != UNSEEN]]
    rejected = np.setdiff1d(np.arange(len(events)), event)
    order = np.argsort(np.append(samples, events["sample"][rejected]), kind="stable")

    def rows(of_beats: NDArray, of_rejected: NDArray | int) -> NDArray:
        rest = np.full(len(rejected), of_rejected, of_beats.dtype)
        return np.append(of_beats, rest)[order]

    after_gap = follows_gap(samples, words)
    labels = rows(_labels(scores[kept], after_gap), Label.Q)
    return Verdict(
        sample=rows(samples, events["sample"][rejected]),
        event=rows(event, rejected),
        is_beat=order < len(samples),
        after_gap=rows(after_gap, True),
        family=families(rows(groups[kept], 0), centres, labels),
        label=labels,
    )


def examples_of(
    events: NDArray[np.void],
    words: Words,
    classes_at: Callable[[NDArray[np.int64]], NDArray[np.str_]],
    networks: Networks | None = None,
) -> Examples | None:
    """Keeps the beats whose class is N, S or V, for a second look at another recording."""
    networks = networks or Networks.shipped()
    seen = sightings(events, words, networks.finder)
    classes = classes_at(seen.times.astype(np.int64))
    known = np.isin(classes, ["N", "S", "V"])
    if not known.any():
        return None
    descriptions = [
        enrolled.describe(words, seen.times[beats], stretch, scores)
        for beats, stretch, scores in _opinions(seen, words, networks.judge)
    ]
    labels = np.array([Label[name] for name in classes[known]], np.uint8)
    return Examples(np.vstack(descriptions)[known], labels).thinned()


def sightings(events: NDArray[np.void], words: Words, layer: Layer) -> Sightings:
    return Sightings.of(finder.find(words, events["sample"], layer), events, words)


@cache
def _blas() -> ThreadpoolController:
    """These matrices are so small that more threads would only wait for each other."""
    return ThreadpoolController()


def _opinions(
    seen: Sightings, words: Words, layer: Layer
) -> Iterator[tuple[Indices, Stretch, Floats]]:
    """What one lead says of the beats, in stretches of equal length."""
    count = len(words) // STRETCH_SAMPLES + 1
    for beats in by_stretch(seen.times, (len(words) + 1) / count):
        stretch = Stretch.of(words, seen.part(beats))
        yield beats, stretch, judge.scores(stretch, layer)


def _judge(
    seen: Sightings,
    words: Words,
    examples: Examples | None,
    other_leads: Iterable[Words],
    networks: Networks,
) -> tuple[Floats, Indices, Floats]:
    """Each sighting's scores and group, and each group's unit outline."""
    poll, groups = _Poll(len(seen.times)), np.zeros(len(seen.times), np.intp)
    centres: list[Floats] = []
    kinships = []
    for beats, stretch, scores in _opinions(seen, words, networks.judge):
        poll.add(beats, stretch, scores, least_trust=0.1)
        groups[beats] = stretch.groups + sum(map(len, centres))
        centres.append(unit(sums(stretch.outlines, stretch.groups)))
        if examples:
            descriptions = enrolled.describe(words, seen.times[beats], stretch, scores)
            kinships.append((beats, enrolled.kinship(examples, descriptions)))
    for lead in other_leads if len(groups) else ():
        for opinion in _opinions(seen, lead, networks.judge):
            poll.add(*opinion)

    scores = poll.scores()
    for beats, kinship in kinships:
        scores[beats, V : S + 1] = enrolled.corrected(networks.enrolled, kinship, scores[beats])
    return scores, groups, np.vstack(centres or [np.zeros((0, 0), np.float32)])


class _Poll:
    """The leads' scores. A lead is trusted as far as its normal beat repeats closely."""

    def __init__(self, beats: int) -> None:
        self._votes = np.zeros((beats, NOISE + 1), np.float32)
        self._trust, self._squares = np.zeros((2, beats, 1), np.float32)

    def add(self, beats: Indices, stretch: Stretch, scores: Floats, least_trust: float = 0) -> None:
        closeness = np.maximum(np.exp(-stretch.usual_distance / 2) - 1.3, 0)
        trust = (closeness * stretch.shows_qrs + least_trust)[:, None]
        self._votes[beats] += trust * scores
        self._trust[beats] += trust
        self._squares[beats] += trust**2

    def scores(self) -> Floats:
        scores = self._votes / self._trust
        scores[:, V] += _DILUTION * (1 - self._squares / self._trust**2)[:, 0]
        return scores


def _labels(scores: Floats, after_gap: NDArray[np.bool_]) -> NDArray[np.uint8]:
    scores = scores.copy()
    scores[after_gap, S] = -np.inf  # with no interval before it, a beat cannot be seen to be early
    v, s = scores[:, V], scores[:, S]
    chance_of_n = 1 - expit(scores).sum(axis=1)
    reasons = [(v > _LEAST_SCORE) & (v >= s), s > _LEAST_SCORE, chance_of_n < _LEAST_CHANCE_OF_N]
    return np.select(reasons, [Label.V, Label.S, Label.Q], Label.N).astype(np.uint8)
