"""NumPy's scalars, as callers pass them for Python's numbers."""

from typing import Any


def plain_number(value: Any) -> Any:
    """A NumPy scalar or an array of no dimensions as Python's own, and anything else as it is.

    Arithmetic keeps a scalar's type, so an ``int16`` would overflow and a ``float32`` would round.
    """
    return value.item() if getattr(value, "ndim", None) == 0 else value
