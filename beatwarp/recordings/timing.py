"""From a column of time stamps to a sampling rate and gaps.

Samples are taken to be evenly spaced. Stamps may be rounded, jittered, late or shared by a
packet of samples; only a delay that is never made up is a gap.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from beatwarp.recordings.channel import Floats, Pieces, Reader

_SECONDS = {
    r"ns(ec)?|nanos(ec(ond)?s?)?": 1e-9,
    r"[uµμ]s(ec)?|micros(ec(ond)?s?)?": 1e-6,
    r"ms(ecs?)?|millis(ec(ond)?s?)?": 1e-3,
    r"s|secs?|seconds?|sek(unden)?": 1.0,
    r"mins?|minutes?": 60.0,
    r"hours?|hrs": 3600.0,
}
_CHUNK_ROWS = 1 << 18
_WINDOW_ROWS = 64


def seconds_per(unit: str) -> float | None:
    for pattern, size in _SECONDS.items():
        if re.fullmatch(pattern, unit.strip(), re.IGNORECASE):
            return size
    return None


def rate_of_step(seconds: float) -> float:
    """Files round a step such as 0.002778 s, so a rate that is all but whole is whole."""
    fs = 1 / max(seconds, 1e-12)
    return float(round(fs)) if abs(round(fs) - fs) < 1e-4 * fs else round(fs, 6)


def is_time_name(name: str) -> bool:
    pattern = r"time|zeit|temps\b|tiempo|tempo\b|tijd|elapsed|clock|epoch|^(t|ts)([\W_]|$)"
    return bool(re.search(pattern, name, re.IGNORECASE) or seconds_per(name))


def is_rising(values: Floats) -> bool:
    """Whether a column without a name may hold times."""
    steps = np.diff(values)
    return bool(len(steps) > 2 and np.mean(steps > 0) > 0.5 and np.mean(steps < 0) < 0.01)


class Unwrapper:
    """Makes stamps run on where a clock or a counter starts again, and fills in absent ones."""

    def __init__(self, is_clock: bool) -> None:
        self._periods = (3600, 43_200, 86_400) if is_clock else (1 << 8, 1 << 16, 1 << 24, 1 << 32)
        self._is_clock, self._last, self._added = is_clock, np.nan, 0.0

    def __call__(self, stamps: Floats) -> Floats:
        stamps = np.append(self._last, stamps)
        stamps[1:-1][_garbled(stamps)] = np.nan
        present = np.isfinite(stamps)
        if not present[1:].any():
            return np.full(len(stamps) - 1, self._last + self._added)
        latest = np.maximum.accumulate(np.where(present, np.arange(len(stamps)), present.argmax()))
        stamps = stamps[latest]
        steps, wraps = np.diff(stamps, prepend=stamps[0]), np.zeros(len(stamps))
        for period in self._periods:
            # A counter that has passed its period does not wrap: there a packet came late.
            fits = self._is_clock | (np.abs(stamps) < period)
            wraps[fits & (steps + period > 0) & (steps + period < period / 16)] = period
        added = self._added + np.cumsum(wraps)
        self._last, self._added = stamps[-1], self._added + wraps.sum()
        stamps = stamps + added
        if 0.5 < present.mean() < 1:  # else each stamp opens a packet
            stamps = np.interp(np.arange(len(stamps)), np.flatnonzero(present), stamps[present])
        return stamps[1:]


def _garbled(stamps: Floats) -> np.ndarray:
    """Of all but the first and last: the lone stamps that are far from both their neighbours."""
    span = stamps[2:] - stamps[:-2]
    return (span > 0) & (np.abs(stamps[1:-1] - stamps[:-2]) > 8 * span)


class UnusableStamps(Exception):
    """``row`` is where they run backwards, or None if they do not advance at all."""

    def __init__(self, row: int | None) -> None:
        self.row = row


@dataclass(frozen=True)
class Timing:
    """All times are in the stamps' own unit."""

    step: float
    precision: float
    """How far ``step`` may be off, as a share of it."""
    gaps: dict[int, float]
    """The time lost before some rows."""
    stray: float
    """How far the stamps depart from even spacing, beyond their usual scatter."""
    rows: int

    def pieces(self, step: float) -> Pieces:
        firsts = np.array([0, *self.gaps])
        lost = np.rint(np.cumsum([0, *self.gaps.values()]) / step).astype(np.int64)
        return Pieces((firsts + lost).tolist(), np.diff([*firsts, self.rows]).tolist())


