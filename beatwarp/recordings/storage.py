"""Bytes that are read by position, so that a long file is never held in memory."""

import gzip
import io
import tempfile
import threading
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.failures import NO_ROOM
from beatwarp.recordings.channel import Floats, as_floats
from beatwarp.recordings.damage import damaged
from beatwarp.recordings.limits import check_count, check_unpacked

_BLOCK_BYTES = 1 << 23


class Storage:
    """A file on disk, or (without a path) a temporary one that goes when this object does."""

    def __init__(self, name: str, path: Path | None = None) -> None:
        self.name, self._path = name, path
        self.size = path.stat().st_size if path else 0
        if path is None:
            self._lock = threading.Lock()
            self._temporary = tempfile.SpooledTemporaryFile(_BLOCK_BYTES)  # noqa: SIM115
            weakref.finalize(self, _discard, self._temporary)

    def append(self, data: bytes) -> None:
        try:
            with self._opened() as file:
                file.seek(self.size)
                file.write(data)
                file.flush()
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            raise BeatwarpError(
                f"The disk of {tempfile.gettempdir()} is too full to unpack {self.name}: "
                "free some space, or set TMPDIR to a folder with more."
            ) from error
        self.size += len(data)

    def read(self, offset: int, count: int) -> bytes:
        """Fewer bytes than ``count`` if the file ends."""
        with self._opened() as file:
            file.seek(offset)
            return file.read(max(min(count, self.size - offset), 0))

    def blocks(self, size: int) -> Iterator[bytes]:
        return (self.read(offset, size) for offset in range(0, self.size, size))

    def require(self, size: int) -> None:
        if self.size < size:
            raise BeatwarpError(
                f"{self.name} is cut off, with {self.size:,} of {size:,} bytes: "
                "copy or export it again."
            )

    def field(self, offset: int, row_bytes: int, rows: range, part: slice) -> NDArray[np.uint8]:
        """The bytes ``part`` of each of ``rows``, in a table that starts at ``offset``."""
        width = part.stop - part.start
        result = np.empty((len(rows), width), np.uint8)
        at_once = max(_BLOCK_BYTES // row_bytes, 1)
        for done in range(0, len(rows), at_once):
            count = min(at_once, len(rows) - done)
            size = (count - 1) * row_bytes + width
            data = self.read(offset + rows[done] * row_bytes + part.start, size)
            if len(data) < size:
                raise BeatwarpError(f"{self.name} changed while it was read: run again.")
            result[done : done + count] = np.ndarray(
                (count, width), np.uint8, data, strides=(row_bytes, 1)
            )
        return result

    def numbers(self, offset: int, stride: int, dtype: np.dtype, first: int, count: int) -> Floats:
        """Of the numbers that lie ``stride`` bytes apart from ``offset`` on."""
        data = self.field(offset, stride, range(first, first + count), slice(0, dtype.itemsize))
        return as_floats(data.view(dtype)[:, 0])

    def inflate(self, packed: "Storage", offset: int, size: int, most: int) -> None:
        """Appends a zlib stream of ``packed``, which may hold ``most`` bytes."""
        stream, stop = zlib.decompressobj(), self.size + most
        with suppress(zlib.error):
            # zlib packs a thousandfold at most, so a step gives no more than a block.
            for place in range(offset, offset + size, step := _BLOCK_BYTES >> 10):
                self.append(stream.decompress(packed.read(place, min(step, offset + size - place))))
                if self.size > stop or stream.eof:
                    break
        if self.size > stop or not stream.eof:
            raise damaged(packed.name)

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        if self._path is None:
            with self._lock:
                yield self._temporary
        else:
            with self._path.open("rb") as file:
                yield file


class Stream(io.RawIOBase):
    """A storage as the open file that a library wants.

    A damaged file can send a library round in circles, so it gets only ``most_reads``.
    """

    def __init__(self, storage: Storage, most_reads: int = 1_000_000) -> None:
        self._storage, self._most_reads = storage, most_reads
        self._place = self._reads = 0
        self._held_from, self._held = 0, b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._storage.size)[whence]
        return self._place

    def read(self, size: int = -1) -> bytes:
        self._reads += 1
        check_count(self._storage.name, self._reads, self._most_reads, "entries")
        size = self._storage.size if size < 0 else size
        if not self._held_from <= self._place <= self._held_from + len(self._held) - size:
            self._held_from = self._place
            self._held = self._storage.read(self._place, max(size, io.DEFAULT_BUFFER_SIZE))
        start = self._place - self._held_from
        data = self._held[start : start + size]
        self._place += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        memoryview(buffer).cast("B")[: len(data)] = data
        return len(data)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing flushes, which fails again on a full disk
        file.close()


def open_storage(path: Path) -> Storage:
    """The content of a file or a pipe, unpacked if it is gzipped."""
    with path.open("rb") as file:
        packed = file.peek(2)[:2] == b"\x1f\x8b"
        if path.is_file() and not packed:
            return Storage(path.name, path)
        storage = Storage(path.name)
        stream: io.BufferedIOBase = gzip.GzipFile(fileobj=file) if packed else file
        try:
            while block := stream.read(_BLOCK_BYTES):
                storage.append(block)
                if path.is_file():
                    check_unpacked(path.name, storage.size, path.stat().st_size)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise BeatwarpError(
                f"{path.name} is cut off or damaged, and does not unpack: copy it again."
            ) from None
        return storage


def signed_24(data: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Little-endian integers of three bytes."""
    wide = np.zeros((data.size // 3, 4), np.uint8)
    wide[:, 1:] = data.reshape(-1, 3)
    return wide.view("<i4")[:, 0] >> 8
