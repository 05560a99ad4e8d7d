"""The one error that users are meant to see."""

from importlib.util import find_spec


class BeatwarpError(ValueError):
    """Bad input or a missing tool. The message is one sentence with the cause and the cure."""


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Says which extra to install if one of ``modules`` is missing."""
    for module in modules:
        if find_spec(module) is None:
            raise BeatwarpError(
                f"{purpose} needs {module}: install beatwarp with its '{extra}' extra, "
                f"as in pip install '.[{extra}]'."
            )
