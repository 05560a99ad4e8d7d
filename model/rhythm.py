"""Finds episodes of rate and of V beats in a stream of labelled beats, with constant memory."""

from collections import deque
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from beatwarp.model.contract import rhythm as limits
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.rhythm import Rhythm


class Episode(NamedTuple):
    """From its first beat to its last, both in samples and both counted in ``beats``."""

    kind: Rhythm
    start: int
    end: int
    beats: int


class _Stretch:
    """An episode that may still grow. It is open while it has beats."""

    def __init__(self) -> None:
        self.start = self.end = self.beats = 0

    def grow(self, start: int, end: int, beats: int) -> None:
        if not self.beats:
            self.start = start
        self.end = end
        self.beats += beats

    def close(self, kind: Rhythm, least_beats: int = 1) -> list[Episode]:
        episode = Episode(kind, self.start, self.end, self.beats)
        self.beats = 0
        return [episode] if episode.beats >= least_beats else []


class RhythmMonitor:
    """Beats in, episodes out: each when it has ended, those of one beat in the order of ``Rhythm``.

    A gap or a Q beat ends every episode, and no interval next to a Q beat counts.
    """

    def __init__(self) -> None:
        self._times: deque[int] = deque(maxlen=limits.RATE_INTERVALS + 1)
        self._rate_beats = 0  # how many of the latest times are free to begin slow or fast rhythm
        self._slow, self._fast = _Stretch(), _Stretch()
        self._run, self._bigeminy = _Stretch(), _Stretch()

    def process(self, sample: int, label: int, after_gap: bool) -> list[Episode]:
        """Takes the next beat, and gives the episodes that it ends."""
        if label == Label.Q:
            return self.flush()
        ended = self.flush() if after_gap else []
        self._times.append(sample)
        return ended + self._rate(sample) + self._pattern(sample, label == Label.V)

    def flush(self) -> list[Episode]:
        """Ends the open episodes, and forgets all beats."""
        self._times.clear()
        self._rate_beats = 0
        return self._end_rate() + self._end_run() + self._end_bigeminy()

    def _rate(self, sample: int) -> list[Episode]:
        self._rate_beats = min(self._rate_beats + 1, limits.RATE_INTERVALS + 1)
        if self._rate_beats <= limits.RATE_INTERVALS:
            return []
        span = sum(min(b - a, limits.PAUSE_SAMPLES) for a, b in pairwise(self._times))
        slow_ends = self._slow.beats and span <= limits.SLOW_END_SPAN
        fast_ends = self._fast.beats and span >= limits.FAST_END_SPAN
        if slow_ends or fast_ends:
            # The next episode begins at this beat or later, so that no two overlap.
            self._rate_beats = 1
            return self._end_rate()
        for stretch, begins in (
            (self._slow, span > limits.SLOW_SPAN),
            (self._fast, span < limits.FAST_SPAN),
        ):
            if stretch.beats or begins:
                stretch.grow(self._times[0], sample, 1 if stretch.beats else len(self._times))
        return []

    def _pattern(self, sample: int, is_v: bool) -> list[Episode]:
        follows_v = self._run.beats > 0
        ended = [] if is_v else self._end_run()
        if is_v == follows_v:
            ended += self._end_bigeminy()
        if is_v:
            self._run.grow(sample, sample, 1)
            self._bigeminy.grow(sample, sample, 2 if self._bigeminy.beats else 1)
        return ended

    def _end_rate(self) -> list[Episode]:
        return self._slow.close(Rhythm.SLOW) + self._fast.close(Rhythm.FAST)

    def _end_run(self) -> list[Episode]:
        is_run = self._run.beats >= limits.RUN_BEATS
        return self._run.close(Rhythm.RUN if is_run else Rhythm.COUPLET, 2)

    def _end_bigeminy(self) -> list[Episode]:
        return self._bigeminy.close(Rhythm.BIGEMINY, 2 * limits.BIGEMINY_V_BEATS - 1)


def episodes(beats: Iterable[tuple[int, int, bool]]) -> list[Episode]:
    """All episodes of (sample, label, after_gap), in the order in which they end."""
    monitor = RhythmMonitor()
    return [episode for beat in beats for episode in monitor.process(*beat)] + monitor.flush()
