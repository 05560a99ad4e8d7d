"""The marked databases, their two halves, and how marks are scored against their experts'."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import wfdb
from scipy.ndimage import map_coordinates

from beatwarp.waves.annotations import marks_from_annotations
from beatwarp.waves.windows import P_END, P_ONSET, QRS_END, QRS_ONSET, T_END, Floats, Ints
from tools.common import DATA

DATABASES = {"qtdb": "QT Database", "ludb": "LUDB"}
HALVES = ("tuning", "held out")
TAUGHT = 5  # expert beats that mark the template
STRETCHES_MS = (2, 5, 10, 20, 40)
POINTS = {
    "P onset": P_ONSET,
    "P end": P_END,
    "QRS onset": QRS_ONSET,
    "QRS end": QRS_END,
    "T end": T_END,
}
INTERVALS = {"PR": (P_ONSET, QRS_ONSET), "QRS": (QRS_ONSET, QRS_END), "QT": (QRS_ONSET, T_END)}

Errors = dict[str, Floats]
"""For each point and interval, in ms, a value for each of the expert's beats.

It is NaN where the expert set no mark, and else infinite where we have none.
"""


@dataclass
class Marked:
    """One lead, and its experts' R waves and marks (a row a beat, NaN where they set none)."""

    name: str
    signal: Floats
    fs: float
    samples: Ints
    marks: Floats

    @property
    def has_t_waves(self) -> bool:
        return bool(np.isfinite(self.marks[:, T_END]).any())

    def matched(self, samples: Ints, values: Floats) -> Floats:
        """The row of ``values`` for each of the expert's beats. NaN if ``samples`` lacks it."""
        rows = np.full((len(self.samples), *values.shape[1:]), np.nan)
        if len(samples):
            nearest = np.searchsorted((samples[1:] + samples[:-1]) / 2, self.samples)
            found = np.abs(samples[nearest] - self.samples) <= 0.15 * self.fs
            rows[found] = values[nearest[found]]
        return rows


def names(database: str, half: str) -> list[str]:
    """Alternate records: of the QT Database in alphabetical order; of LUDB 1, 5, 9... to tune."""
    found = [path.stem for path in (DATA / database).rglob("*.hea")]
    if database == "qtdb":
        return sorted(found)[HALVES.index(half) :: 2]
    return [name for name in sorted(found, key=int) if (int(name) % 4 == 1) == (half == "tuning")]


def path_of(database: str, name: str) -> str:
    return str(DATA / database / ("data" if database == "ludb" else "") / name)


def leads(database: str, name: str, expert: str = "q1c") -> Iterator[Marked]:
    """Every lead of a record, the one that is scored first: the first signal, or LUDB's II."""
    path = path_of(database, name)
    record = wfdb.rdrecord(path)
    for column in sorted(range(record.n_sig), key=lambda at: record.sig_name[at] != "ii"):
        notes = wfdb.rdann(path, expert if database == "qtdb" else record.sig_name[column])
        signal = np.ascontiguousarray(record.p_signal[:, column])
        yield Marked(name, signal, record.fs, *marks_from_annotations(notes.sample, notes.symbol))


def scored(database: str, half: str) -> Iterator[Marked]:
    """The scored lead of each record."""
    return (next(leads(database, name)) for name in names(database, half))


def errors_ms(lead: Marked, samples: Ints, marks: Floats) -> Errors:
    def figures(rows: Floats) -> Errors:
        points = {name: rows[:, mark] for name, mark in POINTS.items()}
        return points | {name: rows[:, b] - rows[:, a] for name, (a, b) in INTERVALS.items()}

    ours, theirs = figures(np.rint(lead.matched(samples, marks))), figures(lead.marks)
    return {
        name: (np.where(np.isnan(values), np.inf, values) - theirs[name]) * 1000 / lead.fs
        for name, values in ours.items()
    }


def untaught(errors: Errors) -> Errors:
    return {name: values[TAUGHT:] for name, values in errors.items()}


def share(records: Sequence[Errors], name: str) -> str:
    """Of the expert's marks, how many we have too."""
    errors = np.concatenate([record[name] for record in records])
    return f"{np.isfinite(errors).sum() / (~np.isnan(errors)).sum():.1%}"


def pooled(records: Sequence[Errors], name: str) -> str:
    """The signed error's mean and SD, over all beats."""
    errors = _finite(np.concatenate([record[name] for record in records]))
    return f"{errors.mean():.1f} ± {errors.std():.1f}"


def within_records(records: Sequence[Errors], name: str, *, signed: bool = False) -> str:
    """The SD of the absolute error in each record, averaged."""
    known = [_finite(record[name] if signed else np.abs(record[name])) for record in records]
    return f"{np.mean([errors.std(ddof=1) for errors in known if len(errors) > 1]):.1f}"


def stretched(lead: Marked, samples: Ints, by_ms: Floats) -> tuple[Floats, Ints]:
    """The signal with each beat longer by so much between its QRS end and T end, and its R waves.

    Those two are the experts' medians for the record.
    """
    span = np.nanmedian(lead.marks[:, [QRS_END, T_END]] - lead.samples[:, None], 0)
    room = np.diff(samples, append=np.inf)[:, None] - 1
    knots = (samples[:, None] + np.minimum(span, room)).ravel()
    added = np.append(0, np.cumsum(by_ms)) * lead.fs / 1000
    moves = np.column_stack([added[:-1], added[1:]]).ravel()
    times = np.arange(len(lead.signal) + added[-1])
    source = times - np.interp(times, knots + moves, moves)
    signal = map_coordinates(lead.signal, [source], mode="nearest")
    return signal, np.rint(samples + added[:-1]).astype(np.int64)


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]
