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
from typing import IO

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.failures import NO_ROOM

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
            return file.read(count)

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

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        if self._path is None:
            with self._lock:
                yield self._temporary
        else:
            with self._path.open("rb") as file:
                yield file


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
