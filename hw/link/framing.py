"""The part of the link's program that turns bytes into words and back: COBS and the CRC."""

from collections.abc import Iterator
from contextlib import contextmanager

from beatwarp.hw.engine import Value
from beatwarp.hw.link.state import FRAME, State
from beatwarp.model.contract.frames import CRC_BYTES, MAX_REQUEST_BYTES, REQUEST_WORDS

_SHORTEST = 2 * len(REQUEST_WORDS) + CRC_BYTES


class Framing:
    """A frame is shorter than a COBS block, so each code byte but the first stands for a zero.

    Attributes
    ----------
    payload_bytes
        Of the request.
    """

    def __init__(self, s: State) -> None:
        self._s, p = s, s.p
        self.payload_bytes, self._word, self._byte, self._at = (p.variable() for _ in range(4))
        self._taken, self._until_code = p.variable(init=-1), p.variable()
        self._code_at, self._invert = p.variable(), p.variable()
        self._sent, self._reply_bytes, self._owes_call = (p.variable() for _ in range(3))
        self._get_word = p.subroutine(self._write_get_word)
        self._put_byte = p.subroutine(self._write_put_byte)
        self._put_word = p.subroutine(self._write_put_word)

    @contextmanager
    def receive(self) -> Iterator[None]:
        """Takes a byte. The body runs if that ends a sound request, whose words ``get`` gives."""
        s, p, byte, taken = self._s, self._s.p, self._byte, self._taken
        p.set(self._reply_bytes, 0)
        p.set(byte, s.received)
        with p.If(byte != 0):
            with p.If(self._until_code == 0):
                p.set(self._until_code, byte)
                p.set(byte, 0)
            s.add(self._until_code, -1)
            with p.If(taken < 0):
                s.pulse(s.crc_clear)
            with p.Else():
                p.set(FRAME[taken], byte)
                p.set(s.crc_data, byte)
            # Too long a frame sticks at an odd length.
            with p.If(taken <= MAX_REQUEST_BYTES):
                s.add(taken)
        with p.Else():
            p.set(self.payload_bytes, taken - _SHORTEST)
            is_whole = (self.payload_bytes >= 0) & ((taken & 1) | self._until_code == 0)
            with p.If(is_whole & (s.crc > 0xFF)):
                p.set(self._at, 0)
                yield
            with p.Else():
                s.add(s["bad_frames"])
            p.set(taken, -1)
            p.set(self._until_code, 0)

    def get(self, target: Value) -> None:
        self._get_word()
        self._s.p.set(target, self._word)

    @contextmanager
    def reply(self) -> Iterator[None]:
        """Replaces the request with the words that the body ``put``s, and starts to send them."""
        s, p = self._s, self._s.p
        s.pulse(s.crc_clear)
        for variable in (FRAME[0], self._sent, self._owes_call):
            p.set(variable, 0)
        p.set(self._code_at, 1)
        p.set(self._at, 2)
        yield
        p.set(self._invert, 0xFF)
        for _ in range(CRC_BYTES):
            p.set(self._byte, s.crc)
            self._put_byte()
        p.set(self._invert, 0)
        p.set(self._byte, 0)
        self._put_byte()
        p.set(self._reply_bytes, self._at)
        p.set(s.sending, 1)

    def put(self, word: Value) -> None:
        self._s.p.set(self._word, word)
        self._put_word()

    def call_host(self) -> None:
        """Sends a zero, after the reply if one is on its way."""
        self._s.p.set(self._owes_call, 1)
        self._s.p.set(self._s.sending, 1)

    def send(self) -> None:
        s, p = self._s, self._s.p
        with p.If(self._sent < self._reply_bytes):
            p.set(s.sent, FRAME[self._sent])
            s.add(self._sent)
        with p.Else():
            with p.If(self._owes_call != 0):
                p.set(s.sent, 0)
            p.set(self._owes_call, 0)
            p.set(s.sending, 0)

    def _write_get_word(self) -> None:
        self._s.p.set(self._word, FRAME[self._at + 1] << 8 | FRAME[self._at])
        self._s.add(self._at, 2)

    def _write_put_word(self) -> None:
        for half in (self._word, self._word >> 8):
            self._s.p.set(self._byte, half)
            self._put_byte()

    def _write_put_byte(self) -> None:
        """Only the low half of a word of the frame counts."""
        s, p, byte = self._s, self._s.p, self._byte
        p.set(s.crc_data, byte)
        p.set(byte, byte ^ self._invert)
        p.set(FRAME[self._at], byte)
        with p.If(byte & 0xFF == 0):
            p.set(FRAME[self._code_at], self._at - self._code_at)
            p.set(self._code_at, self._at)
        s.add(self._at)
