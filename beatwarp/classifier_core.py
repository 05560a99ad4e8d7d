"""The classifier's integer backends: the DTW core's model, and its simulated Verilog."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.classifier_order import likely_first
from beatwarp.errors import BeatwarpError, require_extra
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.definitions.band import radius_limits
from beatwarp.model.definitions.entropy import default_window
from beatwarp.model.definitions.inputs import Series
from beatwarp.model.matcher import Answers, ask_model

__all__: list[str] = []

_MOST_SLOTS = 256
_PES = 8

Words = NDArray[np.int16]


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
            pes=_PES,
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
    ask = partial(ask_model if backend == "model" else _ask_rtl, config=config, settings=settings)
    words, bank = _quantised(queries, config), _quantised(templates, config)
    firsts = np.arange(0, len(bank), config.slots)
    loads = [_search(ask, words, bank[i:][: config.slots], config.lanes) for i in firsts]
    slots, sums, cycles = map(np.array, zip(*loads, strict=True))
    load = sums.argmin(axis=0)
    indices = firsts[load] + slots[load, np.arange(len(queries))]
    least = np.sqrt(sums.min(axis=0), dtype=np.float64) / config.unit
    return Found(indices, least, cycles.sum(axis=0))


def _quantised(series: Series, config: Config) -> Words:
    words = np.rint(series * config.unit).clip(-config.sample_max - 1, config.sample_max)
    return (words if config.leads > 1 else words[:, :, 0]).astype(np.int16, order="C")


def _search(
    ask: Callable[[Words, Words], Answers], queries: Words, templates: Words, lanes: int
) -> tuple[NDArray[np.intp], NDArray[np.int64], NDArray[np.int64]]:
    """One load of the bank. For each query: the nearest template, its sum, and the cycles."""
    order = likely_first(templates, lanes)
    answers = ask(queries, templates[order])
    indices, cycles = order[answers.slots], answers.cycles.copy()
    # The core gives a tie to the lowest slot, so these few are asked again in the given order.
    if (tied := np.flatnonzero(answers.tied)).size and len(order) > lanes:
        again = ask(queries[tied], templates)
        indices[tied] = again.slots
        cycles[tied] += again.cycles
    return indices, answers.distances, cycles


def _ask_rtl(queries: Words, templates: Words, config: Config, settings: Settings) -> Answers:
    require_extra("rtl", "The rtl backend", "amaranth")
    from beatwarp.sim.dtw_core import ask_core

    return ask_core(queries, templates, config, settings)
