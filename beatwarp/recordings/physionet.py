"""Records from PhysioNet's open databases, kept in the cache."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from http.client import HTTPException, HTTPResponse
from pathlib import Path, PurePosixPath
from urllib.error import HTTPError
from urllib.request import urlopen

from filelock import FileLock

from beatwarp.cache import cache_folder
from beatwarp.errors import BeatwarpError
from beatwarp.failures import NO_ROOM
from beatwarp.recordings.channel import Source
from beatwarp.recordings.wfdb_header import ABSENT, read_header
from beatwarp.recordings.wfdb_record import open_wfdb

_TIMEOUT_S = 30
_VERSION = r"\d+(?:\.\d+)+"


def open_physionet(name: str) -> Source:
    """Opens ``database/record`` or ``database/version/record``, downloading what is not cached."""
    folder = _Folder(name)
    header = read_header(folder.fetch(f"{PurePosixPath(name).name}.hea"))
    segments = dict.fromkeys(segment for segment, _ in header.segments if segment != ABSENT)
    for part in [header, *(read_header(folder.fetch(f"{s}.hea")) for s in segments)]:
        for file in dict.fromkeys(s.file for s in part.signals if s.file != ABSENT):
            folder.fetch(file)
    notes = (f"Downloaded from PhysioNet into {folder.path}.",) if folder.downloaded else ()
    return replace(open_wfdb(header.path), fetch=folder.fetch, notes=notes)


class _Folder:
    """The folder of one record, on the server and in the cache."""

    def __init__(self, record: str) -> None:
        self._record = record
        self._database, *self._below = PurePosixPath(record).parent.parts
        self._server = (os.environ.get("BEATWARP_PHYSIONET") or "https://physionet.org").rstrip("/")
        self.path = cache_folder().joinpath("physionet", self._database, *self._below)
        self.downloaded = False

    def fetch(self, file: str) -> Path:
        if not re.fullmatch(r"(\w[\w.+-]*/)*\w[\w.+-]*", file, re.ASCII):
            raise BeatwarpError(
                f"{self._record} needs {file!r}, which is no plain file name: "
                "download the record yourself and give its path."
            )
        path = self.path / file
        if not path.is_file():
            if not (self._below and re.fullmatch(_VERSION, self._below[0])):
                self._below.insert(0, self._latest_version())
            path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path / ".lock"):
                if not path.is_file():
                    self._download(path)
        return path

    def _latest_version(self) -> str:
        with self._request(f"content/{self._database}/", f"database {self._database}") as reply:
            found = re.search(rf"/({_VERSION})/?$", reply.url) or re.search(
                rf"Version:\s*({_VERSION})", reply.read(1 << 22).decode(errors="replace")
            )
        if not found:
            raise BeatwarpError(
                f"PhysioNet does not give a version for {self._database}: "
                f"name one, as in {self._database}/1.0.0/{self._record.partition('/')[2]}."
            )
        return found[1]

    def _download(self, path: Path) -> None:
        address = "/".join(
            ["files", self._database, *self._below, *path.relative_to(self.path).parts]
        )
        draft = path.with_name(".draft")
        try:
            with self._request(address, f"file {path.name} there") as reply:
                with draft.open("wb") as file:
                    shutil.copyfileobj(reply, file)
                if reply.length:  # what was promised and has not come
                    raise ConnectionError("the download broke off")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        self.downloaded = True

    @contextmanager
    def _request(self, address: str, what: str) -> Iterator[HTTPResponse]:
        try:
            with urlopen(f"{self._server}/{address}", timeout=_TIMEOUT_S) as reply:
                yield reply
        except HTTPError as error:
            error.close()
            if error.code == 404:
                cause = f"PhysioNet has no {what}: check the name"
            else:
                cause = f"PhysioNet answers with status {error.code}: {_BY_HAND}"
            raise BeatwarpError(f"{self._record} is not on this computer, and {cause}.") from None
        except (OSError, HTTPException) as error:
            if getattr(error, "errno", None) in NO_ROOM:
                raise BeatwarpError(
                    f"The disk is too full to download {self._record}: "
                    "free some space, or set BEATWARP_CACHE to a folder with more."
                ) from None
            reason = getattr(error, "reason", error)
            raise BeatwarpError(
                f"{self._record} is not on this computer and cannot be downloaded from PhysioNet "
                f"({getattr(reason, 'strerror', None) or reason}): "
                f"check the network, or {_BY_HAND}."
            ) from None


_BY_HAND = "fetch the database yourself and set BEATWARP_DATA to the folder above it"
