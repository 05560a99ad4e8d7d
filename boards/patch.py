"""The patch as a circuit: its parts, and every net between them.

``python -m tools.generate`` draws docs/patch-design.md from this. The FPGA's signal pins come from
the catalogue, which the bitstream is built from. The other chips' pins go by their names.
"""

from typing import NamedTuple

from beatwarp.boards.catalogue import BOARDS


class Part(NamedTuple):
    name: str
    note: str


PARTS = {
    "BT1": Part("CR2032 in a holder", "The only supply. It may fall to 2.4 V."),
    "U1": Part("iCE40UP5K-SG48", "The FPGA."),
    "U2": Part("AD8233", "The front end, with three electrodes and DC lead-off detection."),
    "U3": Part("AD7476A", "The ADC. Its reference is its supply."),
    "U4": Part("SiT1532, LVCMOS", "32.768 kHz. The variants with a reduced swing will not do."),
    "U5": Part("TPS62743", "A buck converter, set to 1.2 V."),
    "U6": Part(
        "M25P40", "Or another SPI flash of 1 Mbit or more, for 2.3 V, with deep power-down."
    ),
    "U7": Part("nRF51822 module", "With 256 KiB of flash, for `beatwarp-nrf51-spi.bin`."),
    "N1": Part(
        "Filter network",
        "The resistors and capacitors of the cardiac monitor circuit in U2's data sheet, "
        "0.5 to 40 Hz. Set its last stage to a gain of 3, which gives 400 counts a millivolt.",
    ),
    "L1": Part("2.2 µH", "U5's inductor."),
    "C1": Part("100 µF, ceramic", "Carries the cell through the peaks of a start or an erase."),
    "C2": Part("10 µF, ceramic", "U5's output."),
    "C3": Part("100 nF", "The PLL's supply. Put one more at every other supply pin."),
    "C4": Part("100 nF", "The reference."),
    "R1": Part("100 Ω", "The PLL's supply, which must be there though the PLL is not used."),
    "R2": Part("10 kΩ", "Pulls the flash's select up."),
    "R3": Part("10 kΩ", "Pulls the FPGA's reset up."),
    "R4": Part("10 kΩ", "Pulls CDONE up. An LED here would draw as much as the whole patch."),
    "R5": Part("10 MΩ", "With R6, gives half the supply."),
    "R6": Part("10 MΩ", "See R5."),
    "R7": Part("10 MΩ", "Lifts the left input when its lead is off."),
    "R8": Part("10 MΩ", "The same for the right."),
    "R9": Part("360 kΩ", "Limits the current into the wearer to under 10 µA."),
    "R10": Part("360 kΩ", "See R9."),
    "R11": Part("360 kΩ", "See R9."),
    "J1": Part("3 electrode leads", "Left arm, right arm and the driven one."),
    "J2": Part("Pads for the UART", "For a 3 V serial adapter, with the bitstream for the UART."),
    "J3": Part("Pads for the flash", "For an FT232H and `iceprog`."),
    "J4": Part("Pads for SWD", "To program U7, and to read its log."),
    "J5": Part("Pads for LEDs", "For the bench only: an LED would empty the cell."),
}

_BOARD = BOARDS["patch"]
_FAR_ENDS = {
    _BOARD.slow_clock: {"CLK_32K": "U4.OUT"},
    _BOARD.adc: {"ADC_CS_N": "U3.CS", "ADC_SCLK": "U3.SCLK", "ADC_DATA": "U3.SDATA"},
    _BOARD.lead_off: {"LEAD_OFF": "U2.LOD"},
    _BOARD.spi: {
        "HOST_CS_N": "U7.P0.16",
        "HOST_SCLK": "U7.P0.23",
        "HOST_COPI": "U7.P0.21",
        "HOST_CIPO": "U7.P0.22",
    },
    _BOARD.interrupt: {"INTERRUPT": "U7.P0.01"},
    _BOARD.uart: {"UART_IN": "J2.1", "UART_OUT": "J2.2"},
    _BOARD.leds: {"LED_BEAT_N": "J5.1", "LED_V_N": "J5.2", "LED_LEAD_OFF": "J5.3"},
}
_SIGNALS = {
    net: f"U1.{pin.lstrip('~')} {far_end}"
    for pins, far_ends in _FAR_ENDS.items()
    for pin, (net, far_end) in zip(pins.split(), far_ends.items(), strict=True)
}
_FILTER_PINS = ("HPDRIVE", "HPSENSE", "IAOUT", "SW", "OPAMP+", "OPAMP-", "REFOUT", "RLDFB")
SUPPLIES = {
    "VBAT": "BT1.+ C1.1 U1.1 U1.22 U1.24 U1.33 U2.+VS U2.SDN U2.RLD_SDN U2.FR U3.VDD U4.VDD U5.VIN "
    "U5.EN U6.VCC U6.W U6.HOLD U7.VDD R2.1 R3.1 R4.1 R5.1 R7.1 R8.1 J4.4",
    "VCORE": "L1.2 U5.VOUT C2.1 U1.5 U1.30 R1.1",
    "GND": "BT1.- C1.2 C2.2 C3.2 C4.2 U1.paddle U2.GND U2.AC/DC U3.GND U4.GND U5.GND U5.VSEL1 "
    "U5.VSEL2 U5.VSEL3 U6.VSS U7.GND R6.2 J2.3 J3.7 J4.3 J5.4",
}
_OTHERS = {
    "SWITCH": "U5.SW L1.1",
    "VPLL": "R1.2 C3.1 U1.29",
    "FLASH_CS_N": "U1.16 U6.S R2.2 J3.1",
    "FLASH_SCLK": "U1.15 U6.C J3.2",
    "FLASH_IN": "U1.14 U6.D J3.3",
    "FLASH_OUT": "U1.17 U6.Q J3.4",
    "CRESET_N": "U1.8 R3.2 J3.5",
    "CDONE": "U1.7 R4.2 J3.6",
    "SWDIO": "U7.SWDIO J4.1",
    "SWDCLK": "U7.SWDCLK J4.2",
    "REFERENCE": "R5.2 R6.1 C4.1 U2.REFIN",
    "LEFT": "J1.1 R7.2 R9.1",
    "RIGHT": "J1.2 R8.2 R10.1",
    "DRIVEN": "J1.3 R11.1",
    "IN_LEFT": "R9.2 U2.+IN",
    "IN_RIGHT": "R10.2 U2.-IN",
    "RLD": "U2.RLD R11.2 N1.RLD",
    **{pin: f"U2.{pin} N1.{pin}" for pin in _FILTER_PINS},
    "ECG": "U2.OUT N1.OUT U3.VIN",
}

NETS: dict[str, list[tuple[str, str]]] = {
    net: [(end.partition(".")[0], end.partition(".")[2]) for end in ends.split()]
    for net, ends in (SUPPLIES | _SIGNALS | _OTHERS).items()
}
"""The (part, pin) of each end of each net."""
