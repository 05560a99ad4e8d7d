"""The large RAM with one port, of which the iCE40UP5K has four."""

from typing import Any

from amaranth import Elaboratable, Module
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out


class SinglePortRam(wiring.Component):
    """16-bit words that are undefined at power-up.

    A platform with such a RAM supplies it as ``platform.single_port_ram(ram)``.

    Members
    -------
    enable : In(1)
        Without it nothing switches.
    write : In(1)
    address : In(range(depth))
    write_data : In(16)
    read_data : Out(16)
        Valid from one cycle after a read until the next access.
    """

    def __init__(self, depth: int) -> None:
        self.depth = depth
        super().__init__(
            {
                "enable": In(1),
                "write": In(1),
                "address": In(range(depth)),
                "write_data": In(16),
                "read_data": Out(16),
            }
        )

    def elaborate(self, platform: Any) -> Elaboratable:
        if hasattr(platform, "single_port_ram"):
            return platform.single_port_ram(self)
        m = Module()
        # The simulation finds the memory by this name, and fills it with noise.
        m.submodules.undefined = words = memory.Memory(shape=16, depth=self.depth, init=[])
        write, read = words.write_port(), words.read_port()
        m.d.comb += [
            write.en.eq(self.enable & self.write),
            write.addr.eq(self.address),
            write.data.eq(self.write_data),
            read.en.eq(self.enable & ~self.write),
            read.addr.eq(self.address),
            self.read_data.eq(read.data),
        ]
        return m
