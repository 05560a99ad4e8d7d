"""Writes the flash image of a 32-bit ELF file: ``to_binary.py ELF BIN``.

The linker's own binary output would put initialised variables at their address in RAM.
"""

import struct
import sys
from pathlib import Path

PT_LOAD = 1

elf, image = Path(sys.argv[1]).read_bytes(), b""
table, entry_bytes, entries = struct.unpack_from("<28xI10xHH", elf)
for entry in range(table, table + entries * entry_bytes, entry_bytes):
    kind, offset, _, load_address, size = struct.unpack_from("<5I", elf, entry)
    if kind == PT_LOAD and size:
        image = image.ljust(load_address, b"\xff") + elf[offset : offset + size]
Path(sys.argv[2]).write_bytes(image)
