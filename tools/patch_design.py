"""The page of the patch's circuit, from ``beatwarp.boards.patch``."""

from beatwarp.boards.patch import NETS, PARTS
from tools.tables import table


def design_page() -> str:
    nets = [(f"`{net}`", ", ".join(map(" ".join, ends))) for net, ends in NETS.items()]
    sections = [
        "<!-- Written by `python -m tools.generate` from boards/patch.py. Do not edit. -->\n"
        "# The patch's circuit",
        "This design has not been built. Check the chips' pins and U5's setting against their data "
        "sheets as you draw it.\n[The patch](patch.md) tells how it works and how to bring it up.",
        "![The chips, and the signals between them](pictures/circuit.svg)",
        "## Parts",
        table(["Part", "What", "Note"], ((key, *part) for key, part in PARTS.items())),
        "## Nets",
        "Leave the FPGA's other pins open: they have pull-ups.",
        table(["Net", "Joins"], nets),
    ]
    return "\n\n".join(sections) + "\n"
