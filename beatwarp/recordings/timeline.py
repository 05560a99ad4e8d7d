"""Where the rows of a table lie in time, by a stated rate and a column of time stamps."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Channel, Hint, Pieces, Reader, Source
from beatwarp.recordings.limits import MAX_DAYS, MIN_RATE_HZ
from beatwarp.recordings.packets import Order, find_order
from beatwarp.recordings.timing import Timing, UnusableStamps, find_timing, is_time_name

_FASTEST_INFERRED_HZ = 5000
"""Under a thousand times the slowest rate, so that at most one unit of time fits."""
_INDEX_NAME = re.compile(r"sample|index|count|seq|frame|^(n|i|no|nr|id|row|#)$", re.IGNORECASE)


@dataclass(frozen=True)
class Clock:
    """A column of time stamps."""

    name: str
    unit_s: float | None
    read: Reader
    place_of: Callable[[int], str]
    """Where the user finds a row, as in "line 12"."""


@dataclass(frozen=True)
class Timeline:
    fs: float | None
    pieces: Pieces
    no_rate: str
    """Why ``fs`` is None, if it is."""
    order: Order | None = None

    def channel(self, name: str, unit: str, read_rows: Reader, hint: Hint) -> Channel:
        read = self.pieces.spread(self.order.sort(read_rows) if self.order else read_rows)
        return Channel(name, self.fs, self.pieces.samples, unit, read, hint, pieces=self.pieces)


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def find_timeline(
    name: str, rows: int, rates_hz: set[float], clock: Clock | None, notes: list[str]
) -> Timeline:
    """``rates_hz`` are those that the file states. What the user should know goes to ``notes``."""
    stated, no_rate = None, Source.no_rate
    if len(rates_hz) == 1:
        (stated,) = rates_hz
    elif rates_hz:
        no_rate = f"names several rates ({', '.join(f'{r:g}' for r in sorted(rates_hz))} Hz)"
    unbroken = Timeline(stated, Pieces([0], [rows]), no_rate)
    if clock is None:
        return unbroken
    try:
        order = find_order(clock.read, rows)
        read = order.sort(clock.read) if order else clock.read
        timing = find_timing(read, rows)
    except UnusableStamps as error:
        if np.mean(np.diff(clock.read(0, min(rows, 1000))) < 0) > 0.5:
            raise BeatwarpError(
                f"The times in {name} run backwards: sort it oldest first."
            ) from None
        fault = "stand still" if error.row is None else f"jump back on {clock.place_of(error.row)}"
        notes.append(f"The time stamps {fault}, so they were not used.")
        return replace(unbroken, no_rate=f"has time stamps that {fault}, so they give no rate")
    if order:
        notes.append(
            f"Packets that came out of order were sorted by their time stamps: {order.late:,}."
        )

    unit = clock.unit_s
    if unit is None and stated is None:
        unit = _infer_unit(clock.name, timing, float(read(0, 1)[0]), notes)
    fs, step = stated, timing.step
    if unit is not None:
        fs = _measured_rate(name, timing, unit, stated, notes)
        step = 1 / (fs * unit)
    elif timing.step != 1:
        no_rate = f"has times {timing.step:.4g} apart, in no unit that suits an ECG"
    if sum(timing.gaps.values()) / step / (fs or _FASTEST_INFERRED_HZ) > MAX_DAYS * 86_400:
        place = clock.place_of(max(timing.gaps, key=timing.gaps.__getitem__))
        raise BeatwarpError(
            f"The times in {name} leap past the limit of {MAX_DAYS} days, furthest on {place}: "
            "correct that time, or split the file there."
        )
    return Timeline(fs, timing.pieces(step), no_rate, order)


def _measured_rate(
    name: str, timing: Timing, unit: float, stated: float | None, notes: list[str]
) -> float:
    if not 1e-12 < timing.step * unit < 1e12:
        raise BeatwarpError(f"The times in {name} give no possible rate: export it again.")
    measured = 1 / (timing.step * unit)
    if stated and abs(measured / stated - 1) <= max(0.01, timing.precision):
        fs = stated
    else:
        whole = abs(round(measured) / measured - 1) <= timing.precision
        fs = float(round(measured)) if whole and measured >= 1 else measured
        if stated is not None:
            notes.append(f"The file states {stated:g} Hz, but its time stamps were followed.")
    if timing.stray * unit > 0.1:
        notes.append(f"The time stamps stray {timing.stray * unit:.2g} s from an even rate.")
    return fs


def _infer_unit(name: str, timing: Timing, first: float, notes: list[str]) -> float | None:
    counts_rows = abs(timing.step - 1) < 1e-9 and not (is_time_name(name) and first > 1e11)
    if counts_rows or (_INDEX_NAME.search(name) and not is_time_name(name)):
        return None
    units = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
    if 7e5 < first < 8e5:
        units["days"] = 86_400.0  # MATLAB's date numbers
    for word, unit in units.items():
        if 0.99 * MIN_RATE_HZ <= 1 / timing.step / unit <= _FASTEST_INFERRED_HZ:
            notes.append(f"The times have no unit: only {word} give a rate that suits an ECG.")
            return unit
    return None
