"""The moments that get a strip of their own: the most notable of each kind."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.rhythm import RATE_INTERVALS, Rhythm
from beatwarp.model.rhythm import Episode
from beatwarp.rhythm import RhythmFigures

if TYPE_CHECKING:
    from beatwarp.beats import Analysis

_COUNTED_IN_BEATS = (Rhythm.RUN, Rhythm.COUPLET, Rhythm.BIGEMINY)


class Finding(NamedTuple):
    kind: str
    """That of an episode, "slowest" or "fastest", or the letter of a label."""
    start: int
    """In the chip's samples, as ``end`` is."""
    end: int
    beats: int


def findings(
    analysis: "Analysis", rhythm: RhythmFigures, noisy: NDArray[np.bool_]
) -> list[Finding]:
    return [
        *_longest_episodes(rhythm.episodes),
        *_extreme_rates(analysis, rhythm.rate_bpm),
        *_examples(analysis, noisy),
    ]


def _longest_episodes(episodes: list[Episode]) -> Iterator[Finding]:
    for kind in Rhythm:
        if found := [episode for episode in episodes if episode.kind == kind]:
            sizes = [e.beats if kind in _COUNTED_IN_BEATS else e.end - e.start for e in found]
            longest = found[np.argmax(sizes)]
            yield Finding(kind.name.lower(), longest.start, longest.end, longest.beats)


def _extreme_rates(analysis: "Analysis", rate_bpm: NDArray[np.float64]) -> Iterator[Finding]:
    """Each spans the intervals that its rate is taken over."""
    kept = analysis.is_beat
    samples, rate_bpm = analysis.events["sample"][kept], rate_bpm[kept]
    if np.isfinite(rate_bpm).any():
        for kind, last in ("slowest", np.nanargmin(rate_bpm)), ("fastest", np.nanargmax(rate_bpm)):
            yield Finding(kind, samples[last - RATE_INTERVALS], samples[last], RATE_INTERVALS + 1)


def _examples(analysis: "Analysis", noisy: NDArray[np.bool_]) -> Iterator[Finding]:
    """For each label, the middle beat of its largest family: between normal beats, if any is."""
    beats, samples = analysis.beats, analysis.events["sample"]
    normal = np.pad((beats.label == "N") & ~noisy & (beats.rhythm == ""), 1)
    between_normal = normal[:-2] & normal[2:]
    for letter in "NSV":
        labelled = (beats.label == letter) & ~noisy
        members = np.flatnonzero(labelled & between_normal)
        members = members if len(members) else np.flatnonzero(labelled)
        if len(members):
            families, sizes = np.unique(beats.family[members], return_counts=True)
            members = members[beats.family[members] == families[sizes.argmax()]]
            sample = samples[members[len(members) // 2]]
            yield Finding(letter, sample, sample, 1)
