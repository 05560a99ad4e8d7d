"""Follows a family's shape through a recording, and makes a new template when it has drifted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from beatwarp.waves.further_leads import FurtherLeads
from beatwarp.waves.marker import Opinion, mark
from beatwarp.waves.templates import (
    align,
    best_shifts,
    emphasis,
    mean_shape,
    shifted,
    similarity,
    typical,
)
from beatwarp.waves.windows import Floats, Ints

TEMPLATE_BEATS = 32
ALIKE = 0.9
LEAST_SHARE = 0.25
ADWIN_BEATS = 1024
ADWIN_RISK = 0.002


def proportion_change(scores: Floats, bar: float) -> int | None:
    """Where the similarities fell, if too few of the latest still reach ``bar``."""
    if np.mean(scores[-TEMPLATE_BEATS:] >= bar) >= LEAST_SHARE:
        return None
    return int(np.argmax(np.cumsum(np.append(0, np.where(scores >= bar, 1, -1)))))


def adwin_change(values: Floats) -> int | None:
    """Where values from 0 to 1 split into two parts whose means differ by more than chance.

    The test is that of ADWIN (Bifet and Gavaldà 2007), with the bound that uses the variance.
    """
    count = len(values)
    before = np.arange(TEMPLATE_BEATS, count - TEMPLATE_BEATS // 2)
    if not len(before):
        return None
    sums = np.cumsum(values)
    gaps = np.abs(sums[before - 1] / before - (sums[-1] - sums[before - 1]) / (count - before))
    term = np.log(2 * np.log(count) / ADWIN_RISK) * (1 / before + 1 / (count - before))
    if not np.any(gaps > np.sqrt(2 * term * values.var()) + 2 / 3 * term):
        return None
    return int(before[np.argmax(gaps / np.sqrt(term))])


@dataclass
class Period:
    """A template, and the beats of its family that it serves."""

    shape: Floats
    rr_ms: float
    beats: Ints
    further_shapes: Callable[[], Floats]
    """The template in further leads."""

    @cached_property
    def opinion(self) -> Opinion:
        """The automatic marker's."""
        return mark(np.vstack([self.shape, self.further_shapes()]), self.rr_ms)


class Follower:
    """Takes the windows of one family in order. ``members`` are the numbers of all its beats."""

    def __init__(self, members: Ints, rr_ms: Floats, further: FurtherLeads) -> None:
        self.periods: list[Period] = []
        self._members, self._rr_ms, self._further = members, rr_ms, further
        self._waiting: list[Floats] = []
        self._seen = self._start = 0
        self._change: int | None = 0
        self._scores, self._bar = np.empty(0), ALIKE

    def take(self, windows: Floats) -> None:
        for window in windows:
            self._waiting.append(window.copy())
            left = len(self._members) - self._seen - len(self._waiting)
            # The last few beats join the block before them.
            if not left or (len(self._waiting) >= TEMPLATE_BEATS and 2 * left >= TEMPLATE_BEATS):
                self._judge(np.array(self._waiting), last=not left)
                self._waiting = []

    def _judge(self, block: Floats, last: bool) -> None:
        first, self._seen = self._seen, self._seen + len(block)
        if self._change is None:
            self._scores = np.append(self._scores, self._likeness(block))[-ADWIN_BEATS:]
            at = proportion_change(self._scores, self._bar)
            if at is None:
                at = adwin_change(np.arccos(np.clip(self._scores, 0, 1)) / (np.pi / 2))
            if at is None:
                return
            self._change = max(self._seen - len(self._scores) + at, self._start + 1)
        # A block that holds the change would give a blend of two shapes, so the next is used.
        if self._change <= first or last:
            self._renew(block, self._members[first : self._seen], self._change)

    def _renew(self, block: Floats, beats: Ints, change: int) -> None:
        rr_ms = float(np.median(self._rr_ms[beats]))
        if self.periods:
            self.periods[-1].beats = self._members[self._start : change]
        shifts = best_shifts(block, mean_shape(block))
        aligned = shifted(block, shifts)
        kept = typical(aligned, emphasis(rr_ms))
        further = partial(self._further.shapes, beats[kept], shifts[kept], rr_ms)
        self.periods.append(
            Period(mean_shape(aligned[kept]), rr_ms, self._members[change:], further)
        )
        self._start, self._change, self._scores = change, None, self._likeness(block)
        # In noise no template is like its own beats, and a new one would be no better.
        self._bar = min(ALIKE, 1 - 2 * (1 - float(np.median(self._scores))))

    def _likeness(self, block: Floats) -> Floats:
        period = self.periods[-1]
        return similarity(align(block, period.shape), period.shape, emphasis(period.rr_ms))