def find_timing(read: Reader, rows: int) -> Timing:
    tick, scatter, least = find_tick(read, rows)
    longest = tick + max(tick / 2, 2 * scatter)
    pauses: dict[int, float] = {}
    first = last = ticks = 0
    for offset, steps in stamp_steps(read, rows):
        if (backwards := np.flatnonzero(~(steps >= -longest))).size:
            raise UnusableStamps(offset + int(backwards[0]))
        long = np.flatnonzero(steps > longest)
        pauses.update(zip((offset + long).tolist(), steps[long].tolist(), strict=True))
        if (advances := offset + np.flatnonzero(steps > least)).size:
            first, last, ticks = first or int(advances[0]), int(advances[-1]), ticks + len(advances)
    if not least:
        first = max(first - 1, 0)
        ticks = last - first + 1
    # Packets cut short by the file's ends would bias the rate, so it spans whole ones.
    inner = [pause for row, pause in pauses.items() if row > first]
    span = float(read(last, 1)[0] - read(first, 1)[0])
    usual = (span - sum(inner)) / max(ticks - 1 - len(inner), 1)
    step = (span - sum(inner) + usual * len(inner)) / max(last - first, 1)
    if not step > 0:
        raise UnusableStamps(None)
    gaps = _lasting(read, rows, pauses, step, usual)
    active = span - sum(lost for row, lost in gaps.items() if row > first)
    if not active > 0:
        raise UnusableStamps(None)
    step = active / (last - first)
    precision = max(min(1.5 * scatter, step), step / 100) * (1 + len(gaps)) ** 0.5 / active
    stray = _stray(read, rows, step, gaps) - longest
    return Timing(step, precision, gaps, stray, rows)


def stamp_steps(read: Reader, rows: int) -> Iterator[tuple[int, Floats]]:
    """A row's number, and from there on each stamp less the one before."""
    for row in range(1, rows, _CHUNK_ROWS):
        yield row, np.diff(read(row - 1, min(_CHUNK_ROWS, rows - row) + 1))


def find_tick(read: Reader, rows: int) -> tuple[float, float, float]:
    """The usual advance of the stamps, its scatter, and the least advance of a packet (or 0)."""
    stamps = read(0, min(rows, _CHUNK_ROWS))
    steps, least = np.diff(stamps), 0.0
    if not (steps > 0).any():
        raise UnusableStamps(1 if (steps < 0).any() else None)
    reach = min(256, len(steps) // 4 + 1)
    mean = np.median(stamps[reach:] - stamps[:-reach]) / reach
    in_packets = np.mean(steps <= 0) > 0.25 or np.median(steps) < mean / 4
    if in_packets and (steps > max(mean, 0)).any():
        least = max(mean, np.finfo(float).tiny)
        steps = steps[steps > least]
    tick = np.median(steps)
    scatter = np.quantile(np.abs(steps - tick), 0.9, method="lower")
    return float(tick), float(scatter), float(least)


def _lasting(
    read: Reader, rows: int, pauses: dict[int, float], step: float, tick: float
) -> dict[int, float]:
    """The pauses after which even the earliest stamps stay later than before."""

    def earliest(first: int, stop: int, row: int) -> float:
        return float((read(first, stop - first) - (np.arange(first, stop) - row) * step).min())

    gaps, previous = {}, 0
    window = max(_WINDOW_ROWS, round(min(3 * tick / step, _CHUNK_ROWS)))
    for row, pause in pauses.items():
        catch_up = window + round(min(2 * pause / step, 4096))
        before = earliest(max(row - window, previous), row, row)
        lost = earliest(row, min(row + catch_up, rows), row) - before
        if lost > max(0.6 * step, (pause - tick) / 4):
            gaps[row], previous = lost, row
    return gaps


def _stray(read: Reader, rows: int, step: float, gaps: dict[int, float]) -> float:
    places = np.linspace(0, rows - 1, 32).astype(int)
    lost = np.cumsum([0, *gaps.values()])[np.searchsorted(list(gaps), places, side="right")]
    stamps = np.array([read(place, 1)[0] for place in places.tolist()])
    return float(np.ptp(stamps - lost - places * step))
