"""The chip's registers as the host addresses them: the core's from 0, the link's from LINK_BASE."""

from dataclasses import fields
from enum import IntFlag

from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import CORE_REGISTERS, Register

PROTOCOL_VERSION = 1
LINK_BASE = 0x8000
"""Addresses below this one go to the core: its registers, then the bank."""


class Control(IntFlag):
    """The bits of the register ``control``."""

    REPLAY = 1
    RAW = 2
    PROMPT = 4
    EVIDENCE = 8


_STATUS = {
    "version": "The protocol's version. Every version keeps it in this place.",
    "queue_first": "The number of the oldest entry in the queue. Wraps.",
    "queued": "Entries in the queue.",
    "time_low": "Samples taken since reset, low half.",
    "time_high": "Samples taken since reset, high half. Wraps after 138 days.",
    "lead_off": "1 if the latest sample was missing.",
    "lost_events": "Beats dropped because the queue was full. Wraps.",
    "lost_raw": "Other entries dropped for want of room in the queue. Wraps.",
    "bad_frames": "Frames dropped for their length, encoding or CRC. Wraps.",
    "overruns": "Times that a byte or an ADC sample came before the last was taken. Wraps.",
    "session": "Free for the host, and 0 after power-up or reset: it shows a restart.",
    "control": "Bit 0: take samples from the host, not the ADC. Bit 1: queue raw samples too. "
    "Bit 2: queue prompt labels too. "
    "Bit 3: queue surveys too, and give each beat its atrial level.",
}
_OTHERS = {
    "wake_level": "The chip calls the host while this many entries wait. 0, as after reset: never.",
    **{field.name: f"`Config.{field.name}` of this build." for field in fields(Config)},
}
_WRITABLE = ("session", "control", "wake_level")

LINK_REGISTERS = tuple(
    Register(name, LINK_BASE + offset, summary, name in _WRITABLE)
    for offset, (name, summary) in enumerate((_STATUS | _OTHERS).items())
)
STATUS_REGISTERS = LINK_REGISTERS[: len(_STATUS)]
"""These come with every reply."""
CONFIG_REGISTERS = LINK_REGISTERS[-len(fields(Config)) :]

ADDRESS = {register.name: register.address for register in (*CORE_REGISTERS, *LINK_REGISTERS)}
LINK_READABLE = range(LINK_BASE, LINK_BASE + len(LINK_REGISTERS))
LINK_WRITABLE = range(ADDRESS[_WRITABLE[0]], ADDRESS[_WRITABLE[-1]] + 1)
