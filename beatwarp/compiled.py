"""Compiles functions with Numba, and keeps them in the user's cache.

Numba's own cache watches only the file that holds a function. But the machine code also holds the
constants and the functions that the file imports. So our key is the content of a module and of
every beatwarp module that it imports, however indirectly. Weights are passed as arguments.
"""

import ast
import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core import caching

from beatwarp.cache import cache_folder

_PACKAGE = Path(__file__).parent


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """A decorator. ``options`` are those of ``numba.njit``."""
    if function is None:
        return partial(compiled, **options)
    dispatcher = numba.njit(no_cfunc_wrapper=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _Cache(function)
    return dispatcher


def source_key(module: str) -> str:
    """Changes when the module does, or any beatwarp module that it depends on."""
    seen, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen.add(name)
            waiting += _read(name)[1]
    contents = b"\0".join(_read(name)[0] for name in sorted(seen))
    return hashlib.sha256(contents).hexdigest()[:20]


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A module's source, and the names that it imports at its top: each may be a module."""
    source = _source(module)
    names = []
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and (home := statement.module):
            names += [home, *(f"{home}.{alias.name}" for alias in statement.names)]
    return source, [name for name in names if name.startswith("beatwarp.")]


def _source(module: str) -> bytes:
    """Empty for a name that is no module."""
    inside = Path(*module.split(".")[1:])
    # An editable install without links has the chip's packages beside this one.
    for root in (_PACKAGE, _PACKAGE.parent):
        for path in (root / inside.with_suffix(".py"), root / inside / "__init__.py"):
            if path.is_file():
                return path.read_bytes()
    return b""


class _Locator(caching._CacheLocator):
    """One folder for each version of a module, wherever beatwarp is installed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file, self._line = function.__code__.co_filename, function.__code__.co_firstlineno
        self._module, self._key = function.__module__, source_key(function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(cache_folder() / "numba" / f"{self._module}-{self._key}")

    def get_source_stamp(self) -> str:
        return self._key

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    """A cache that cannot be used costs time, and stops nothing."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            if (found := super().load_overload(signature, context)) is not None:
                return found
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Without the lock, two processes can give two signatures the same file.
        with suppress(OSError), FileLock(Path(self.cache_path, "lock")):
            super().save_overload(signature, result)


@cache
def _announce() -> None:
    logging.getLogger("beatwarp").info("Compiling for this computer, which is needed only once.")
