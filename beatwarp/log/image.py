"""Finds the log's pages and the bank in a copy of the flash, wherever in it they lie."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatwarp.bank_file import StoredBank, StoredFamily
from beatwarp.errors import BeatwarpError
from beatwarp.model.contract import log as layout
from beatwarp.model.contract.bank import FIELDS, Field
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.log import Note
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.contract.settings import Settings

_LARGEST_BYTES = 1 << 26
_HEADER_BYTES = 4 * (len(layout.HEADER_WORDS) + 1)
_RECORD_BYTES = 4 * (len(layout.RECORD_WORDS) + 1)
_KINDS = {int(kind): kind for kind in list[Rhythm | Note]((*Rhythm, *Note))}
_CURE = "give the monitor's flash file, or a binary copy of the microcontroller's flash"


class Record(NamedTuple):
    """Times are samples since the chip's reset. An episode's ``count`` is its beats."""

    session: int
    kind: Rhythm | Note
    start: int
    end: int
    count: int  # type: ignore[assignment]


@dataclass(frozen=True)
class FlashLog:
    """The records in the order in which they were written, and the newest sound bank."""

    records: list[Record]
    """An episode that was logged as it grew stands once, as its last record has it."""
    bank: StoredBank | None
    settings: Settings | None
    """Those that were saved with the bank. An older firmware saved none."""
    unreadable: int
    """Records that were cut short by a power failure, or are damaged."""
    missing_pages: int
    """Pages that made room for newer ones, or whose header is damaged."""
    unfinished: tuple[Record, ...] = ()
    """The episodes whose end the log does not hold. They lasted at least as long as they say."""

    @property
    def episodes(self) -> list[Record]:
        return [record for record in self.records if isinstance(record.kind, Rhythm)]

    @property
    def notes(self) -> list[Record]:
        return [record for record in self.records if isinstance(record.kind, Note)]


def read_log(path: str | PathLike[str]) -> FlashLog:
    with Path(path).open("rb") as file:
        image = file.read(_LARGEST_BYTES + 1)
    if len(image) > _LARGEST_BYTES:
        raise BeatwarpError(f"{path} is too large to be a flash: {_CURE}.")
    pages, banks = (_headers(image, x, path) for x in (layout.PAGE_MAGIC, layout.BANK_MAGIC))
    if not pages and not banks:
        raise BeatwarpError(f"{path} holds no beatwarp log: {_CURE}.")
    if len(image) % layout.PAGE_BYTES:
        raise BeatwarpError(f"{path} ends in the middle of a page: copy the whole flash again.")
    found = [record for _, address in pages for record in _records(image, address)]
    records, unfinished = _last_words(filter(None, found))
    copies = (_bank_and_settings(image, address) for _, address in reversed(banks))
    bank, settings = next(filter(None, copies), (None, None))
    return FlashLog(
        records=records,
        bank=bank,
        settings=settings,
        unreadable=found.count(None),
        missing_pages=max(pages[-1][0] - len(pages), 0) if pages else 0,
        unfinished=unfinished,
    )


def _last_words(found: Iterable[tuple[Record, bool]]) -> tuple[list[Record], tuple[Record, ...]]:
    """The records that no later one replaces, and the open episodes among them."""
    kept: dict[int, Record] = {}
    open_at: dict[tuple[object, ...], int] = {}
    for place, (record, is_open) in enumerate(found):
        episode = record.session, record.kind, record.start
        if episode in open_at:
            del kept[open_at.pop(episode)]
        kept[place] = record
        if is_open:
            open_at[episode] = place
    return list(kept.values()), tuple(kept[place] for place in open_at.values())


def _sealed(image: bytes, address: int, count: int) -> tuple[int, ...] | None:
    """So many words, if their CRC follows them."""
    end = address + 4 * count
    if image[end : end + 4] != struct.pack("<I", zlib.crc32(image[address:end])):
        return None
    return struct.unpack_from(f"<{count}I", image, address)


def _headers(image: bytes, magic: int, path: object) -> list[tuple[int, int]]:
    """The (number, address) of each page that begins with this magic, oldest first."""
    found = []
    for address in range(0, len(image), layout.PAGE_BYTES):
        words = _sealed(image, address, len(layout.HEADER_WORDS))
        if words and words[0] == magic:
            _, version, number = words
            if not layout.FIRST_VERSION <= version <= layout.VERSION:
                raise BeatwarpError(
                    f"{path} has log version {version}, and this beatwarp reads {layout.VERSION}: "
                    "upgrade beatwarp."
                )
            found.append((number, address))
    return sorted(found)


def _records(image: bytes, page: int) -> Iterator[tuple[Record, bool] | None]:
    """Each with whether it is open. None for a place that is neither blank nor sound."""
    for address in range(page + _HEADER_BYTES, page + layout.PAGE_BYTES, _RECORD_BYTES):
        words = _sealed(image, address, len(layout.RECORD_WORDS))
        if words and (kind := words[0] & 0xFF & ~layout.OPEN) in _KINDS:
            tag, start, length, count, _ = words
            start |= (tag >> 8 & 0xFF) << 32
            record = Record(tag >> 16, _KINDS[kind], start, start + length, count)
            yield record, bool(tag & layout.OPEN)
        elif image[address : address + _RECORD_BYTES].strip(b"\xff"):
            yield None


def _bank_and_settings(image: bytes, copy: int) -> tuple[StoredBank, Settings | None] | None:
    body, names = copy + _HEADER_BYTES, [field.name for field in fields(Config)]
    *build, used, dominant = facts = struct.unpack_from(f"<{len(names) + 2}I", image, body)
    try:
        config = Config(**dict(zip(names, build, strict=True)))
    except ValueError:
        return None
    length = FIELDS + config.beat_samples
    pairs = (length + 1) // 2
    words = _sealed(image, body, len(facts) + used * pairs)
    if not words:
        return None
    rows = np.array(words[len(facts) :], "<u4").view("<i2").reshape(used, 2 * pairs).tolist()
    families = [
        StoredFamily({field.name.lower(): row[field] for field in Field}, row[FIELDS:length])
        for row in rows
    ]
    after = body + 4 * (len(words) + 1)
    kept = _sealed(image, after, 1 + int.from_bytes(image[after : after + 4], "little"))
    settings = Settings.from_registers(kept[1:], config) if kept else None
    return StoredBank(config, families, dominant), settings
