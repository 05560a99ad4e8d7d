"""What the monitor keeps in flash. docs/firmware.md shows the layout.

All words have 32 bits, low byte first. Each group of words is followed by its CRC-32.
"""

from enum import IntEnum

VERSION, FIRST_VERSION = 2, 1
"""Version 1 is the same, but has no open episodes and none of AF, VF or lost signal."""
PAGE_BYTES = 1024
BANK_BYTES = 8 * PAGE_BYTES
"""The room for each of the two copies of the bank. The log's pages follow them."""

PAGE_MAGIC = int.from_bytes(b"BWLG", "little")
BANK_MAGIC = int.from_bytes(b"BWBK", "little")

HEADER_WORDS = ("magic", "version", "number")
"""The start of a page or a bank, in every version. The newest has the highest number."""
RECORD_WORDS = ("tag", "start", "length", "count", "handled")
"""``tag`` is the kind (8 bits), bits 32 to 39 of ``start``, then the session (16 bits)."""
OPEN = 0x80
"""Set in the kind of an episode that had not ended. A later record of it replaces this one."""


class Note(IntEnum):
    """The kinds of record beside those of ``Rhythm``."""

    STARTED = 16
    RESUMED = 17
    BEATS = 18
    GAP = 19
    LOST_EVENTS = 20
    BAD_FRAMES = 21
    OVERRUNS = 22
    NO_CHIP = 23
    BANK_NOT_SAVED = 24
    DISCARDED = 25
