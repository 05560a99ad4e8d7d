"""The part of the link's program that turns bytes into words and back: COBS and the CRC."""

from collections.abc import Iterator
from contextlib import contextmanager

from beatwarp.hw.engine import Value
from beatwarp.hw.link.state import State
from beatwarp.model.contract.frames import CRC_BYTES, MAX_REQUEST_BYTES, REQUEST_WORDS

_SHORTEST = 2 * len(REQUEST_WORDS) + CRC_BYTES


class Framing:
    """A frame is shorter than a COBS block, so each code byte but the first stands for a zero.

    Attributes
    ----------
    payload_bytes
        Of the request.
    get, put
        Give the next word of the request, and add a word to the reply.
    """

    def __init__(self, s: State) -> None:
        self._s, p = s, s.p
        self.payload_bytes, self._at = p.variables("payload_bytes", "at")
        self._taken, self._until_code = p.variables("taken", "until_code")
        self._code_at, self._invert = p.variables("code_at", "invert")
        self._sent, self._reply_bytes = p.variables("sent", "reply_bytes")
        self._owes_call = p.variable("owes_call")
        self.get = p.function(self._write_get)
        self._put_byte = p.subroutine(self._write_put_byte)
        self.put = p.subroutine(self._write_put)

    @contextmanager
    def receive(self) -> Iterator[None]:
        """Takes a byte. The body runs if that ends a sound request, whose words ``get`` gives."""
        s, p, byte, taken = self._s, self._s.p, self._s.p.variable("received"), self._taken
        p.set(self._reply_bytes, 0)
        p.set(byte, s.received)
        with p.If(byte != 0):
            with p.If(self._until_code == 0):
                p.set(self._until_code, byte)
                p.set(byte, 0)
            p.add(self._until_code, -1)
            with p.If(taken == 0):  # the first code byte stands for nothing
                s.pulse(s.crc_clear)
            with p.Else():
                p.set(s.frame[taken - 1], byte)
                p.set(s.crc_data, byte)
            # Too long a frame sticks at an odd length.
            with p.If(taken <= 1 + MAX_REQUEST_BYTES):
                p.add(taken)
        with p.Else():
            p.set(self.payload_bytes, taken - 1 - _SHORTEST)
            is_whole = (self.payload_bytes >= 0) & (
                (self.payload_bytes & 1) | self._until_code == 0
            )
            with p.If(is_whole & (s.crc > 0xFF)):
                p.set(self._at, 0)
                yield
            with p.Else():
                p.add(s["bad_frames"])
            p.set(taken, 0)
            p.set(self._until_code, 0)

    @contextmanager
    def reply(self) -> Iterator[None]:
        """Replaces the request with the words that the body ``put``s, and starts to send them."""
        s, p = self._s, self._s.p
        s.pulse(s.crc_clear)
        for variable in (s.frame[0], self._sent, self._owes_call):
            p.set(variable, 0)
        p.set(self._code_at, 1)
        p.set(self._at, 2)
        yield
        p.set(self._invert, 0xFF)
        for _ in range(CRC_BYTES):
            self._put_byte(s.crc)
        p.set(self._invert, 0)
        self._put_byte(0)
        p.set(self._reply_bytes, self._at)
        p.set(s.sending, 1)

    def call_host(self) -> None:
        """Sends a zero, after the reply if one is on its way."""
        self._s.p.set(self._owes_call, 1)
        self._s.p.set(self._s.sending, 1)

    def send(self) -> None:
        s, p = self._s, self._s.p
        with p.If(self._sent < self._reply_bytes):
            p.set(s.sent, s.frame[self._sent])
            p.add(self._sent)
        with p.Else():
            with p.If(self._owes_call != 0):
                p.set(s.sent, 0)
            p.set(self._owes_call, 0)
            p.set(s.sending, 0)

    def _write_get(self) -> Value:
        frame, at = self._s.frame, self._at
        self._s.p.add(at, 2)
        return frame[at - 1] << 8 | frame[at - 2]

    def _write_put(self, word: Value) -> None:
        self._put_byte(word)
        self._put_byte(word >> 8)

    def _write_put_byte(self, byte: Value) -> None:
        """Only the low half of a word of the frame counts."""
        s, p = self._s, self._s.p
        p.set(s.crc_data, byte)
        p.set(byte, byte ^ self._invert)
        p.set(s.frame[self._at], byte)
        with p.If(byte & 0xFF == 0):
            p.set(s.frame[self._code_at], self._at - self._code_at)
            p.set(self._code_at, self._at)
        p.add(self._at)
