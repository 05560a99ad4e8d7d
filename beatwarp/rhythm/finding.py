"""Finds the rhythms of a recording in order, and draws what follows for its labels."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats import Rhythms
from beatwarp.beats.intervals import intervals
from beatwarp.beats.spans import Spans, inside, lengths, union, without
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.rhythm import PAUSE_SAMPLES
from beatwarp.rhythm.atrial import Signal, beats_in_af
from beatwarp.rhythm.silence import silences
from beatwarp.rhythm.ventricular import ventricular_fibrillation

_MOST_S = 0.15
"""The second look has learnt to give no S in AF. Where it gives more than this share, the rhythm is
frequent ectopy. On training scenes that drops half of the false AF, and 1% of the true."""
_FEWEST_LEFT = 3
"""What lost signal leaves of an episode of AF must hold so many beats."""


def find_rhythms(
    words: NDArray[np.int16],
    centres: NDArray[np.int64],
    labels: NDArray[np.uint8],
    after_gap: NDArray[np.bool_],
) -> Rhythms:
    """``centres`` are the beats' indices in ``words``, rising."""
    vf = ventricular_fibrillation(words)
    in_vf = inside(vf, centres)
    labels = np.where(in_vf, Label.Q, labels)
    pause, no_signal = silences(words, centres, labels != Label.Q, vf)

    # A lost packet does not end an episode of AF, but seconds without a signal do.
    unread = union(vf, no_signal[lengths(no_signal) >= PAUSE_SAMPLES])
    rr_s = intervals(centres, after_gap | inside(unread, centres)) / SAMPLE_RATE_HZ
    af_beats = beats_in_af(rr_s, Signal(words, centres, labels))
    af = without(_around(af_beats, centres, len(words)), unread)
    af = af[lengths(np.searchsorted(centres, af)) >= _FEWEST_LEFT]
    s_beats, beats = (
        lengths(np.searchsorted(x, af)) for x in (centres[labels == Label.S], centres)
    )
    af = af[s_beats <= _MOST_S * beats]
    return Rhythms(af, vf, pause, no_signal)


def relabelled(
    rhythms: Rhythms,
    centres: NDArray[np.int64],
    family: NDArray[np.int32],
    labels: NDArray[np.uint8],
) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """No beat of AF is premature, and VF has no beats: S becomes N in one, and all Q in the other.

    A family keeps to one label, so those S beats leave theirs. The largest is still number 0.
    """
    settled = labels.copy()
    settled[(labels == Label.S) & inside(rhythms.af, centres)] = Label.N
    settled[inside(rhythms.vf, centres)] = Label.Q
    if np.array_equal(settled, labels):
        return family, labels
    keys = np.where(settled == Label.Q, -1, 2 * family + (settled != labels))
    _, members, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable")).astype(np.int32)[members], settled


def rhythm_column(rhythms: Rhythms, centres: NDArray[np.int64]) -> NDArray[np.str_]:
    return np.select([inside(rhythms.af, centres), inside(rhythms.vf, centres)], ["af", "vf"], "")


def _around(beats: Spans, centres: NDArray[np.int64], samples: int) -> Spans:
    """From runs of beats to samples: halfway to the next beat, or up to the recording's edge."""
    borders = np.concatenate([[0], (centres[:-1] + centres[1:] + 1) // 2, [samples]])
    own = np.column_stack([centres[beats[:, 0]], centres[beats[:, 1] - 1]])
    return borders[beats].clip(own - PAUSE_SAMPLES, own + PAUSE_SAMPLES)
