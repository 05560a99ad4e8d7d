"""The CRC-32 of zlib and Ethernet, one bit a clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

_POLYNOMIAL = 0xEDB88320
_RESIDUE = 0xDEBB20E3


class Crc(wiring.Component):
    """Takes a byte in eight clocks.

    Members
    -------
    data : In(stream of 8)
    clear : In(1)
    low : Out(8)
        The inverse of the CRC's first byte. Feed it back, and the next one shows.
    sound : Out(1)
        The bytes since ``clear`` end in their own CRC. One clock late.
    """

    data: In(stream.Signature(8))
    clear: In(1)
    low: Out(8)
    sound: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        remainder, bit = Signal(32, reset_less=True), Signal(3)
        m.d.comb += [self.data.ready.eq(bit == 7), self.low.eq(remainder)]
        m.d.sync += self.sound.eq(remainder == _RESIDUE)
        with m.If(self.clear):
            m.d.sync += remainder.eq(-1)
        with m.Elif(self.data.valid):
            carry = remainder[0] ^ self.data.payload.bit_select(bit, 1)
            m.d.sync += remainder.eq(Cat(remainder[1:]) ^ Mux(carry, _POLYNOMIAL, 0))
        with m.If(self.data.valid):
            m.d.sync += bit.eq(bit + 1)
        return m
