"""A stack of convolutions over time. Training runs this same code on PyTorch's tensors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.spans import Spans, as_spans
from beatwarp.beats.stretches import runs

Floats = NDArray[np.float32]


class Layer(NamedTuple):
    """Joins every ``fold`` rows into one, then weighs ``taps`` rows that lie ``spacing`` apart.

    A layer of three taps adds its result to the middle one.
    """

    width: int
    taps: int
    spacing: int = 1
    fold: int = 1


def log_odds(rows: Any, layers: Sequence[Layer], weights: Mapping[str, Any]) -> Any:
    """From (..., time, channel) to (..., time). Nothing is padded, so time shrinks at both ends."""
    for number, layer in enumerate(layers):
        rows = rows.reshape(*rows.shape[:-2], -1, layer.fold * rows.shape[-1])
        length = rows.shape[-2] - (layer.taps - 1) * layer.spacing
        taps = [rows[..., tap * layer.spacing :, :][..., :length, :] for tap in range(layer.taps)]
        kernel = weights[f"weight{number}"]
        total = taps[0] @ kernel[0] + weights[f"bias{number}"]
        for tap in range(1, layer.taps):
            total += taps[tap] @ kernel[tap]
        rows = total.clip(min=0)
        if layer.taps == 3:
            rows = rows + taps[1]
    return rows @ weights["output"] + weights["offset"]


def convincing_runs(odds: Floats, switch: float) -> Spans:
    """The runs whose log odds add up to the most, if each start and each end costs ``switch``.

    The ends of ``odds`` are no start and no end.
    """
    # The best path can only change where the sign does, so it steps from sign to sign.
    edges = np.union1d(runs(odds > 0), [0, len(odds)])
    leads, lead = [], 0.0  # of the best path that is now inside a run, over the best outside
    for total in np.add.reduceat(odds, edges[:-1]).tolist():
        lead = min(max(lead, -switch), switch) + total
        leads.append(lead)
    chosen, state = [], lead > 0
    for lead in reversed(leads):
        state = lead > 0 if abs(lead) > switch else state
        chosen.append(state)
    return as_spans(edges[runs(np.array(chosen[::-1], bool))])
