"""The error of each number format, and how often fixed point picks floating point's template."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from beatwarp import Config, Settings, distances, entropy_band
from beatwarp.evaluation import DS2
from beatwarp.model.chip import Chip, Stages
from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS
from beatwarp.model.contract.timing import BASELINE_SHIFT, SHARPEN_LAG
from beatwarp.model.definitions import rolling_entropy
from beatwarp.recordings import chip_samples, open_recording
from benchmarks._integers import Floats, integer_distances, z_normalised
from tools.common import DATA
from tools.tables import table

CONFIG, SETTINGS = Config(), Settings()
TOLERANCE = 0.02


class Beats(NamedTuple):
    """The same beats from both paths."""

    fixed: NDArray[np.int16]
    exact: Floats

    def take(self, chosen: NDArray[np.int64]) -> "Beats":
        return Beats(self.fixed[chosen], self.exact[chosen])


def exact_windows(words: NDArray[np.int16], stages: Stages) -> Floats:
    """The shape filter without rounding, and the beat window."""
    sharpen = np.zeros(2 * SHARPEN_LAG + 1)
    sharpen[::SHARPEN_LAG] = -1 / 4, 1, -1 / 4
    taps = np.convolve(np.convolve(np.ones(6) / 2, np.ones(7) / 8), sharpen)
    steps = lfilter(np.convolve(taps, [0.5, -0.5]), 1, words) * ~stages.filtered.gap
    shape = lfilter([1], [1, 2.0**-BASELINE_SHIFT - 1], steps)
    offsets = (np.arange(CONFIG.beat_samples) - CONFIG.before_samples) * CONFIG.decimation
    return np.asarray(shape.take(stages.detections["centre"][:, None] + offsets, mode="clip"))


def exact_radii(beats: Floats) -> NDArray[np.int64]:
    limits = {"w_min": SETTINGS.w_min, "w_max": SETTINGS.w_max}
    return entropy_band(
        beats, k=SETTINGS.k, window=CONFIG.entropy_window, bins=CONFIG.bins, **limits
    )


def stage_errors(stages: Stages, windows: Floats) -> dict[str, NDArray[np.number]]:
    """Each stage against its definition, both given the same input."""
    beats = stages.beats.astype(np.float64)
    entropies = rolling_entropy(beats, window=CONFIG.entropy_window, bins=CONFIG.bins)
    return {
        "Shape signal, counts": stages.windows - windows,
        "Normalised sample, σ": beats / CONFIG.unit - z_normalised(stages.windows),
        "Entropy, bits": stages.entropies / 2**ENTROPY_FRACTION_BITS - entropies,
        "Radius, cells": stages.radii - exact_radii(beats),
    }


def match(queries: Beats, templates: Beats) -> Floats:
    """A row for each query: its least sum in floating point, that of the template which fixed point
    picks, and the least sum in fixed point."""
    radii, penalty = exact_radii(queries.exact), SETTINGS.step_penalty
    exact = distances(queries.exact, templates.exact, radii, step_penalty=penalty) ** 2
    fixed, _ = integer_distances(queries.fixed, templates.fixed, CONFIG, SETTINGS)
    picked = exact[np.arange(len(exact)), fixed.argmin(axis=1)]
    return np.column_stack([exact.min(axis=1), picked, fixed.min(axis=1) / CONFIG.unit**2])


def founders(events: NDArray[np.void]) -> NDArray[np.int64]:
    """The beat that last founded a family in each slot."""
    return np.array(
        list({events["slot"][i]: i for i in np.flatnonzero(events["founded"])}.values())
    )


@cache
def compared() -> tuple[dict[str, list[NDArray[np.number]]], dict[str, list[Floats]]]:
    """On all of DS2: the errors by stage, and the matches by kind of bank."""
    errors: dict[str, list[NDArray[np.number]]] = defaultdict(list)
    records = []
    for name in DS2:
        words = chip_samples(open_recording(DATA / "mitdb" / name)).words
        stages = Chip(CONFIG, SETTINGS).trace(words)
        windows = exact_windows(words, stages)
        for stage, error in stage_errors(stages, windows).items():
            errors[stage].append(error.astype(np.float32))
        records.append((Beats(stages.beats, z_normalised(windows)), founders(stages.events)))

    rng, matches = np.random.default_rng(0), defaultdict(list)
    everyone = Beats(*map(np.concatenate, zip(*(beats for beats, _ in records), strict=True)))
    for beats, families in records:
        own = rng.choice(len(beats.fixed), CONFIG.slots, replace=False)
        banks = {
            "The chip's families": beats.take(families),
            "32 beats of any record": everyone.take(rng.choice(len(everyone.fixed), CONFIG.slots)),
            "32 beats of the same record": beats.take(own),
        }
        unseen = np.setdiff1d(np.arange(len(beats.fixed)), [*families, *own])
        for bank, templates in banks.items():
            matches[bank].append(match(beats.take(unseen), templates))

    least, _, fixed = np.concatenate(matches["The chip's families"]).T
    in_range = fixed < CONFIG.distance_max / CONFIG.unit**2
    errors["Least sum, whole path, σ²"] = [(fixed - least)[in_range]]
    return errors, matches


def rounding() -> str:
    return table(["Error", "RMS", "Largest"], map(error_row, compared()[0].items()))


def choice() -> str:
    header = ["Templates", "Same template", f"Same, or within {TOLERANCE:.0%}"]
    return table(header, map(match_row, compared()[1].items()))


def error_row(item: tuple[str, list[NDArray[np.number]]]) -> list[str]:
    error = np.concatenate(item[1]).astype(np.float64)
    figures = np.sqrt((error**2).mean()), np.abs(error).max()
    return [item[0], *(f"{figure:.2g}" for figure in figures)]


def match_row(item: tuple[str, list[Floats]]) -> list[str]:
    least, picked, _ = np.concatenate(item[1]).T
    shares = (picked == least).mean(), (picked <= least * (1 + TOLERANCE)).mean()
    return [item[0], *(f"{share:.2%}" for share in shares)]
