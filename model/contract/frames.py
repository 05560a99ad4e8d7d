"""The frames of the link. The host asks, the chip answers; docs/link.md tells the whole story.

A frame is 16-bit words and their CRC-32, all low byte first, COBS-encoded between zero bytes.
"""

from enum import IntEnum

from beatwarp.model.contract.messages import EVENT_WORDS
from beatwarp.model.contract.registers import STATUS_REGISTERS

BAUD = 115_200
SPI_CLOCKS_PER_BIT = 48
"""The SPI clock may be the chip's clock divided by this, or slower."""


class Kind(IntEnum):
    """The first byte of a request. The second is its sequence number."""

    READ = 1
    WRITE = 2
    EVENTS = 3
    SAMPLES = 4
    RESET = 5


REQUESTS = {
    Kind.READ: "Returns `count` words from `address` on.",
    Kind.WRITE: "Writes the `count` words that follow, from `address` on.",
    Kind.EVENTS: "Drops the entries before number `address`, then returns up to `count` entries.",
    Kind.SAMPLES: "Feeds the `count` samples that follow, and answers once the core has used them.",
    Kind.RESET: "Starts afresh as at power-up, but with `address` in `control`.",
}

REPLY = 0x80
"""A reply's first byte is this plus the request's kind; its second, the sequence number."""
REFUSED = 0xFF
"""The first byte of the reply to a sound frame that asks for something impossible."""

REQUEST_WORDS = ("head", "address", "count")
REPLY_WORDS = ("head", *(register.name for register in STATUS_REGISTERS))
CRC_BYTES = 4

MAX_WORDS = 96
"""The largest payload. It keeps every frame inside one COBS block of 254 bytes."""
MAX_ENTRIES = MAX_WORDS // len(EVENT_WORDS)
MAX_REQUEST_BYTES = 2 * (len(REQUEST_WORDS) + MAX_WORDS) + CRC_BYTES
MAX_REPLY_BYTES = 2 * (len(REPLY_WORDS) + MAX_WORDS) + CRC_BYTES

QUEUE_ENTRIES = 4000
RAW_ENTRIES = 3000
"""Entries that are no beats are queued only below this, which leaves room for beats."""
RAW_INFO = 0x8000
"""The ``info`` word of an entry that holds a raw sample, in the place of the distance."""

ADC_BITS = 12
ADC_ZERO = 1 << (ADC_BITS - 1)
"""A sample is the ADC's code less this."""
LEAD_OFF_HOLD = 180
"""So many samples after one with a lead off are missing too. The front end's lead-off output
chatters as an electrode comes and goes, and its filters must settle."""
