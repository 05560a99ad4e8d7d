"""Draws the mutants, and builds all those of a design into it, behind one selector.

A mutant of the logic inverts one bit at one cell, or holds it at 0 or 1. A mutant of a program
flips the lowest bit of one instruction's operand, mode or operation. Where that gives an operation
which this engine lacks, and would take for the old one, the instruction is dropped instead.
"""

import json
import random
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from beatwarp.cache import cached, digest
from beatwarp.hw.engine.instructions import FIELD_BITS
from beatwarp.hw.verilog import yosys
from tools.verification.designs import FETCH, WEARABLES, program_words, rtlil

SEED = 1
SELECTOR = "BEATWARP_MUTANT"
"""The variable of the environment from which the register ``mutant`` starts."""
START = rf'$c16("std::atoi(std::getenv(\"{SELECTOR}\"))")'


class Part(NamedTuple):
    designs: tuple[str, ...]
    mutants: int
    cells: str | None = ""
    """A pattern for the names of its cells, or None for the program."""


_CROSSINGS = r".*\b(acquired|received|overruns|sent)\.\$"
PARTS = {
    "filter": Part(("filter",), 20),
    "detector": Part(("detector",), 12),
    "detector program": Part(("detector",), 14, None),
    "window": Part(("window",), 12),
    "normaliser": Part(("normaliser",), 18),
    "entropy": Part(("entropy",), 18),
    "band": Part(("band",), 16),
    "array": Part(("array",), 36),
    "nearest": Part(("nearest",), 8),
    "bank": Part(("bank",), 12),
    "bank program": Part(("bank",), 14, None),
    "network": Part(("network",), 20),
    "link": Part(("uart",), 14, rf"(?!.*\bcore\.|{_CROSSINGS})"),
    "link program": Part(WEARABLES, 10, None),
    "spi": Part(("spi",), 4, r".*\bport\."),
    "crossings": Part(("uart",), 4, _CROSSINGS),
    "patch clock": Part(("patch",), 8, r".*\b(starter|meter)\."),
}

_MODES = {"inv": "inverted", "const0": "held at 0", "const1": "held at 1"}
_FIELDS = {"operand": 0, "mode": FIELD_BITS, "operation": FIELD_BITS + 2}
_BITWISE = {"$mux", "$pmux", "$dff", "$and", "$or", "$xor", "$not"}

# RAMs start as noise, as in the benches. Logic that is plainly redundant is gone beforehand.
_PREPARE = r"""
read_rtlil design.il
hierarchy -top top
delete t:$meminit_v2 r:MEMID=\rom r:MEMID=\sigmoid %u %d
proc -norom
flatten
opt -nodffe -nosdff -keepdc -fine
wreduce -keepdc
opt -nodffe -nosdff -keepdc -fine
opt_clean -purge
memory_collect
write_json netlist.json
write_rtlil netlist.il
write_verilog -noattr netlist.v
"""


class Mutant(NamedTuple):
    part: str
    number: int
    """The value of the selector. Its hundreds tell the part."""
    change: str
    recipe: str
    """Options of Yosys's ``mutate``, or for a program the address and the bits to flip."""

    def __str__(self) -> str:
        return f"{self.part} {self.number}: {self.change}"


@cache
def mutants(part: str) -> list[Mutant]:
    designs, count, cells = PARTS[part]
    first = 100 * list(PARTS).index(part) + 1
    rng, folder = random.Random(f"{SEED} {part}"), _prepared(designs[0])
    draws = _of_program(folder, rng) if cells is None else _of_logic(folder, cells, rng)
    drawn: dict[str, str] = {}
    while len(drawn) < count:
        change, recipe = next(draws)
        drawn[recipe] = change
    return [Mutant(part, number, drawn[x], x) for number, x in enumerate(drawn, first)]


