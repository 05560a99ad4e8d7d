"""The episodes that the firmware's monitor logs, from the chip's beats and surveys."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from beatwarp import weights
from beatwarp.model.chip import Evidence
from beatwarp.model.contract import rhythm as c
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.contract.survey import FRAME_SAMPLES
from beatwarp.model.fibrillation import af_features, odds, vf_odds
from beatwarp.model.rhythm import Episode, RhythmMonitor
from beatwarp.model.silence import Frame, Silence

_BLOCK_ROWS = 1 << 14


class Belief:
    """Sums the log odds of a fibrillation, and adds each episode that ends to ``found``.

    An episode runs from where the sum left 0 to where it was last at its highest.
    """

    def __init__(self, kind: Rhythm, limits: tuple[int, int, int], found: list[Episode]) -> None:
        self._kind, self._found = kind, found
        self._doubt, self._begin, self._sure = limits
        self.total = self.beats = self.start = 0
        self._highest = self._end = self._beats_to_end = 0
        self.is_open = False

    def step(self, odds: int, first: int, last: int, beats: int) -> None:
        """``odds`` are those of the time from ``first`` to ``last``."""
        if not self.total:
            if odds <= self._doubt:
                return
            self.start, self.beats = first, 0
        self.beats += beats
        self.total = min(self.total + odds - self._doubt, self._sure)
        if self.total >= self._highest:
            self._highest, self._end, self._beats_to_end = self.total, last, self.beats
            self.is_open = self.total >= self._begin
        if self.total <= 0:
            self.close(last)

    def close(self, until: int) -> None:
        """An episode that is still likely lasts ``until`` then."""
        if 2 * self.total > self._highest and until > self._end:
            self._end, self._beats_to_end = until, self.beats
        if self.is_open:
            self._found.append(Episode(self._kind, self.start, self._end, self._beats_to_end))
        self.total = self._highest = 0
        self.is_open = False


class EpisodeFinder:
    """Takes beats and frames in order of time. VF and lost signal end every other episode."""

    def __init__(self) -> None:
        self.found: list[Episode] = []
        self._rules, self._silence = RhythmMonitor(), Silence(self.found)
        self._af = Belief(Rhythm.AF, (c.AF_DOUBT, c.AF_BEGIN, c.AF_SURE), self.found)
        self.vf = Belief(Rhythm.VF, (c.VF_DOUBT, c.VF_BEGIN, c.VF_SURE), self.found)

    def frame(self, frame: Frame, frame_odds: int) -> None:
        was_vf = self.vf.is_open
        end = max(frame.sample - c.VF_LAG, 0)
        self.vf.step(frame_odds, max(end - FRAME_SAMPLES, 0), end, 0)
        if self.vf.is_open and not was_vf:
            self._silence.close(self.vf.start)
            self._end_beats(self.vf.start)
        if self.vf.is_open or was_vf:
            self._silence.skip(frame.sample)
            return
        self._silence.frame(frame, may_be_vf=self.vf.total > 0)
        if self._silence.is_lost:
            self._end_beats(self._silence.last)

    def beat(self, sample: int, label: int, after_gap: bool, af_odds: int) -> None:
        self.vf.beats += 1
        if self.vf.is_open:
            return
        last = self._silence.last
        if self._silence.beat(sample, label == Label.Q, after_gap):
            self._end_beats(last)
        self.found += self._rules.process(sample, label, after_gap)
        if not self._silence.is_lost:
            self._af.step(af_odds, sample, sample, 1)

    def flush(self) -> None:
        self._silence.close(self._silence.surveyed)
        self._end_beats(self._silence.last)
        self.vf.close(self._silence.surveyed)

    def _end_beats(self, until: int) -> None:
        self.found += self._rules.flush()
        self._af.close(until)


def live_episodes(evidence: Evidence, network: weights.Weights | None = None) -> list[Episode]:
    """All episodes of a session, in the order in which they end."""
    finder = EpisodeFinder()
    for _ in follow(finder, evidence, network):
        pass
    finder.flush()
    return finder.found


def follow(
    finder: EpisodeFinder, evidence: Evidence, network: weights.Weights | None = None
) -> Iterator[int]:
    """Gives the finder each beat and survey in turn. Yields the time after each survey."""
    events, atrial, surveys = evidence
    af_odds = odds(af_features(events, atrial), "af", network)
    beats = _rows(events["sample"], events["label"], events["after_gap"], af_odds)
    frames = _rows(*(surveys[name] for name in Frame._fields), vf_odds(surveys, network))
    beat = next(beats, None)
    for *measures, frame_odds in frames:
        frame = Frame._make(measures)
        while beat and beat[0] < frame.sample + c.ORDER_LEAD:
            finder.beat(*beat)
            beat = next(beats, None)
        finder.frame(frame, frame_odds)
        yield frame.sample
    while beat:
        finder.beat(*beat)
        beat = next(beats, None)


def _rows(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    """As plain numbers, which are quick but large."""
    for first in range(0, len(columns[0]), _BLOCK_ROWS):
        yield from zip(*(x[first : first + _BLOCK_ROWS].tolist() for x in columns), strict=True)
