"""A simulated wearable behind a pseudo-terminal, which looks like a board's serial port."""

import os
import select
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from beatwarp.model.framing import Port

_STEP_SECONDS = 0.05
_REPLY_SECONDS = 0.1
_SLACK_SECONDS = 1.0
"""How much of a lead or a lag behind the wall's clock is made up for."""


class Terminal:
    """Open ``path`` as a serial port. Hosts may come and go."""

    def __init__(self) -> None:
        # While this end of ours stays open too, a host that leaves does not hang the line up.
        self._chip_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._chip_end, False)
        self.path = os.ttyname(self._host_end)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._chip_end)
        os.close(self._host_end)

    def serve(self, chip: Port, is_over: Callable[[], bool], speed: float = 1.0) -> None:
        """Runs the chip at ``speed`` times the wall's clock, if it can. Replies come at once."""
        origin = chip.seconds - time.monotonic() * speed
        while not is_over():
            due = time.monotonic() * speed
            ahead = min(max(chip.seconds - origin - due, -_SLACK_SECONDS * speed), _SLACK_SECONDS)
            origin = chip.seconds - ahead - due
            pause = min(max(ahead, 0) / speed, _STEP_SECONDS)
            if select.select([self._chip_end], [], [], pause)[0]:
                chip.write(os.read(self._chip_end, 4096))
                self._send(chip.read(_REPLY_SECONDS))
            elif ahead <= 0:
                self._send(chip.read(_STEP_SECONDS * min(max(speed, 1), 10)))

    def _send(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
            os.write(self._chip_end, data)