@cache
def mutated(design: str) -> Path:
    """The Verilog with all mutants of the design. With the selector at 0 it is the original."""
    chosen = [x for name, part in PARTS.items() if design in part.designs for x in mutants(name)]
    script, flips = ["read_rtlil netlist.il"], ""
    for mutant in chosen:
        if PARTS[mutant.part].cells is None:
            address, bits = mutant.recipe.split()
            is_hit = rf"mutant == {mutant.number} && \g<address> == {address}"
            flips += f" ^ ({is_hit} ? 16'd{bits} : 16'd0)"
        else:
            script.append(f"mutate -ctrl mutant 16 {mutant.number} -module top {mutant.recipe}")
    script += ["delete -port top/mutant", "write_verilog -noattr design.v"]

    def fill(folder: Path) -> None:
        (folder / "netlist.il").write_text((_prepared(design) / "netlist.il").read_text())
        yosys("\n".join(script), folder)
        verilog = (folder / "design.v").read_text()
        verilog = verilog.replace("wire [15:0] mutant;", f"reg [15:0] mutant = {START};")
        verilog = FETCH.sub(rf"\g<word><= \g<rom>[\g<address>]{flips};", verilog)
        (folder / "design.v").write_text(verilog)

    key = digest(_prepared(design).name, flips, START, *script)
    return cached(f"mutants/{key}", fill) / "design.v"


def _prepared(design: str) -> Path:
    def fill(folder: Path) -> None:
        (folder / "design.il").write_text(rtlil(design))
        yosys(_PREPARE, folder)

    return cached(f"mutants/{digest(rtlil(design), _PREPARE)}", fill)


def _of_program(folder: Path, rng: random.Random) -> Iterator[tuple[str, str]]:
    words = program_words((folder / "netlist.v").read_text())
    operations = {word >> _FIELDS["operation"] for word in words}
    while True:
        address, field = rng.randrange(len(words)), rng.choice(list(_FIELDS))
        word, bit = words[address], 1 << _FIELDS[field]
        if (word ^ bit) >> _FIELDS["operation"] in operations:
            yield f"{field} of word {address}", f"{address} {bit}"
        else:  # a word of zeros adds 0
            yield f"word {address} dropped", f"{address} {word}"


def _of_logic(folder: Path, pattern: str, rng: random.Random) -> Iterator[tuple[str, str]]:
    """Any cell, port and bit, except clocks, constants and bits that lead to no output."""
    top = json.loads((folder / "netlist.json").read_text())["modules"]["top"]
    leads_to = _live_bits(top)
    names = [name for name in top["cells"] if re.match(pattern, name)]
    while True:
        cell = top["cells"][name := rng.choice(names)]
        if ports := [x for x, bits in cell["connections"].items() if bits and "CLK" not in x]:
            bits = cell["connections"][port := rng.choice(ports)]
            index, mode = rng.randrange(len(bits)), rng.choice(list(_MODES))
            if net := leads_to.get((name, port, index)):
                change = f"{cell['type'][1:]} {port}[{index}] {_MODES[mode]}, at {net}"
                yield change, f"-mode {mode} -cell {name} -port {port} -portbit {index}"


def _live_bits(top: dict[str, Any]) -> dict[tuple[str, str, int], str]:
    """For each pin (cell, port, bit) with a path to an output, the next named signal on it."""
    names = {
        bit: name
        for name, net in top["netnames"].items()
        for bit in net["bits"]
        if not net["hide_name"]
    }
    drivers = {
        bit: (name, port, index)
        for name, cell in top["cells"].items()
        for port, bits in cell["connections"].items()
        for index, bit in enumerate(bits)
        if cell["port_directions"][port] == "output"
    }
    outputs = [(name, x["bits"]) for name, x in top["ports"].items() if x["direction"] == "output"]
    queue = [(bit, name) for name, bits in outputs for bit in bits]
    live: dict[tuple[str, str, int], str] = {}
    for bit, net in queue:
        if bit not in drivers or drivers[bit] in live:
            continue
        name, output, index = drivers[bit]
        cell, live[drivers[bit]] = top["cells"][name], (net := names.get(bit, net))
        width = len(cell["connections"][output])
        for port, bits in cell["connections"].items():
            is_sliced = cell["type"] in _BITWISE and port != "S" and len(bits) >= width
            for at, source in enumerate(bits):
                is_input = cell["port_directions"][port] == "input" and isinstance(source, int)
                matters = not is_sliced or at % width == index
                if is_input and matters and (name, port, at) not in live:
                    live[name, port, at] = net
                    queue.append((source, net))
    return live
