"""The templates of the tuning halves in all their leads, with the experts' marks."""

from dataclasses import dataclass

import numpy as np
from sleepecg import detect_heartbeats

from beatwarp.recordings import Recording
from beatwarp.waves.marker import FURTHER_LEADS
from beatwarp.waves.templates import best_shifts, emphasis, mean_shape, shifted, typical
from beatwarp.waves.windows import (
    CENTRE,
    LENGTH,
    MARKS,
    P_PEAK,
    QRS_END,
    QRS_ONSET,
    STEP_MS,
    Floats,
    Ints,
    cut_windows,
)
from benchmarks._waves import Marked, leads, names

ABSENT = np.inf  # NaN is a mark that the experts did not set, and teaches nothing
BEATS = (100, 30, 12, 12, 6, 6, 3, 1)  # in each template of a record
# By their headers and numbers, these seem to be the people of sele0122, sele0126 and sele0133,
# which are held out.
LEFT_OUT = ("sele0121", "sele0124", "sele0129")


@dataclass
class Person:
    """The scored lead comes first, and so does the template of all marked beats."""

    database: str
    name: str
    rr_ms: float
    shapes: Floats
    """By template, lead and time."""
    marks: Floats
    """By template, lead and mark, in steps."""
    beat_marks: Floats
    """By lead, beat and mark: where each beat's marks fall on the templates."""

    def view(self, template: int, lead: int, further: Ints) -> Floats:
        view = np.zeros((1 + FURTHER_LEADS, LENGTH))
        view[: 1 + len(further)] = self.shapes[template, [lead, *further]]
        return view


def tuning_people(random: np.random.Generator) -> list[Person]:
    return [
        _person(database, name, random)
        for database in ("qtdb", "ludb")
        for name in names(database, "tuning")
        if name not in LEFT_OUT
    ]


def _with_unmarked_beats(lead: Marked) -> Ints:
    """The experts' R waves, and a detector's elsewhere."""
    found = detect_heartbeats(lead.signal, lead.fs)
    unmarked = np.abs(found[:, None] - lead.samples).min(1) > 0.3 * lead.fs
    return np.union1d(lead.samples, found[unmarked])


def windows_of(signal: Floats, fs: float, samples: Ints, chosen: Ints) -> Floats:
    parts = cut_windows(Recording.from_array(signal, fs), samples, chosen)
    return np.vstack([windows for _, windows in parts])


def _person(database: str, name: str, random: np.random.Generator) -> Person:
    all_leads = list(leads(database, name))
    first = all_leads[0]
    samples = _with_unmarked_beats(first)
    chosen = np.searchsorted(samples, first.samples)
    rr_ms = float(np.median(np.diff(samples)[chosen[:-1]]) * 1000 / first.fs)
    windows = np.array([windows_of(x.signal, x.fs, samples, chosen) for x in all_leads])
    shifts = best_shifts(windows[0], mean_shape(windows[0]))
    windows = np.array([shifted(lead, shifts) for lead in windows])
    beat_marks = np.array([_steps(lead, first.samples) - shifts[:, None] for lead in all_leads])
    alike = typical(windows[0], emphasis(rr_ms))
    subsets = [random.permutation(alike)[:count] for count in BEATS]
    shapes = np.array([[mean_shape(lead[some]) for lead in windows] for some in subsets])
    # Marks scatter more than waves do, so a template of few beats takes the marks of more.
    marks = [
        [_agreed(lead[np.append(some, random.choice(alike, 8))]) for lead in beat_marks]
        for some in subsets
    ]
    return Person(database, name, rr_ms, shapes, np.array(marks), beat_marks)


def _steps(lead: Marked, samples: Ints) -> Floats:
    """The lead's marks in the windows round ``samples``."""
    marks = np.full((len(samples), len(MARKS)), np.nan)
    ours, theirs = np.nonzero(np.abs(samples[:, None] - lead.samples) < 0.15 * lead.fs)
    marks[ours] = lead.marks[theirs]
    return CENTRE + (marks - samples[:, None]) * 1000 / lead.fs / STEP_MS


def _agreed(marks: Floats) -> Floats:
    agreed = np.ma.median(np.ma.masked_invalid(marks), 0).filled(np.nan)
    if np.isfinite(marks[:, P_PEAK]).mean() <= 0.25:
        agreed[:QRS_ONSET] = ABSENT
    return agreed if np.isfinite(agreed[[QRS_ONSET, QRS_END]]).all() else agreed * np.nan
