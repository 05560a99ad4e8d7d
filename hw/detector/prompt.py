"""Takes a peak for a beat as soon as it is known, as ``model.prompt`` does."""

from beatwarp.hw.detector.release import Sender
from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.detector import PROMPT_MARGIN, PROMPT_T_WAVE
from beatwarp.model.contract.timing import CENTRE_LEAD, HOLD_SAMPLES, LONGEST_RR, prompt_samples


class Prompter:
    """``bar`` is the judge's level plus its clutter."""

    def __init__(self, p: Program, config: Config, now: Value, bar: Value, sender: Sender) -> None:
        self._p, self._now, self._bar, self._sender = p, now, bar, sender
        self._wait = prompt_samples(config)
        self._beat = sender.letter("prompt", is_prompt=True)
        self._due, self._last_height = p.variables("prompt_due", "prompt_height")

    def start(self) -> None:
        """As if the last prompt had come long ago."""
        self._p.set(self._due, self._now + (self._wait - LONGEST_RR))

    def step(self) -> None:
        """Runs once for each sample. ``due`` comes round again when time wraps, but in vain."""
        with self._p.If(self._due == self._now):
            self._sender.send(self._beat)

    def consider(self, height: Value, sample: Value) -> None:
        """Runs when a peak has just become known."""
        p, beat, since = self._p, self._beat, self._p.variable("since_prompt")
        due_from_now = self._wait - HOLD_SAMPLES
        p.set(since, self._now + due_from_now - self._due)
        with p.If((since < 0) | (since > LONGEST_RR)):
            p.set(since, LONGEST_RR)
        is_tall = height + height - self._bar >= PROMPT_MARGIN
        is_t_wave = (since >> 1) + height - self._last_height < PROMPT_T_WAVE
        with p.If((since != 0) & is_tall & ~is_t_wave):
            p.set(self._last_height, height)
            p.set(self._due, self._now + due_from_now)
            p.set(beat.centre, self._now - (HOLD_SAMPLES + CENTRE_LEAD))
            p.set(beat.sample, sample)
            p.set(beat.rr_before, since)
            p.set(beat.is_held, 1)
