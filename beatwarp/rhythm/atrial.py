"""Atrial fibrillation. One network judges each beat, with the signal or from the times alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp import weights
from beatwarp.beats.intervals import intervals
from beatwarp.beats.spans import Spans, as_spans, inside, overlap
from beatwarp.beats.stretches import by_stretch
from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.messages import Label
from beatwarp.rhythm import p_wave
from beatwarp.rhythm.irregularity import LONGEST_S, REACH, SHORTEST_S, irregularity
from beatwarp.rhythm.network import Floats, Layer, convincing_runs, log_odds

LAYERS = (Layer(24, 1), *(Layer(24, 3, spacing) for spacing in (1, 1, 2, 4, 8, 16)))
MARGIN = sum(layer.spacing for layer in LAYERS if layer.taps == 3)
"""The network sees so many beats on each side."""
FEWEST_BEATS = 10
"""Fewer make no episode."""
SWITCH = 15.0
"""What the start or the end of an episode costs, in log odds summed over beats."""
DOUBT, TRUST = 1.0, 1.5
"""An episode needs a core that holds with the first taken from each beat's log odds. Around that
it lasts while it holds with the second added: AF has its steadier spells."""
TRUST_IN_TIMES = 2.0
"""Without a signal, no missing P wave speaks for those spells."""

_STRETCH_BEATS = 1 << 13
_STRETCH_SAMPLES = 1 << 21
"""Both bound the memory."""


class Signal(NamedTuple):
    """What is known of the beats beside their times."""

    words: NDArray[np.int16]
    centres: NDArray[np.int64]
    """Each beat's index in ``words``."""
    labels: NDArray[np.integer]


def fibrillation(time_s: ArrayLike) -> NDArray[np.bool_]:
    """Says which beats lie in atrial fibrillation, from their times alone.

    ``beatwarp.analyse`` also asks the P wave, and takes frequent ectopy for AF less often.

    Parameters
    ----------
    time_s : array_like
        The time of each beat of a human heart, in seconds and rising. Ectopic beats stay in.
        An interval of more than 3 s counts as a gap.

    Returns
    -------
    ndarray of bool
        One for each beat. An episode has at least 10 beats, so fewer are all False.

    Examples
    --------
    >>> bool(fibrillation([0.8 * beat for beat in range(60)]).any())
    False
    """
    rr_s = _checked_intervals(time_s)
    return inside(beats_in_af(rr_s), np.arange(len(rr_s)))


def beats_in_af(
    rr_s: NDArray[np.float64], signal: Signal | None = None, network: weights.Weights | None = None
) -> Spans:
    """The first beat and the end of each episode. ``rr_s`` is NaN where it is not known."""
    if len(rr_s) < FEWEST_BEATS:
        return as_spans()
    odds = beat_odds(rr_s, signal, network or weights.load("af"))
    trust = TRUST if signal else TRUST_IN_TIMES
    # An interval that is not known neither begins an episode nor keeps one up.
    unknown = ~((rr_s >= SHORTEST_S) & (rr_s <= LONGEST_S))
    odds = np.where(unknown, np.minimum(odds, -trust), odds)
    cores, episodes = (convincing_runs(odds + bias, SWITCH) for bias in (-DOUBT, trust))
    episodes = episodes[overlap(cores, episodes) >= FEWEST_BEATS]
    # Trust bridges spells, but must not move an episode's edges out into the rhythm beside it.
    likely = np.flatnonzero(odds > 0)
    firsts, ends = np.searchsorted(likely, episodes.T)
    trimmed = np.column_stack([likely[firsts], likely[ends - 1] + 1])
    return np.where(np.isin(episodes, (0, len(odds))), episodes, trimmed)


def beat_odds(rr_s: NDArray[np.float64], signal: Signal | None, network: weights.Weights) -> Floats:
    odds = np.empty(len(rr_s), np.float32)
    for first in range(0, len(rr_s), _STRETCH_BEATS):
        end = min(first + _STRETCH_BEATS, len(rr_s))
        seen = slice(max(first - MARGIN - 2 * REACH, 0), end + MARGIN + 2 * REACH)
        part = signal and Signal(signal.words, signal.centres[seen], signal.labels[seen])
        rows = mirrored(evidence(rr_s[seen], part), MARGIN)
        judged = log_odds(rows, LAYERS, network)
        odds[first:end] = judged[first - seen.start : end - seen.start]
    return odds


def evidence(rr_s: NDArray[np.float64], signal: Signal | None = None) -> Floats:
    """A row for each beat. Without a signal, its columns are 0."""
    shapes = np.zeros((3 + p_wave.COLUMNS, len(rr_s)), np.float32)
    ectopic = np.zeros(len(rr_s), bool)
    if signal:
        is_v, is_q = signal.labels == Label.V, signal.labels == Label.Q
        ectopic = is_v | is_q
        shapes[0], shapes[1], shapes[2] = 1, is_v, is_q
        for beats in by_stretch(signal.centres - signal.centres[0], _STRETCH_SAMPLES):
            if len(beats) > 1:
                shapes[3:, beats] = p_wave.p_wave(
                    signal.words, signal.centres[beats], ectopic[beats]
                )
    return np.vstack([*irregularity(rr_s, ectopic), shapes]).T.clip(-4, 4)


def mirrored(rows: Floats, margin: int) -> Floats:
    """The rhythm goes on past both ends as it was, so a short strip needs no rule of its own."""
    return np.pad(np.ascontiguousarray(rows), ((margin, margin), (0, 0)), "symmetric")


def _checked_intervals(time_s: ArrayLike) -> NDArray[np.float64]:
    try:
        given = np.asarray(time_s)
        if given.dtype.kind in "bcmM":
            raise TypeError
        times = given.astype(np.float64)
    except (TypeError, ValueError):
        raise BeatwarpError("time_s must hold numbers: give each beat's time in seconds.") from None
    if times.ndim != 1:
        raise BeatwarpError(f"time_s has the shape {times.shape}: give one row of beat times.")
    if not np.isfinite(times).all() or np.ma.is_masked(time_s):
        raise BeatwarpError("time_s holds a time that is missing or infinite: leave that beat out.")
    rr_s = intervals(times)
    if (rr_s < 0).any():
        raise BeatwarpError(
            f"time_s falls at index {np.argmax(rr_s < 0)}: give the beats' times in order, "
            "or the cumulative sum of RR intervals."
        )
    if len(rr_s) >= FEWEST_BEATS and not SHORTEST_S <= (usual := np.median(rr_s[1:])) <= LONGEST_S:
        raise BeatwarpError(
            f"The beats of time_s lie {usual:.3g} apart, which is no human rhythm in seconds: "
            "divide samples by their rate, or milliseconds by 1000."
        )
    return rr_s
