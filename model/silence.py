"""Where no beat comes, the monitor tells a heart that rests from a signal that is lost."""

from typing import NamedTuple

from beatwarp.model.contract import rhythm as c
from beatwarp.model.contract.rhythm import PAUSE_SAMPLES, Rhythm
from beatwarp.model.contract.survey import FRAME_SAMPLES
from beatwarp.model.rhythm import Episode


class Frame(NamedTuple):
    """What counts here of a ``SURVEY``."""

    sample: int
    slope: int
    size: int
    height: int
    gap: int


class Silence:
    """Takes beats and frames in order of time, and adds each episode that ends to ``found``.

    From each beat on the heart rests, until the first fault. From there on the signal is lost.
    Without frames, every long interval is a pause unless it holds a gap or a Q beat.

    Attributes
    ----------
    surveyed
        The end of the latest frame.
    last
        The latest beat that is not Q.
    is_lost
        An episode of ``no_signal`` is open.
    """

    def __init__(self, found: list[Episode]) -> None:
        self._found = found
        self.last = self._seen = self._rest = self._lost = self.surveyed = self._usual = 0
        self._is_faulty, self._is_doubtful, self.is_lost = True, False, False

    def frame(self, frame: Frame, may_be_vf: bool) -> None:
        first = frame.sample - FRAME_SAMPLES
        if not self.surveyed and not self.last:
            self._lost = first
        if self.surveyed and first != self.surveyed:
            self._fault()
        self.surveyed = frame.sample
        if self.last and first <= self.last + c.HUMP_DELAY < frame.sample:
            usual = self._usual or frame.height
            self._usual = (3 * usual + frame.height) // 4
        is_dead = frame.gap or frame.slope <= c.FLAT_SLOPE
        is_clear = first >= self.last + c.AFTER_BEAT
        if (is_dead and first > self.last) or (is_clear and self._is_restless(frame)):
            self._fault()
        elif not self._is_faulty:
            # A lead that has come off takes a while to fall flat, so this frame does not count yet.
            self._rest = max(first, self.last)
        if not may_be_vf:
            self._notice_loss(frame.sample)

    def beat(self, sample: int, is_q: bool, after_gap: bool) -> bool:
        """Says whether the signal was lost until now."""
        # In a long pause the detector takes anything for a beat, and only the frames can tell.
        is_in_pause = self.surveyed > self.last and sample - self.last >= PAUSE_SAMPLES
        if after_gap or (is_q and not is_in_pause):
            self._fault()
        if is_q:
            self._seen = sample
            return self.is_lost
        self._notice_loss(sample)
        was_lost = self.is_lost
        if not self._is_faulty and sample - self.last >= PAUSE_SAMPLES:
            self._found.append(Episode(Rhythm.PAUSE, self.last, sample, 2))
        # One beat after a long loss may be an artefact: only a heart that was seen can rest.
        is_doubtful = was_lost and sample - self._lost >= c.NOISE_SAMPLES
        self._end_loss(sample - c.CLEARANCE)
        self._restart(sample)
        self._is_doubtful = is_doubtful
        return was_lost

    def skip(self, sample: int) -> None:
        """The heart fibrillated in the frame that ends there, and may rest from then on."""
        self.surveyed = sample
        self._restart(sample)

    def close(self, until: int) -> None:
        """Ends an open episode. Lost signal lasts ``until`` then."""
        self._fault()
        self._end_loss(until)

    def _restart(self, sample: int) -> None:
        self.last = self._seen = self._rest = sample
        self._is_faulty = self._is_doubtful = False

    def _is_restless(self, frame: Frame) -> bool:
        return (
            self._is_doubtful
            or frame.height > self._usual + c.REST_HEIGHT
            or frame.size > self._usual + c.REST_SIZE
        )

    def _fault(self) -> None:
        if self._is_faulty:
            return
        self._is_faulty, self._lost = True, self.last + c.CLEARANCE
        if self._rest - self.last >= PAUSE_SAMPLES:
            self._found.append(Episode(Rhythm.PAUSE, self.last, self._rest, 1))
            self._lost = self._rest

    def _notice_loss(self, now: int) -> None:
        if self._is_faulty and self.surveyed:
            is_empty = now - max(self._seen, self._lost - c.CLEARANCE) >= PAUSE_SAMPLES
            self.is_lost |= is_empty or now - self._lost >= c.NOISE_SAMPLES

    def _end_loss(self, end: int) -> None:
        if self.is_lost:
            self._found.append(Episode(Rhythm.NO_SIGNAL, self._lost, max(end, self._lost), 0))
        self.is_lost = False
