"""Words to bytes on the wire, and back. Both ends of the link frame alike."""

import struct
import zlib
from collections.abc import Sequence
from typing import Protocol

from cobs import cobs

from beatwarp.model.contract.frames import CRC_BYTES


class Port(Protocol):
    """A serial port, or a simulated wearable."""

    @property
    def seconds(self) -> float:
        """The clock by which ``read`` waits."""

    def write(self, data: bytes) -> None: ...

    def read(self, seconds: float) -> bytes:
        """What has arrived. Waits about ``seconds`` at most."""


def encode(words: Sequence[int]) -> bytes:
    """A whole frame. Its first zero ends whatever noise came before."""
    body = struct.pack(f"<{len(words)}H", *words)
    return b"\0" + bytes(cobs.encode(body + struct.pack("<I", zlib.crc32(body)))) + b"\0"


def decode(block: bytes) -> tuple[int, ...] | None:
    """The words in the bytes between two zeros, or None if they are no sound frame."""
    try:
        data = cobs.decode(block)
    except cobs.DecodeError:
        return None
    body, crc = data[:-CRC_BYTES], data[-CRC_BYTES:]
    if not body or len(body) % 2 or crc != struct.pack("<I", zlib.crc32(body)):
        return None
    return struct.unpack(f"<{len(body) // 2}H", body)
