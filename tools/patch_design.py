"""The page of the patch's circuit, from ``beatwarp.boards.patch``."""

from collections import defaultdict

from beatwarp.boards.patch import NETS, PARTS, SUPPLIES
from tools.common import table_lines


def _diagram() -> str:
    """A net is drawn from its first part to each other. Nets on the same way share a line."""
    ways = defaultdict[tuple[str, str], list[str]](list)
    for net, ends in NETS.items():
        if net not in SUPPLIES:
            for part, _ in ends[1:]:
                ways[ends[0][0], part].append(net)
    lines = ["flowchart LR"]
    for part, (name, _) in PARTS.items():
        supplies = [net for net in SUPPLIES if part in dict(NETS[net])]
        lines.append(f'{part}["{"<br>".join([f"{part}: {name}", *supplies])}"]')
    lines += [f'{a} ---|"{"<br>".join(nets)}"| {b}' for (a, b), nets in ways.items()]
    return "\n    ".join(lines)


def design_page() -> str:
    parts = table_lines(["Part", "What", "Note"], ((key, *part) for key, part in PARTS.items()))
    pins = [(pin, f"`{net}`") for net, ends in NETS.items() for part, pin in ends if part == "U1"]
    pins.sort(key=lambda row: row[0].zfill(2))
    nets = [(f"`{net}`", ", ".join(map(" ".join, ends))) for net, ends in NETS.items()]
    sections = [
        "<!-- Written by `python -m tools.generate` from boards/patch.py. Do not edit. -->\n"
        "# The patch's circuit",
        "This design has not been built. Check the chips' pins and U5's setting against their data "
        "sheets as you draw it.\n[The patch](patch.md) tells how it works and how to bring it up.",
        "## Block diagram",
        "Each box lists the supplies that it is on.",
        f"```mermaid\n{_diagram()}\n```",
        "## Parts",
        "\n".join(parts),
        "## The FPGA's pins",
        "Leave the others open: they have pull-ups.",
        "\n".join(table_lines(["Pin", "Net"], pins)),
        "## Nets",
        "\n".join(table_lines(["Net", "Joins"], nets)),
    ]
    return "\n\n".join(sections) + "\n"
