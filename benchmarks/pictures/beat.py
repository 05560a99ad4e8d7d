"""One beat of the demo ECG, with its entropy, its band and its path to another beat."""

import numpy as np
from matplotlib.figure import Figure

from beatwarp import Config, Settings
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS
from beatwarp.model.contract.messages import Label
from beatwarp.model.definitions import warping_path
from beatwarp.recordings import chip_samples, open_recording
from benchmarks.pictures.style import BLUE, GREY, PALE_BLUE, RED, new_figure

_WIDE = Settings(w_min=1, w_max=14)
"""The shipped band is too narrow to see."""


def beat() -> Figure:
    config, words = Config(), chip_samples(open_recording()).words
    stages = Chip(config, _WIDE).trace(words)
    first, second = np.flatnonzero(stages.events["label"] == Label.V)[[4, 1]]
    query, template = stages.beats[[first, second]] / config.unit
    radii, rows = stages.radii[first], np.arange(config.beat_samples)
    path, _ = warping_path(query, template, radii, step_penalty=_WIDE.step_penalty)

    figure = new_figure(4)
    axes = figure.subplot_mosaic([["beat", "path"], ["entropy", "path"], ["radius", "path"]])
    axes["beat"].plot(query, color=BLUE, label="beat")
    axes["beat"].plot(template, color=GREY, label="template")
    axes["beat"].set(ylabel="σ", xticklabels=[])
    axes["beat"].legend(fontsize=8)
    axes["entropy"].plot(stages.entropies[first] / 2**ENTROPY_FRACTION_BITS, color=BLUE)
    axes["entropy"].set(ylabel="Entropy, bits", xticklabels=[])
    axes["radius"].step(rows, radii, where="mid", color=BLUE)
    axes["radius"].set(ylabel="Radius", xlabel="Sample of the beat", ylim=0)
    limits = rows - radii - 0.5, rows + radii + 0.5
    axes["path"].fill_between(rows, *limits, step="mid", color=PALE_BLUE, label="band")
    axes["path"].plot(*path.T, color=RED, label="path")
    axes["path"].set(xlabel="Sample of the beat", ylabel="Sample of the template", aspect=1)
    axes["path"].set(xlim=(0, rows[-1]), ylim=(0, rows[-1]))
    axes["path"].legend()
    return figure
