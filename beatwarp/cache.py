"""The user's cache folder, safe for several processes at once."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path


def cache_folder() -> Path:
    """``BEATWARP_CACHE``, or the platform's place for caches."""
    return Path(os.environ.get("BEATWARP_CACHE") or user_cache_path("beatwarp")).resolve()


def cached(name: str, fill: Callable[[Path], None]) -> Path:
    """The cache's folder ``name``. If it is absent, ``fill`` makes it: whole, or not at all."""
    folder = cache_folder() / name
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock"):
            if not folder.is_dir():
                draft = Path(f"{folder}.draft")
                shutil.rmtree(draft, ignore_errors=True)
                draft.mkdir()
                fill(draft)
                draft.rename(folder)
    return folder


def digest(*texts: str) -> str:
    """A name for what is made from these texts."""
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:20]
