"""Where no beat comes: does the heart rest under a good signal, or is the signal lost?"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from beatwarp.beats.spans import Spans, as_spans, inside, lengths, union, without
from beatwarp.beats.stretches import runs
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ
from beatwarp.model.contract.rhythm import PAUSE_SAMPLES

_FRAME = SAMPLE_RATE_HZ // 10
_AFTER_BEAT, _BEFORE_BEAT = 6 * _FRAME, 2 * _FRAME
"""These belong to a beat's own waves, and are not judged."""
_CLEARANCE = _FRAME
"""Lost signal begins and ends so far from a beat."""
_NOISE_SAMPLES = 5 * SAMPLE_RATE_HZ
"""Nothing but Q beats for so long is lost signal. For less, it is only noise."""
_LAST_BEATS = np.arange(-7, 1)

# These are shares of the height of the last beats.
_DEFLECTION = 0.4
"""So much within a frame is an artefact, or a beat that was missed."""
_Q_DEFLECTION = 0.25
"""The same, where the detector did see something."""
_SLIDE = 0.6
"""So much within two seconds is an amplifier that recovers, or an electrode that moves."""
_HUM = 0.1
"""Noise that rises above this, and to three times what it was, is a loose lead."""

_SLIDE_FRAMES, _LASTING_FRAMES = 21, 7
_FLAT_COUNTS = 1
_CHUNK_SAMPLES = 1 << 22


def silences(
    words: NDArray[np.int16], centres: NDArray[np.int64], judged: NDArray[np.bool_], vf: Spans
) -> tuple[Spans, Spans]:
    """The pauses, and the lost signal. ``judged`` is false for a Q beat."""
    beats, gaps = centres[judged], _gaps(words)
    at_beats = np.column_stack([beats, beats + 1])
    empty = without(as_spans([0, len(words)]), union(at_beats, vf, gaps))
    empty[:, 0] -= inside(at_beats, empty[:, 0] - 1)  # a pause begins at its beat
    empty = empty[lengths(empty) >= PAUSE_SAMPLES]

    # Only a heart that was just seen can be said to rest.
    after_long_gap = inside(gaps[lengths(gaps) >= PAUSE_SAMPLES], empty[:, 0] - 1)
    latest = np.searchsorted(beats, empty[:, 0], side="right") - 1
    may_rest = (latest >= 0) & ~after_long_gap
    heights = np.zeros(len(empty))
    heights[may_rest] = _heights(words, beats[(latest[may_rest, None] + _LAST_BEATS).clip(0)])

    pauses: list[tuple[int, int]] = []
    lost: list[tuple[int, int]] = []
    for (first, end), height, beat in zip(empty.tolist(), heights, latest, strict=True):
        q_beats = centres[slice(*np.searchsorted(centres, (first + 1, end)))]
        if height and not (lost and lost[-1][0] >= beats[beat]):
            rest = _end_of_rest(words, first, end, height, len(q_beats) > 0)
            if rest - first >= PAUSE_SAMPLES:
                pauses.append((first, rest))
                first, q_beats = rest, q_beats[q_beats > rest]
        longest = np.diff(np.concatenate([[first], q_beats, [end]])).max()
        if longest >= PAUSE_SAMPLES or end - first >= _NOISE_SAMPLES:
            lost.append((first, end))

    unseen = as_spans(lost)
    unseen += inside(at_beats, unseen) * [_CLEARANCE, -_CLEARANCE]
    return as_spans(pauses), without(union(unseen, gaps), vf)


def _gaps(words: NDArray[np.int16]) -> Spans:
    firsts = range(0, len(words), _CHUNK_SAMPLES)
    parts = [first + runs(words[first : first + _CHUNK_SAMPLES] == GAP) for first in firsts]
    return union(as_spans(), *parts)


def _heights(words: NDArray[np.int16], beats: NDArray[np.int64]) -> NDArray[np.float64]:
    """For each row of beats, their median height."""
    cuts = words.take(beats[..., None] + np.arange(-_FRAME, _FRAME, 2), mode="clip")
    highs = cuts.max(axis=-1)
    return np.median(highs - np.where(cuts == GAP, highs[..., None], cuts).min(axis=-1), axis=-1)


def _end_of_rest(words: NDArray[np.int16], first: int, end: int, height: float, has_q: bool) -> int:
    """How far the signal stays quiet and alive."""
    start = first + _AFTER_BEAT
    lows, highs = _frames(words[start : end - _BEFORE_BEAT])
    swings, levels = highs - lows, (highs + lows) // 2
    # An artefact. What follows the first is not judged.
    faulty = swings > (_Q_DEFLECTION if has_q else _DEFLECTION) * height
    if (calm := np.argmax(np.append(faulty, True))) < 1:
        return first
    # An overload may begin with the beat itself, so the baseline before it is the first level.
    before = words[max(first - 5 * _FRAME, 0) : first + 1]
    before = before[before != GAP]
    levels = np.append(np.sort(before)[len(before) // 2], levels[:calm])
    if np.ptp(levels) > _SLIDE * height:
        slides = maximum_filter1d(levels, _SLIDE_FRAMES) - minimum_filter1d(levels, _SLIDE_FRAMES)
        faulty[:calm] |= maximum_filter1d(slides, _SLIDE_FRAMES)[1:] > _SLIDE * height
    # A live electrode always has some noise, and a loose one has much more than before.
    faulty |= _lasting(swings <= _FLAT_COUNTS)
    if _lasting(swings > _HUM * height).any():
        lows, highs = _frames(words[max(first - 4 * SAMPLE_RATE_HZ, 0) : first + _FRAME])
        faulty |= _lasting(swings > max(_HUM * height, 3 * np.quantile(highs - lows, 0.2)))
    return start + int(faulty.argmax()) * _FRAME if faulty.any() else end


def _lasting(frames: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those true frames that lie in a long run."""
    if np.count_nonzero(frames) < _LASTING_FRAMES:
        return np.zeros_like(frames)
    return maximum_filter1d(minimum_filter1d(frames, _LASTING_FRAMES), _LASTING_FRAMES)


def _frames(words: NDArray[np.int16]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The lowest and the highest word of each."""
    frames = words[: len(words) // _FRAME * _FRAME].reshape(-1, _FRAME)
    return frames.min(axis=1).astype(np.int32), frames.max(axis=1).astype(np.int32)
