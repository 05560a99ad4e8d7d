"""The marked databases, their two halves, and how marks are scored against their experts'."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import wfdb
from scipy.ndimage import map_coordinates

from beatwarp.waves.annotations import marks_from_annotations
from beatwarp.waves.windows import QRS_END, QRS_ONSET, T_END, Floats, Ints
from tools.common import DATA

HALVES = ("tuning", "held out")
TAUGHT = 5  # expert beats that mark the template
STRETCHES_MS = (2, 5, 10, 20, 40)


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


def names(database: str, half: str) -> list[str]:
    """Alternate records: of the QT Database in alphabetical order; of LUDB 1, 5, 9... to tune."""
    found = [path.stem for path in (DATA / database).rglob("*.hea")]
    if database == "qtdb":
        return sorted(found)[HALVES.index(half) :: 2]
    return [name for name in sorted(found, key=int) if (int(name) % 4 == 1) == (half == "tuning")]


def leads(database: str, name: str) -> Iterator[Marked]:
    """Every lead of a record, the one that is scored first: the first signal, or LUDB's II."""
    path = str(DATA / database / ("data" if database == "ludb" else "") / name)
    record = wfdb.rdrecord(path)
    for column in sorted(range(record.n_sig), key=lambda at: record.sig_name[at] != "ii"):
        notes = wfdb.rdann(path, "q1c" if database == "qtdb" else record.sig_name[column])
        signal = np.ascontiguousarray(record.p_signal[:, column])
        yield Marked(name, signal, record.fs, *marks_from_annotations(notes.sample, notes.symbol))


def scored(database: str, half: str) -> Iterator[Marked]:
    """The scored lead of each record."""
    return (next(leads(database, name)) for name in names(database, half))


def errors_ms(lead: Marked, samples: Ints, marks: Floats) -> Floats:
    """Of QRS onset, T end and QT, for each expert beat. Infinite where we have no mark."""
    theirs = lead.marks[:, [QRS_ONSET, T_END]]
    ours = np.full(theirs.shape, np.nan)
    if len(samples):
        nearest = np.searchsorted((samples[1:] + samples[:-1]) / 2, lead.samples)
        found = np.abs(samples[nearest] - lead.samples) <= 0.15 * lead.fs
        ours[found] = np.rint(marks[nearest[found]][:, [QRS_ONSET, T_END]])
    ours, theirs = (np.column_stack([pair, pair[:, 1] - pair[:, 0]]) for pair in (ours, theirs))
    return (np.where(np.isnan(ours), np.inf, ours) - theirs) * 1000 / lead.fs


def within_records(errors: Sequence[Floats]) -> list[str]:
    """The share of beats with both marks, then the SD of absolute error in a record, averaged."""
    spreads = [
        [np.abs(known).std(ddof=1) for known in map(_finite, column) if len(known) > 1]
        for column in zip(*(record.T for record in errors), strict=True)
    ]
    return [_share(np.vstack(errors)[:, 2]), *(f"{np.mean(each):.1f}" for each in spreads)]


def pooled(errors: Sequence[Floats]) -> list[str]:
    """For QRS onset and T end: the share of beats, and the signed error's mean and SD."""
    return [
        cell
        for column in np.vstack(errors).T[:2]
        for cell in (_share(column), f"{_finite(column).mean():.1f} ± {_finite(column).std():.1f}")
    ]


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


def _share(errors: Floats) -> str:
    return f"{np.isfinite(errors).sum() / (~np.isnan(errors)).sum():.1%}"
