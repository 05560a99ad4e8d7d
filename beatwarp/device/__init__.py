"""The host's end of the link, for a board and for its simulation alike."""

from beatwarp.device.device import Device
from beatwarp.device.port import LinkLost, SerialPort

__all__ = ["Device", "LinkLost", "SerialPort"]
