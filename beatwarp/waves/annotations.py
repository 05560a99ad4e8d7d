"""Marks as WFDB annotations, in the form of the QT Database: ``( p ) ( N ) ( t )``."""

from collections.abc import Sequence

import numpy as np

from beatwarp.waves.windows import MARKS, P_ONSET, QRS_END, QRS_ONSET, T_ONSET, Floats, Ints

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")


def marks_from_annotations(samples: Ints, symbols: Sequence[str]) -> tuple[Ints, Floats]:
    """R waves and a row of marks for each, NaN where there is none."""
    beats = [at for at, symbol in enumerate(symbols) if symbol in BEAT_SYMBOLS]
    peaks = np.asarray(samples, np.int64)[beats]
    marks = np.full((len(beats), len(MARKS)), np.nan)
    for at, symbol in enumerate(symbols):
        onset = samples[at - 1] if at and symbols[at - 1] == "(" else np.nan
        end = samples[at + 1] if at + 1 < len(symbols) and symbols[at + 1] == ")" else np.nan
        following = int(np.searchsorted(beats, at))
        if symbol in BEAT_SYMBOLS:
            marks[following, [QRS_ONSET, QRS_END]] = onset, end
        elif symbol == "p" and following < len(beats):
            marks[following, P_ONSET:QRS_ONSET] = onset, samples[at], end
        elif symbol == "t" and following:
            row = marks[following - 1]
            if np.isnan(row[T_ONSET:]).all():
                row[T_ONSET:] = onset, samples[at], end
            elif np.isnan(row[-1]):  # the second peak of a biphasic wave
                row[-1] = end
    return peaks, marks


def annotations_from_marks(
    samples: Ints, labels: Sequence[str], marks: Floats
) -> tuple[Ints, list[str], Ints]:
    """Samples, symbols and ``num`` fields, which name a bracket's wave: 0 P, 1 QRS, 2 T."""
    times = np.insert(marks, QRS_END, samples, 1).reshape(-1, 3, 3)
    symbols = np.tile(np.array(list("(p)(N)(t)")), (len(samples), 1))
    symbols[:, QRS_END] = labels
    numbers = np.tile([0, 0, 0, 1, 0, 1, 2, 0, 2], len(samples))
    # A bracket means nothing without its peak.
    kept = (np.isfinite(times) & np.isfinite(times[:, :, 1:2])).ravel()
    return (
        np.rint(times.ravel()[kept]).astype(np.int64),
        symbols.ravel()[kept].tolist(),
        numbers[kept],
    )
