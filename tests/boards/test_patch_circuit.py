"""The patch's circuit is whole, and agrees with the firmware and with amaranth-boards."""

import re
from collections import Counter
from pathlib import Path

from amaranth_boards.icebreaker import ICEBreakerPlatform

from beatwarp.boards.patch import NETS, PARTS

PORT = Path(__file__).parents[2] / "firmware/ports/nrf51"


def test_every_net_has_two_ends_every_part_two_pins_and_no_pin_two_nets():
    ends = Counter(end for net in NETS.values() for end in net)
    pins = Counter(part for part, _ in ends)
    assert max(ends.values()) == 1 and min(map(len, NETS.values())) >= 2
    assert pins.keys() == PARTS.keys() and min(pins.values()) >= 2


def test_the_microcontrollers_pins_are_the_firmwares():
    source = (PORT / "spi.c").read_text() + (PORT / "main.c").read_text()
    pins = {name: f"P0.{int(pin):02}" for name, pin in re.findall(r"(\w+)_PIN = (\d+)", source)}
    nets = {"SELECT": "HOST_CS_N", "CLOCK": "HOST_SCLK", "OUT": "HOST_COPI", "IN": "HOST_CIPO"}
    nets["CALL"] = "INTERRUPT"
    assert pins == {name: dict(NETS[net])["U7"] for name, net in nets.items()}


def test_the_flash_is_on_the_pins_that_the_fpga_starts_from():
    flash = {x.name: x.ios[0].names[0] for x in ICEBreakerPlatform().lookup("spi_flash_1x").ios}
    nets = {"cs": "FLASH_CS_N", "clk": "FLASH_SCLK", "copi": "FLASH_IN", "cipo": "FLASH_OUT"}
    assert all(flash[name] == dict(NETS[net])["U1"] for name, net in nets.items())
