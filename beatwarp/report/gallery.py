"""The shape of each family."""

from typing import TYPE_CHECKING, Any

import numpy as np

from beatwarp.beats.cutting import recorded
from beatwarp.report.ecg import spread
from beatwarp.report.packing import pack

if TYPE_CHECKING:
    from beatwarp.beats import Analysis

_OFFSETS = np.arange(-100, 171, 2)
"""From the R wave, in the chip's samples."""
_EXAMPLES = 101
_PERCENTILES = (10, 50, 90)


def pack_gallery(analysis: "Analysis") -> dict[str, Any]:
    """For each family: its percentiles, in counts, and the beat that is nearest to its median."""
    family, samples = analysis.beats.family, analysis.events["sample"]
    numbers = np.unique(family[family >= 0])
    shapes, typical = [], []
    for number in numbers:
        members = np.flatnonzero(family == number)
        members = members[spread(len(members))[:_EXAMPLES]]
        windows = np.ma.masked_invalid(
            recorded(analysis.signal.words, samples[members, None] + _OFFSETS)
        )
        windows = (windows - np.ma.median(windows, axis=1, keepdims=True)).filled(0)
        shapes.append(np.percentile(windows, _PERCENTILES, axis=0))
        typical.append(members[np.abs(windows - shapes[-1][1]).sum(axis=1).argmin()])
    return {
        "numbers": numbers,
        "typical": typical,
        "times_s": _OFFSETS / analysis.signal.hz,
        "shapes": pack(shapes, 2),
    }
