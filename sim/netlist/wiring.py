"""Writes a netlist as Verilog, cell for cell, with the ports that the simulated board expects."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from beatwarp.boards.catalogue import Board
from beatwarp.model.contract.config import SAMPLE_RATE_HZ

Bit = int | str
"""The number of a net, or a constant."""


def on_board(module: dict[str, Any], board: Board, spi: bool) -> str:
    """``module`` is in Yosys's JSON. The result has the ports of ``Wearable``."""
    cells = [cell for cell in module["cells"].values() if cell["type"] != "$scopeinfo"]
    nets = {bit for cell in cells for bits in cell["connections"].values() for bit in bits}
    inputs, outputs = _ports(module, board, spi)
    ports = [
        *(f"input {name}" for name in ("clk", "rst", "steady_rst", "slow_rst")),
        *(f"input {'[1:0] ' * (name == 'adc__lead_off')}{name}" for name in inputs),
        *(f"output {name}" for name in outputs),
    ]
    counter = [] if board.on_demand else _sample_counter(module, cells)
    lines = [
        f"module top({', '.join(ports)});",
        *(f"wire n{net};" for net in sorted(net for net in nets if isinstance(net, int))),
        *(f"assign {_vector(bits)} = {_joined(name, bits)};" for name, bits in inputs.items()),
        *(f"assign {name} = {value};" for name, value in outputs.items()),
        "reg [15:0] no_ram [0:255] /*verilator public_flat_rd*/;",
        *(_tap(counter, board) if counter else ()),
    ]
    for number, cell in enumerate(cells):
        if cell["type"] != "SB_HFOSC":  # the simulated board plays its part
            lines += _instance(f"cell_{number}", cell, counter)
    return "\n".join([*lines, "endmodule\n"])


def _joined(name: str, bits: list[Bit]) -> str:
    """A front end with one lead-off output raises it for either electrode."""
    return name if len(bits) > 1 else f"|{name}"


def _ports(
    module: dict[str, Any], board: Board, spi: bool
) -> tuple[dict[str, list[Bit]], dict[str, str]]:
    """The nets of each input, and the expression for each output."""

    def net(pin: str) -> Bit:
        return module["ports"][f"pin_{pin.lstrip('~')}_0__io"]["bits"][0]

    def cell(kind: str) -> dict[str, list[Bit]]:
        (found,) = (x["connections"] for x in module["cells"].values() if x["type"] == kind)
        return dict(found)

    select, clock, data = board.adc.split()
    *to_chip, to_host = (board.spi if spi else board.uart).split()
    names = ("cs_n", "sclk", "copi") if spi else ("rx",)
    clock_pin = module["ports"][f"{board.clock}_0__io"]
    inputs = {
        "slow_clk" if board.on_demand else "steady_clk": clock_pin["bits"],
        "adc__data": [net(data)],
        "adc__lead_off": [net(pin) for pin in board.lead_off.split()],
        **{f"host__{name}": [net(pin)] for name, pin in zip(names, to_chip, strict=True)},
    }
    pins = {"adc__cs_n": select, "adc__sclk": clock, "interrupt": board.interrupt}
    pins["host__cipo" if spi else "host__tx"] = to_host
    pins |= zip(("beat", "ventricular", "lead_off"), board.leds.split(), strict=True)
    outputs = {name: f"{'~' * pin.startswith('~')}n{net(pin)}" for name, pin in pins.items()}
    # The board looks while the oscillator is low, when the gate gives `awake`.
    outputs["awake"] = _vector(cell("SB_GB")["GLOBAL_BUFFER_OUTPUT"])
    if board.on_demand:
        oscillator = cell("SB_HFOSC")
        inputs["steady_clk"] = oscillator["CLKHF"]
        outputs["oscillator__power"] = _vector(oscillator["CLKHFPU"])
        outputs["oscillator__enable"] = _vector(oscillator["CLKHFEN"])
    return inputs, outputs


def _sample_counter(module: dict[str, Any], cells: list[dict[str, Any]]) -> list[Bit]:
    """The flip-flops that count to the next sample, lowest first.

    Most lose their names. They are what the sign depends on, and each depends on those below.
    """
    drivers = {
        bit: cell
        for cell in cells
        for port in ("O", "CO", "Q")
        for bit in cell["connections"].get(port, ())
    }

    @cache
    def sources(bit: Bit) -> frozenset[Bit]:
        if bit not in drivers:
            return frozenset()
        if "Q" in (ports := drivers[bit]["connections"]):
            return frozenset([bit])
        return frozenset().union(*(sources(ports[x][0]) for x in ports.keys() - {"O", "CO"}))

    named = module["netnames"]["chip.pacer.until_sample"]["bits"]
    sign = named[-1]

    def below(bit: Bit) -> frozenset[Bit]:
        return sources(drivers[bit]["connections"]["D"][0]) - {sign}

    found = [*sorted(below(sign), key=lambda bit: len(below(bit))), sign]
    assert all(name in ("x", bit) for name, bit in zip(named, found, strict=True))
    return found


def _tap(counter: list[Bit], board: Board) -> Iterator[str]:
    """The count passes through a register half a clock later, where idle time can be skipped.

    Flip-flops start at 0, so synthesis has inverted those that should start at 1.
    """
    period, cycle = Fraction(board.clock_mhz * 10**6, SAMPLE_RATE_HZ).as_integer_ratio()
    start, bits = period - cycle, len(counter)
    yield f"reg [{bits - 1}:0] until_sample /*verilator public_flat_rw*/ = {start};"
    yield f"wire [{bits - 1}:0] counted;"
    yield f"always @(negedge steady_clk) until_sample <= counted ^ {start};"
    yield f"assign {_vector(counter)} = until_sample ^ {start};"


def _instance(name: str, cell: dict[str, Any], counter: list[Bit]) -> Iterator[str]:
    ports = {port: _vector(bits) for port, bits in cell["connections"].items() if bits}
    if (stored := cell["connections"].get("Q")) and stored[0] in counter:
        ports["Q"] = f"counted[{counter.index(stored[0])}]"
    if cell["type"] == "SB_RAM40_4K":
        yield f"wire [15:0] {name}_word;"
        yield (
            "spoil_collision {0}_spoilt({RCLK}, {RE} & {RCLKE}, "
            "{WE} & {WCLKE} & {RADDR} == {WADDR}, {0}_word, {RDATA});"
        ).format(name, **ports)
        ports["RDATA"] = f"{name}_word"
    parameters = (f".{key}({_constant(value)})" for key, value in cell["parameters"].items())
    connections = (f".{port}({nets})" for port, nets in ports.items())
    yield f"{cell['type']} #({', '.join(parameters)}) {name}({', '.join(connections)});"


def _vector(bits: list[Bit]) -> str:
    names = [f"n{bit}" if isinstance(bit, int) else _constant(bit) for bit in reversed(bits)]
    return names[0] if len(names) == 1 else "{" + ", ".join(names) + "}"


def _constant(value: str) -> str:
    return f"{len(value)}'b{value}" if set(value) <= set("01xz") else f'"{value}"'
