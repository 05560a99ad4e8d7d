"""The pin tables, against amaranth-boards and against the manual."""

from importlib import import_module
from pathlib import Path

import pytest

from beatwarp.boards.catalogue import BOARDS
from beatwarp.cli.commands._boards import BoardName

BOUGHT = [name for name, board in BOARDS.items() if board.platform]


def platform_of(name):
    module, platform = BOARDS[name].platform.split(".")
    return getattr(import_module(f"amaranth_boards.{module}"), platform)()


def pmod(name, number):
    """The FPGA's pin at each place of a Pmod socket."""
    connectors = platform_of(name).connectors
    if name != "ulx3s":
        return {int(place): pin for place, pin in connectors["pmod", number].mapping.items()}
    # A Pmod's supply follows its places 4 and 10. J1 has one before GP0, and one before GP7.
    nearest, gpio = 7 * number, connectors["gpio", 0].mapping
    rows = {4: "+", 10: "-"}
    return {end - x: gpio[f"{nearest + x}{row}"] for end, row in rows.items() for x in range(4)}


def pins_of(resource):
    return [
        name
        for part in resource.ios
        for name in (pins_of(part) if hasattr(part, "ios") else getattr(part, "names", []))
    ]


def used_pins(board):
    groups = (board.adc, board.lead_off, board.uart, board.spi, board.interrupt, board.leds)
    return " ".join(groups).replace("~", "").split()


@pytest.mark.parametrize(
    ("name", "adc", "host"), [("icebreaker", 0, 1), ("icesugar", 1, 2), ("ulx3s", 0, 1)]
)
def test_a_pmod_has_select_at_1_its_data_at_2_and_3_and_the_clock_at_4(name, adc, host):
    board, first, second = BOARDS[name], pmod(name, adc), pmod(name, host)
    assert f"{board.adc} {board.lead_off}".split() == [first[x] for x in (1, 4, 2, 7, 8)]
    assert f"{board.spi} {board.interrupt}".split() == [second[x] for x in (1, 4, 2, 3, 7)]
    assert board.with_header_uart().uart.split() == [second[2], second[3]]


def test_the_upduinos_pins_are_on_its_headers_and_its_uart_on_the_flashs_lines():
    board, platform = BOARDS["upduino"], platform_of("upduino")
    header = set(platform.connectors["j", 0].mapping.values())
    assert set(f"{board.adc} {board.lead_off} {board.spi} {board.interrupt}".split()) <= header
    flash = {part.name: pins_of(part)[0] for part in platform.lookup("spi_flash_1x").ios}
    assert [*board.uart.split(), board.held_high] == [flash[x] for x in ("clk", "copi", "cs")]


@pytest.mark.parametrize("name", ["icebreaker", "icesugar", "ulx3s"])
def test_the_uart_is_the_usb_bridges(name):
    assert BOARDS[name].uart.split() == pins_of(platform_of(name).lookup("uart"))[:2]


@pytest.mark.parametrize("name", BOUGHT)
def test_the_leds_are_the_boards(name):
    platform = platform_of(name)
    leds = {
        pin
        for (kind, _), resource in platform.resources.items()
        for pin in pins_of(resource)
        if "led" in kind
    }
    leds |= {pmod(name, 2)[7]} if name == "icebreaker" else set()  # on the snap-off part
    assert set(BOARDS[name].leds.replace("~", "").split()) <= leds


def test_the_ulx3s_holds_its_wifi_modules_boot_pin_high():
    esp32 = {part.name: pins_of(part) for part in platform_of("ulx3s").lookup("esp32").ios}
    assert BOARDS["ulx3s"].held_high.split() == esp32["gpio0"]


@pytest.mark.parametrize("name", BOARDS)
def test_no_pin_has_two_jobs(name):
    board = BOARDS[name]
    pins = used_pins(board) + f"{board.held_high} {board.slow_clock}".split()
    assert len(set(pins)) == len(pins) and BoardName(name)


@pytest.mark.parametrize("name", BOUGHT)
def test_the_wiring_page_has_each_boards_pins(name):
    page = Path(__file__).parents[2] / "docs" / "wiring.md"
    rows = [line.split("|")[1:-1] for line in page.read_text().splitlines() if line.startswith("|")]
    header = next(row for row in rows if f" `{name}` " in row)
    column = [row[header.index(f" `{name}` ")].split() for row in rows[rows.index(header) + 2 :]]
    assert [cell[0] for cell in column] == used_pins(BOARDS[name])
