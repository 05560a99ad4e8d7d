"""beatwarp: an ECG beat analyser for a low-power FPGA, and the same arithmetic on a PC."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beatwarp.analysis import analyse
    from beatwarp.errors import BeatwarpError
    from beatwarp.model.contract.config import Config
    from beatwarp.model.contract.settings import Settings
    from beatwarp.model.definitions import distances, entropy_band, nearest
    from beatwarp.rhythm import fibrillation

__all__ = [
    "BeatwarpError",
    "Config",
    "Settings",
    "analyse",
    "distances",
    "entropy_band",
    "fibrillation",
    "nearest",
]

# Imported on first use, so that `beatwarp --help` does not wait for Numba.
_HOMES = {
    "BeatwarpError": ".errors",
    "Config": ".model.contract.config",
    "Settings": ".model.contract.settings",
    "analyse": ".analysis",
    "distances": ".model.definitions",
    "entropy_band": ".model.definitions",
    "fibrillation": ".rhythm",
    "nearest": ".model.definitions",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
