"""Ventricular fibrillation and flutter. They have no beats, so a network judges the signal."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from beatwarp import weights
from beatwarp.beats.cutting import bridged
from beatwarp.beats.spans import Spans, as_spans, lengths, overlap, union
from beatwarp.model.contract.config import COUNTS_PER_MV
from beatwarp.rhythm.network import Floats, Layer, convincing_runs, log_odds

DECIMATION = 4
BLOCK = 6
"""So many slowed samples are a row of the network's input."""
LAYERS = (
    Layer(16, 2),
    *(Layer(24, 2, fold=2) for _ in range(3)),
    *(Layer(24, 3, spacing) for spacing in (1, 2, 4)),
)
FRAME = 48
"""The network gives one answer for so many slowed samples: 0.53 s."""
FRAME_SAMPLES = FRAME * DECIMATION
MARGIN = 381
"""The slowed samples that it sees on each side of a frame: 4.2 s."""
SHORTEST_FRAMES, SUSTAINED_FRAMES = 5, 20
DOUBT, TRUST = 1.0, 1.5
"""Taken from the log odds that a frame shows VF, and added to those that VF is still going on."""
SHOWN_SWITCH, LASTING_SWITCH = 4.0, 15.0
"""What the start or the end of a run costs, in log odds summed over frames."""

_SMOOTHING = (np.convolve(np.ones(6), np.ones(7)) / 42).astype(np.float32)
"""Has a zero at 60 Hz, and one near 50 Hz."""
_BASELINE_BLOCKS, _SIZE_BLOCKS = 9, 31
_FAINT = 0.03 * COUNTS_PER_MV
"""A signal below this is not magnified, so that a resting heart stays a flat line."""
_STRETCH_FRAMES = 1024


def ventricular_fibrillation(
    words: NDArray[np.int16], network: weights.Weights | None = None
) -> Spans:
    """An episode begins only where the signal shows it.

    Once it is sustained, it goes on under chest compressions and shocks, until beats come back or
    the signal falls still.
    """
    if len(words) < SHORTEST_FRAMES * FRAME_SAMPLES:
        return as_spans()
    shows, lasts = frame_odds(words, network or weights.load("vf")).T
    shown = convincing_runs(shows - DOUBT, SHOWN_SWITCH)
    episodes = shown[lengths(shown) >= SHORTEST_FRAMES]
    if len(sustained := shown[lengths(shown) >= SUSTAINED_FRAMES]):
        lasting = convincing_runs(lasts + TRUST, LASTING_SWITCH)
        lasting = lasting[overlap(sustained, lasting) > 0]
        onsets = sustained[np.searchsorted(sustained[:, 1], lasting[:, 0], side="right"), 0]
        episodes = union(episodes, np.column_stack([onsets, lasting[:, 1]]))
    return (episodes * FRAME_SAMPLES).clip(max=len(words))


def frame_odds(words: NDArray[np.int16], network: weights.Weights) -> Floats:
    """A row a frame: the log odds that it shows VF, and that VF shown earlier is going on."""
    frames = -(-len(words) // FRAME_SAMPLES)
    odds = np.empty((frames, 2), np.float32)
    for first in range(0, frames, _STRETCH_FRAMES):
        end = min(first + _STRETCH_FRAMES, frames)
        rows = levelled(_seen(words, first * FRAME - MARGIN, end * FRAME + MARGIN))
        odds[first:end] = log_odds(rows, LAYERS, network)
    return odds


def slowed(words: NDArray[np.int16], first: int, end: int) -> Floats:
    """The signal at 90 Hz. ``first`` and ``end`` count its own samples."""
    groups = bridged(words, (first - 1) * DECIMATION, (end + 1) * DECIMATION)
    early, middle, late = _SMOOTHING.reshape(-1, DECIMATION) @ groups.reshape(-1, DECIMATION).T
    return early[:-2] + middle[1:-1] + late[2:]


def levelled(signal: Floats) -> Floats:
    """Without its baseline and at about unit size, in rows of a block each."""
    blocks = signal.reshape(*signal.shape[:-1], -1, BLOCK)
    mean = np.full(BLOCK, 1 / BLOCK, np.float32)
    blocks = blocks - uniform_filter1d(blocks @ mean, _BASELINE_BLOCKS)[..., None]
    size = uniform_filter1d(np.abs(blocks) @ mean, _SIZE_BLOCKS)
    return blocks / (size[..., None] + np.float32(_FAINT))


def _seen(words: NDArray[np.int16], first: int, end: int) -> Floats:
    """Mirrored at the recording's ends, since a level line there would hide an episode's edge."""
    start, stop = max(first, 0), min(end, len(words) // DECIMATION)
    return np.pad(slowed(words, start, stop), (start - first, end - stop), "reflect")
