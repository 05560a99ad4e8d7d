"""The model of the link and the chip, with a clock."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.frames import ADC_ZERO, LEAD_OFF_HOLD
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings
from beatwarp.model.link import Core, Link

_CALL_SAMPLES = SAMPLE_RATE_HZ // 10
"""A call to the host comes at most this late."""


def clipped(words: NDArray[np.int16]) -> NDArray[np.int16]:
    """The samples as they come out of the ADC, which has fewer bits."""
    return np.where(words == GAP, GAP, np.clip(words, -ADC_ZERO, ADC_ZERO - 1)).astype(np.int16)


def as_converted(words: NDArray[np.int16]) -> NDArray[np.int16]:
    """The samples as the core gets them: clipped, and missing for a while after each ``GAP``."""
    places = np.arange(len(words))
    last_off = np.maximum.accumulate(np.where(words == GAP, places, -LEAD_OFF_HOLD - 1))
    return np.where(places - last_off <= LEAD_OFF_HOLD, GAP, clipped(words)).astype(np.int16)


class ModelWearable:
    """Answers at once. ``new_core`` gives another core in the place of ``Chip``."""

    def __init__(
        self, config: Config, settings: Settings, *, new_core: Callable[[], Core] | None = None
    ) -> None:
        self.link = Link(config, new_core or (lambda: Chip(config, settings)))
        self.seconds = 0.0
        self._signal, self._sent, self._ticks = np.zeros(0, np.int16), b"", 0
        self._recent = np.zeros(LEAD_OFF_HOLD, np.int16)

    @property
    def interrupt(self) -> bool:
        return self.link.interrupt

    @property
    def unplayed(self) -> int:
        return len(self._signal)

    def play(self, words: NDArray[np.int16]) -> None:
        """Adds to the ADC's next samples. At a ``GAP``, and after the last, a lead is off."""
        self._signal = np.concatenate([self._signal, clipped(words)])

    def write(self, data: bytes) -> None:
        self._sent += self.link.receive(data)

    def read(self, seconds: float) -> bytes:
        """Lets time pass until a reply or a call has come, but no more than ``seconds``."""
        end = self.seconds + float(seconds)
        while not self._sent and self.seconds < end:
            may_call = self.link.registers["wake_level"] > 0
            self.seconds = (
                min(end, self.seconds + _CALL_SAMPLES / SAMPLE_RATE_HZ) if may_call else end
            )
            count = int(self.seconds * SAMPLE_RATE_HZ + 1e-6) - self._ticks
            self._ticks += count
            if not self.link.registers["control"] & Control.REPLAY:
                self._sent += self.link.acquire(self._convert(count))
        sent, self._sent = self._sent, b""
        return sent

    def _convert(self, count: int) -> NDArray[np.int16]:
        words, self._signal = self._signal[:count], self._signal[count:]
        words = np.concatenate([self._recent, words, np.full(count - len(words), GAP, np.int16)])
        self._recent = words[count:].copy()
        return as_converted(words)[LEAD_OFF_HOLD:]
