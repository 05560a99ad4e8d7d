"""A folder whose files change together, or not at all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from beatwarp.errors import BeatwarpError
from beatwarp.failures import NO_ROOM


@contextmanager
def results_folder(out: str | Path) -> Iterator[Path]:
    """Yields an empty draft folder, whose files move into ``out`` if the block succeeds.

    Other files in ``out`` stay. After a failure, ``out`` is as it was.
    """
    out = Path(out)
    created = [folder for folder in (out, *out.parents) if not os.path.lexists(folder)]
    try:
        out.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=".draft-", dir=out))
    except OSError as error:
        raise _cannot_write(out, error) from error
    try:
        draft = work / "new"
        draft.mkdir()
        yield draft
        _publish(draft, out, work / "old")
        created.clear()
    except OSError as error:
        ours = str(error.filename).startswith(str(work))
        if ours or error.errno in NO_ROOM:
            raise _cannot_write(out, error) from error
        raise
    finally:
        shutil.rmtree(work, ignore_errors=True)
        for folder in created:
            with suppress(OSError):
                folder.rmdir()


def _cannot_write(out: Path, error: OSError) -> BeatwarpError:
    if error.errno in NO_ROOM:
        return BeatwarpError(
            f"The disk is full, so nothing in {out} was changed: "
            "free some space or choose another --out."
        )
    reason = "a file is in the way" if error.errno == errno.EEXIST else error.strerror or error
    return BeatwarpError(f"Cannot write into {out} ({reason}): choose another --out.")


def _publish(draft: Path, out: Path, old: Path) -> None:
    files = [path for path in sorted(draft.rglob("*")) if not path.is_dir()]
    for path in files:
        # Some file systems report a full disk only when the data is flushed.
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    old.mkdir()
    replaced: list[tuple[Path, Path]] = []
    with _one_writer(out):
        try:
            for number, path in enumerate(files):
                target, kept = out / path.relative_to(draft), old / str(number)
                if target.is_dir():
                    raise BeatwarpError(f"{target} is a folder: move it or choose another --out.")
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.exists():
                    _keep(target, kept)
                replaced.append((target, kept))
                path.replace(target)
        except BaseException:
            for target, kept in replaced:
                if kept.exists():
                    kept.replace(target)
                else:
                    target.unlink(missing_ok=True)
            raise


def _keep(target: Path, kept: Path) -> None:
    """A second link leaves the earlier file in place until its successor replaces it."""
    try:
        os.link(target, kept)
    except OSError:
        target.replace(kept)


@contextmanager
def _one_writer(out: Path) -> Iterator[None]:
    """Keeps two runs from mixing their files, where the system can lock a folder."""
    if os.name != "posix":
        yield
        return
    import fcntl

    descriptor = os.open(out, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
