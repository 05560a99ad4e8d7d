"""A device as a backend of the analysis."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from beatwarp.device.device import Device
from beatwarp.device.port import LinkLost
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.frames import MAX_WORDS
from beatwarp.model.contract.messages import EVENT
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings


class Replay:
    """Has the members of ``Chip``. It resets the device, and again for its ADC when a block ends.

    Attributes
    ----------
    received
        The events so far, in lots.
    """

    name = "port"
    chunk_samples = 16 * MAX_WORDS

    def __init__(self, device: Device, config: Config, settings: Settings) -> None:
        device.require(config)
        device.reset(Control.REPLAY, settings)
        self._device, self._writes = device, list[tuple[int, int]]()
        self.received: list[NDArray[np.void]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if not isinstance(error, LinkLost):
            with suppress(LinkLost):
                self._device.reset()

    def write(self, address: int, value: int) -> None:
        """Writes are gathered until they matter, since a request can carry many."""
        self._writes.append((address, value))

    def read(self, address: int) -> int:
        self._send_writes()
        return self._device.read(address)[0]

    def process(self, words: NDArray[np.int16]) -> NDArray[np.void]:
        self._send_writes()
        before = len(self.received)
        for entries in self._device.feed(words):
            self.received.append(entries.events)
        return np.concatenate([np.zeros(0, EVENT), *self.received[before:]])

    def figures(self) -> dict[str, Any]:
        return self._device.faults

    def _send_writes(self) -> None:
        writes, self._writes = self._writes, []
        self._device.write(writes)
