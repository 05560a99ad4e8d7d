"""From bytes to text, in whichever usual encoding."""

import codecs
import io
from collections.abc import Iterator

from beatwarp.recordings.storage import Storage

_BLOCK_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Digits are the same in every code page, so a wrong guess at one can only spoil a name."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


_FALLBACK = "beatwarp-cp1252"
codecs.register_error(_FALLBACK, _as_code_page)


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for name, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros::2].count(0) > len(head) * 0.4 > 20 * head[others::2].count(0):
            return name
    return "utf-8"


def decode(data: bytes) -> str:
    return data.decode(_encoding(data), _FALLBACK).lstrip("\ufeff")


def text_blocks(storage: Storage) -> Iterator[str]:
    """The text in pieces, with every kind of line end as a line feed."""
    characters = codecs.getincrementaldecoder(_encoding(storage.read(0, 1 << 16)))(_FALLBACK)
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    for block in storage.blocks(_BLOCK_BYTES):
        yield decoder.decode(block).replace("\ufeff", "").replace("\x1a", "")
    yield decoder.decode(b"", final=True)
