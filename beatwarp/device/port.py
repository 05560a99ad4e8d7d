"""What the bytes travel over."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

import serial

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.frames import BAUD
from beatwarp.model.contract.oscillator import WAKE_ZEROS

_POLL_SECONDS = 0.05
_WRITE_SECONDS = 5


class LinkLost(BeatwarpError):
    """The chip is unplugged, is silent or has restarted."""


class SerialPort:
    """Holds the port for itself until the end of a ``with`` block."""

    def __init__(self, path: str, baud: int = BAUD) -> None:
        self._path = path
        try:
            self._serial = serial.Serial(
                None, baud, timeout=_POLL_SECONDS, write_timeout=_WRITE_SECONDS, exclusive=True
            )
            # On an UPduino, DTR would pull down the flash's select, which the FPGA holds high.
            self._serial.dtr = False
            self._serial.port = path
            self._serial.open()
        except (OSError, ValueError) as error:
            raise BeatwarpError(_why_not(path, getattr(error, "errno", None))) from None
        # An FTDI bridge would hold each short reply for 16 ms. Only Linux can be asked not to.
        with suppress(AttributeError, NotImplementedError, OSError, ValueError):
            self._serial.set_low_latency_mode(True)

    def __str__(self) -> str:
        return self._path

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._serial.close()

    @property
    def seconds(self) -> float:
        return time.monotonic()

    def write(self, data: bytes) -> None:
        with self._plugged():
            self._serial.write(bytes(WAKE_ZEROS) + data)

    def read(self, seconds: float) -> bytes:
        end = self.seconds + float(seconds)
        with self._plugged():
            while not (data := self._serial.read(self._serial.in_waiting or 1)):
                if self.seconds >= end:
                    break
        return bytes(data)

    @contextmanager
    def _plugged(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise LinkLost(f"{self} was unplugged: plug it in and run again.") from None


def _why_not(path: str, code: int | None) -> str:
    if code == errno.EACCES:
        return f"You may not open {path}: join the group that owns it, often dialout."
    if code in (errno.EAGAIN, errno.EBUSY):
        return f"Another program is using {path}: close it and run again."
    if os.path.exists(path):
        return f"{path} is no serial port: give the board's, such as /dev/ttyUSB1 or COM4."
    from serial.tools.list_ports import comports

    known = ", ".join(sorted(port.device for port in comports()))
    cure = f"choose from {known}" if known else "plug the board in, or start beatwarp serve"
    return f"Cannot open the port {path}: {cure}."
