"""Switches off the buffers that carry a global net into a part of a column where nothing uses it.

nextpnr enables them all, and each one that carries a clock draws current. The places and the bits
are those of IceStorm's description of the UP5K, ``chipdb-5k.txt``.
"""

import re

_SERVED_ROWS = {
    4: range(5),
    5: range(5, 11),
    14: range(11, 15),
    15: range(15, 21),
    26: range(21, 27),
    27: range(27, 32),
}
"""The rows of the tiles that hold buffers, and the rows that each one serves."""
_COLUMNS = range(1, 25)
"""Without the two at the edges, which hold the DSP blocks: IceStorm leaves those alone too."""
_BIT_ROWS, _BIT_COLUMN = (9, 8, 11, 10, 13, 12, 15, 14), 7
"""In a tile's bits, for each global net."""


def without_unused_buffers(layout: str, routes: str) -> str:
    """``layout`` is what nextpnr writes with ``--asc``, and ``routes`` with ``--write``."""
    taps = re.findall(r"X(\d+)/Y(\d+)/[\d.]+glb_netwk_(\d)\.->", routes)
    used = {(int(x), int(y), int(net)) for x, y, net in taps}
    if not used:
        raise RuntimeError("nextpnr names its routes in a new way: no clock was found in them.")
    lines = layout.split("\n")
    for number, line in enumerate(lines):
        if not (tile := re.fullmatch(r"\.\w+_tile (\d+) (\d+)", line)):
            continue
        x, y = map(int, tile.groups())
        if x not in _COLUMNS or y not in _SERVED_ROWS:
            continue
        for net, bit_row in enumerate(_BIT_ROWS):
            if not any((x, row, net) in used for row in _SERVED_ROWS[y]):
                bits = lines[number + 1 + bit_row]
                lines[number + 1 + bit_row] = f"{bits[:_BIT_COLUMN]}0{bits[_BIT_COLUMN + 1 :]}"
    return "\n".join(lines)
