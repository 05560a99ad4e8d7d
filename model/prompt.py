"""The prompt detector: takes a peak for a beat as soon as it is known, with no look ahead."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.detector import PROMPT_MARGIN, PROMPT_T_WAVE
from beatwarp.model.contract.messages import DETECTION
from beatwarp.model.contract.timing import CENTRE_LEAD, HOLD_SAMPLES, LONGEST_RR, prompt_samples


@compiled
def _choose(
    last: NDArray[np.int64], peaks: np.recarray, bars: NDArray[np.int64], rr: NDArray[np.int16]
) -> None:
    """``last`` is the time and the height of the last prompt. ``rr`` stays 0 for no beat."""
    for i in range(len(peaks)):
        time, height = peaks[i].time, peaks[i].height
        since = min((time - last[0]) & 0xFFFF, LONGEST_RR)  # the chip subtracts words
        is_t_wave = (since >> 1) + height - last[1] < PROMPT_T_WAVE
        if since and 2 * height - bars[i] >= PROMPT_MARGIN and not is_t_wave:
            last[0], last[1], rr[i] = time, height, since


class Prompter:
    """A prompt waits only for the end of its beat's window. A later one meanwhile replaces it."""

    def __init__(self, config: Config) -> None:
        self._wait = prompt_samples(config)
        self._last = np.array([-LONGEST_RR, 0])
        self._held = np.zeros(0, DETECTION)

    def process(
        self, peaks: NDArray[np.void], bars: NDArray[np.int64], now: int
    ) -> NDArray[np.void]:
        """Gives the prompts that are due before sample ``now``, without their ``noise``.

        ``peaks`` have just become known, each when the judge's level and clutter summed to its bar.
        """
        rr = np.zeros(len(peaks), np.int16)
        _choose(self._last, peaks, bars, rr)
        chosen = peaks[rr > 0]
        found = np.zeros(len(chosen), DETECTION)
        found["sample"], found["centre"] = chosen["sample"], chosen["time"] - CENTRE_LEAD
        found["rr_before"], found["is_prompt"] = rr[rr > 0], True
        found["issued"] = chosen["time"] + self._wait

        prompts = np.concatenate([self._held, found])
        known = prompts["issued"] - self._wait + HOLD_SAMPLES
        prompts = prompts[prompts["issued"] <= np.append(known, np.inf)[1:]]
        is_due = prompts["issued"] < now
        self._held = prompts[~is_due]
        return prompts[is_due]
