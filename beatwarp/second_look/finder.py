"""The finder: a network over the signal that says where beats are. It also sees the chip's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.special import expit

from beatwarp.beats.cutting import bridged
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ
from beatwarp.second_look.layers import Floats, Layer, Tensor, folded, refined, relu

Samples = NDArray[np.int64]

STEP = 8
"""The finder answers once for so many samples."""
BLOCK = 90 * STEP
"""Two seconds. The signal's size is measured in blocks, and the finder takes whole ones."""
_STRETCH, _MARGIN = 150 * BLOCK, 3 * BLOCK
_APART_STEPS = 8
"""No two beats are closer than this: 178 ms."""
_LEAST_SIZE = 8
"""In counts. A flat line is not magnified any further."""
_LEAST_CHANCE = 0.3
"""A peak that is so likely to be a beat goes on to the judge."""


class Candidates(NamedTuple):
    times: NDArray[np.float64]
    """In samples."""
    log_odds: Floats


def network(layer: Layer, signal: Tensor, hints: Tensor) -> Tensor:
    """For each step, the log odds that an R wave is in it, and that one is near it.

    It works at 45, 15 and 5 Hz, and so sees about four seconds to each side.
    """
    fine = layer("signal", signal, 24, 5) + layer("hints", hints, 24, 3)
    fine = refined(layer, "fine", fine, 1)
    middle = refined(layer, "middle", layer("down", folded(relu(fine), 3), 32), 1, 2, 4)
    slow = refined(layer, "slow", layer("further_down", folded(relu(middle), 3), 32), 1, 2, 4, 8)
    middle = middle + layer("up", relu(slow), 3 * 32).reshape(middle.shape)
    middle = refined(layer, "middle_again", middle, 1)
    fine = fine + layer("further_up", relu(middle), 3 * 24).reshape(fine.shape)
    return layer("answer", relu(refined(layer, "fine_again", fine, 1)), 2, 3)


def inputs(signal: Floats, chip_samples: Samples) -> tuple[Floats, Floats]:
    """A row for each step of a signal of whole blocks: its samples, and the hints.

    The samples are free of baseline, gain and polarity. The hints are where the chip found beats,
    and how large the signal is here against the whole.
    """
    steps = signal.reshape(-1, STEP)
    levels = steps @ np.full(STEP, 1 / STEP, np.float32)
    baseline = uniform_filter1d(levels, SAMPLE_RATE_HZ // STEP, mode="nearest")

    # The steepest slope in a block is nearly always a QRS complex's.
    coarse = signal.reshape(-1, 4) @ np.full(4, 0.25, np.float32)
    slopes = np.abs(coarse - np.concatenate([coarse[:2], coarse[:-2]]))
    peaks = slopes.reshape(-1, BLOCK // 4).max(axis=1)
    usual = max(float(np.quantile(peaks, 0.6)), _LEAST_SIZE)
    # In a pause, P waves must not grow to the size of beats.
    sizes = median_filter(peaks, 7, mode="reflect").clip(max(usual / 4, _LEAST_SIZE))
    middles = (np.arange(len(sizes)) + 0.5) * (BLOCK // STEP)
    size = np.interp(np.arange(len(steps)), middles, sizes).astype(np.float32)

    samples = ((steps - baseline[:, None]) * (2 / size)[:, None]).clip(-12, 12)
    if np.vdot(samples, np.abs(samples)) < 0:
        np.negative(samples, out=samples)
    hints = np.zeros((len(steps), 2), np.float32)
    hints[chip_samples // STEP, 0], hints[:, 1] = 1, np.log(size / usual).clip(max=2)
    return samples, hints


def find(words: NDArray[np.int16], chip_samples: Samples, layer: Layer) -> Candidates:
    """Works through a signal a stretch at a time."""
    blocks, count = -(-len(words) // BLOCK), -(-len(words) // _STRETCH)
    parts = [Candidates(np.zeros(0), np.zeros(0, np.float32))]
    for number in range(count):
        first, end = (blocks * edge // count * BLOCK for edge in (number, number + 1))
        start, stop = max(first - _MARGIN, 0), min(end + _MARGIN, blocks * BLOCK)
        seen = chip_samples[slice(*np.searchsorted(chip_samples, [start, stop]))]
        signal, hints = inputs(bridged(words, start, stop), seen - start)
        times, log_odds = _peaks(network(layer, signal[None], hints[None])[0])
        times += start
        own = (times >= first) & (times < min(end, len(words)))
        own &= words.take(times.astype(np.int64), mode="clip") != GAP
        parts.append(Candidates(times[own], log_odds[own]))
    return Candidates(*map(np.concatenate, zip(*parts, strict=True)))


def _peaks(answers: Floats) -> Candidates:
    here, near = np.pad(expit(answers[:, 0]), 2), answers[:, 1]
    mass = here[1:-3] + here[2:-2] + here[3:-1]
    is_peak = mass == maximum_filter1d(mass, 2 * _APART_STEPS + 1)
    steps = np.flatnonzero(is_peak & (expit(near) > _LEAST_CHANCE))
    steps = steps[np.diff(steps, prepend=-np.inf) > _APART_STEPS]  # of equal peaks, the first
    # The centre of the chances round a peak places it to within a sample or two.
    offsets = np.arange(-2, 3)
    around = here[steps[:, None] + 2 + offsets] + 1e-9
    centres = steps + around @ offsets / around.sum(axis=1)
    return Candidates(((centres + 0.5) * STEP - 0.5).clip(0), near[steps])
