"""The host's end of the link, for a board and for its simulation alike."""

from .device import Device
from .port import LinkLost, SerialPort

__all__ = ["Device", "LinkLost", "SerialPort"]
