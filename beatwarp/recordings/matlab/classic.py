"""MAT files of versions 4 to 7, after MathWorks' "MAT-File Format".

``scipy.io.loadmat`` loads a file whole, trusts the sizes in it, and can crash the process on a
damaged one. The tests hold this reader equal to it.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from beatwarp.recordings.channel import Floats, as_floats
from beatwarp.recordings.damage import damaged
from beatwarp.recordings.limits import check_unpacked
from beatwarp.recordings.matlab.variables import (
    MAX_CHARACTERS,
    MAX_ELEMENTS,
    Matrix,
    Path,
    Variables,
    from_codes,
)
from beatwarp.recordings.storage import Storage

_HEADER_BYTES = 128
_TAG_BYTES = 8
_MOST_SIDES = 64
# The types of data elements.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CHARACTERS = {1: "u1", 2: "u1", 4: "u2", 17: "u2", 18: "u4"}
# The classes and flags of arrays.
_CELL, _STRUCT, _OBJECT, _CHAR, _OPAQUE = 1, 2, 3, 4, 17
_NUMERIC = range(6, 16)
_COMPLEX_OR_LOGICAL = 0x0A00

_V4_NUMBERS = ("f8", "f4", "i4", "i2", "u2", "u1")
_V4_HEADER_BYTES = 20


def _matrix(storage: Storage, offset: int, dtype: np.dtype, rows: int, columns: int) -> Matrix:
    def read(some_rows: range, some_columns: range) -> Floats:
        part = slice(some_rows.start * dtype.itemsize, some_rows.stop * dtype.itemsize)
        data = storage.field(offset, rows * dtype.itemsize, some_columns, part)
        return as_floats(data.view(dtype).T)

    return Matrix(rows, columns, read)


def version_4_order(head: bytes) -> str | None:
    """The byte order, if ``head`` starts with a variable of version 4, which has no magic."""
    if len(head) <= _V4_HEADER_BYTES:
        return None
    for machine, order in enumerate("<>"):
        kind, _, _, imaginary, name_bytes = struct.unpack_from(order + "5I", head)
        name = head[_V4_HEADER_BYTES:][:name_bytes]
        known = kind // 100 == 10 * machine and kind // 10 % 10 < 6 and kind % 10 < 3
        if known and imaginary < 2 and name[:1].isalpha() and name.endswith(b"\0"):
            return order
    return None


def read_version_4(storage: Storage) -> Variables:
    found, offset = Variables(storage.name), 0
    while offset < storage.size:
        head = storage.read(offset, 128)
        if not (order := version_4_order(head)):
            raise damaged(storage.name)
        kind, rows, columns, imaginary, name_bytes = struct.unpack_from(order + "5I", head)
        path = (head[_V4_HEADER_BYTES:].partition(b"\0")[0].decode("latin-1"),)
        found.visit(path)
        dtype = np.dtype(order + _V4_NUMBERS[kind // 10 % 10])
        start = offset + _V4_HEADER_BYTES + name_bytes
        offset = start + rows * columns * dtype.itemsize * (1 + imaginary)
        storage.require(offset)
        matrix = _matrix(storage, start, dtype, rows, columns)
        if kind % 10 == 0 and rows * columns and not imaginary:
            found.numbers[path] = matrix
        elif kind % 10 == 1 and 0 < rows * columns <= MAX_CHARACTERS:
            found.add_text(path, from_codes(matrix.whole().T.reshape(-1)), rows)
    return found


@dataclass(frozen=True)
class _Element:
    """A tagged stretch of a file of version 5 or 7."""

    storage: Storage
    order: str
    type: int
    start: int
    size: int

    def children(self) -> Iterator["_Element"]:
        place, end = self.start, self.start + self.size
        while place + _TAG_BYTES <= end:
            kind, size = struct.unpack(self.order + "II", self.storage.read(place, _TAG_BYTES))
            start = place + _TAG_BYTES
            if kind >> 16:  # up to four bytes share the tag with their size
                kind, size, start, place = kind & 0xFFFF, kind >> 16, place + 4, start
            else:
                place = start + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > end:
                raise damaged(self.storage.name)
            yield _Element(self.storage, self.order, kind, start, size)

    def content(self) -> bytes:
        """Of an element that describes an array, and so is short."""
        return self.storage.read(self.start, min(self.size, 4 * MAX_CHARACTERS))

    def integers(self) -> list[int]:
        count = min(self.size // 4, _MOST_SIDES)
        return np.frombuffer(self.content(), self.order + "u4", count).tolist()


def read_version_5(storage: Storage) -> Variables:
    storage.require(_HEADER_BYTES)
    order = "<" if storage.read(126, 2) == b"IM" else ">"
    file = _Element(storage, order, 0, _HEADER_BYTES, storage.size - _HEADER_BYTES)
    found, unpacked = Variables(storage.name), Storage(storage.name)
    try:
        for element in file.children():
            _add(found, _unpack(element, unpacked) if element.type == _COMPRESSED else element, ())
    except (StopIteration, LookupError, struct.error, zlib.error):
        raise damaged(storage.name) from None
    return found


def _unpack(element: _Element, unpacked: Storage) -> _Element:
    storage, start = element.storage, unpacked.size
    tag = zlib.decompressobj().decompress(storage.read(element.start, 1024), _TAG_BYTES)
    size = _TAG_BYTES + struct.unpack(element.order + "II", tag)[1]
    check_unpacked(storage.name, start + size, storage.size)
    unpacked.inflate(storage, element.start, element.size, most=size + _TAG_BYTES)
    return next(_Element(unpacked, element.order, 0, start, unpacked.size - start).children())


def _add(found: Variables, array: _Element, path: Path) -> None:
    """A variable names itself, so its ``path`` is empty. A field or a cell has one."""
    found.visit(path)
    if array.type != _MATRIX:
        raise damaged(found.file)
    if not array.size:
        return
    parts = array.children()
    flags = next(parts).integers()[0]
    kind = flags & 0xFF
    if kind in (_OBJECT, _OPAQUE):
        found.has_objects = True
        return
    shape, name = next(parts).integers(), next(parts).content().decode("latin-1")
    path, count = path or (name,), math.prod(shape)
    if path == ("",):  # the insides of the file's objects
        return
    if kind in _NUMERIC and count and not flags & _COMPLEX_OR_LOGICAL:
        _add_numbers(found, next(parts), path, shape)
    elif kind == _CHAR and count <= MAX_CHARACTERS:
        found.add_text(path, _characters(next(parts)) if count else "", shape[0])
    elif kind == _CELL and count <= MAX_ELEMENTS:
        for index in range(count):
            _add(found, next(parts), (*path, f"{{{index + 1}}}"))
    elif kind == _STRUCT and count <= MAX_ELEMENTS:
        width, names = next(parts).integers()[0], next(parts).content().decode("latin-1")
        fields = [
            names[at : at + width].partition("\0")[0] for at in range(0, len(names), width or 1)
        ]
        for index in range(count):
            element = path if count == 1 else (*path, f"({index + 1})")
            for field in fields:
                _add(found, next(parts), (*element, field))


def _add_numbers(found: Variables, data: _Element, path: Path, shape: list[int]) -> None:
    # MATLAB stores whole numbers in the smallest type that holds them, whatever their class.
    dtype = np.dtype(data.order + _NUMBERS[data.type])
    if math.prod(shape) * dtype.itemsize != data.size:
        raise damaged(found.file)
    sides = shape if len(shape) == 2 else [*(side for side in shape if side > 1), 1, 1]
    if math.prod(sides[2:]) == 1:
        found.numbers[path] = _matrix(data.storage, data.start, dtype, sides[0], sides[1])


def _characters(data: _Element) -> str:
    if data.type == _UTF8:
        return data.content().decode(errors="replace")
    dtype, content = np.dtype(data.order + _CHARACTERS[data.type]), data.content()
    return from_codes(np.frombuffer(content, dtype, len(content) // dtype.itemsize))
