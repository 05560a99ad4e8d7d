"""The classifier's integer backends: the DTW core's model, and its simulated Verilog."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError, require_extra
from beatwarp.model.array import scan_cycles
from beatwarp.model.band import band
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.definitions.band import radius_limits
from beatwarp.model.definitions.entropy import default_window
from beatwarp.model.definitions.inputs import Series
from beatwarp.model.entropy import entropy
from beatwarp.model.matcher import nearest_templates

__all__: list[str] = []

_MOST_SLOTS = 256

Words = NDArray[np.int16]
Load = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]
"""For each query: the nearest slot of one load of the bank, its sum, and the cycles."""


class Found(NamedTuple):
    indices: NDArray[np.int64]
    distances: NDArray[np.float64]
    cycles: NDArray[np.int64]
    """From a query's last sample to its result, summed over the loads of the bank."""


def core_for(
    templates: Series,
    *,
    w_min: int | None,
    w_max: int | None,
    k: float,
    window: int | None,
    bins: int,
    step_penalty: float,
) -> tuple[Config, Settings]:
    """8-bit samples, as fine as the templates allow, and sums that cannot saturate."""
    count, n, leads = templates.shape
    w_min, w_max = radius_limits(n, w_min, w_max)
    peak = max(np.abs(templates).max(), 1)
    try:
        config = Config(
            beat_samples=n,
            entropy_window=int(window or default_window(n)),
            bins=int(bins),
            max_radius=max(w_max, 1),
            sample_bits=8,
            unit=1 << max(int(np.log2(127 / peak)), 0),
            sum_bits=min((n * leads << 17).bit_length(), 28),
            slots=min(count, _MOST_SLOTS),
            leads=leads,
        )
        settings = Settings(
            w_min=w_min,
            w_max=w_max,
            k=float(k),
            step_penalty=float(step_penalty),
            family_threshold=0,
        )
        settings.registers(config)
    except ValueError as error:
        raise BeatwarpError(
            f"On the DTW core, {str(error).rstrip('.')}: change that, or use backend='float'."
        ) from None
    return config, settings


def nearest_on_core(
    queries: Series, templates: Series, config: Config, settings: Settings, backend: str
) -> Found:
    """``backend`` is "model" or "rtl". More templates than slots take several loads."""
    search = _on_model if backend == "model" else _on_rtl
    words, bank = _quantised(queries, config), _quantised(templates, config)
    firsts = np.arange(0, len(bank), config.slots)
    loads = [search(words, bank[i:][: config.slots], config, settings) for i in firsts]
    slots, sums, cycles = map(np.array, zip(*loads, strict=True))
    load = sums.argmin(axis=0)
    indices = firsts[load] + slots[load, np.arange(len(queries))]
    least = np.sqrt(sums.min(axis=0), dtype=np.float64) / config.unit
    return Found(indices, least, cycles.sum(axis=0))


def _quantised(series: Series, config: Config) -> Words:
    words = np.rint(series * config.unit).clip(-config.sample_max - 1, config.sample_max)
    return (words if config.leads > 1 else words[:, :, 0]).astype(np.int16, order="C")


def _on_model(queries: Words, templates: Words, config: Config, settings: Settings) -> Load:
    """The cycles are those of the array's scan alone."""
    bands = band(entropy(queries, config), settings.registers(config))
    cycles = np.array([scan_cycles(radii, len(templates), config) for radii in bands])
    return *nearest_templates(queries, templates, config, settings), cycles


def _on_rtl(queries: Words, templates: Words, config: Config, settings: Settings) -> Load:
    require_extra("rtl", "The rtl backend", "amaranth")
    from beatwarp.sim.dtw_core import ask_core

    slots, sums, since_first_sample = ask_core(queries, templates, config, settings)
    return slots, sums, since_first_sample - config.beat_samples
