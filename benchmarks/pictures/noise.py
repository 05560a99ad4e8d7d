"""F1 against noise, from the manual's tables."""

from matplotlib.figure import Figure

from benchmarks.pictures.style import BLUE, GREY, RED, new_figure
from tools.tables import read_table

_LEVELS = ["Clean", "12 dB", "6 dB", "0 dB"]
_COLOURS = {"live": RED, "second look": BLUE}


def f1_against_noise() -> Figure:
    figure, labels = new_figure(3.3), read_table("labels.noise")
    found, labelled = figure.subplots(1, 2)
    for (name, row), marker in zip(read_table("detection.peers").items(), "oos^v", strict=True):
        colour = _COLOURS.get(name.removeprefix("beatwarp, "), GREY)
        scores = [float(row[level]) for level in _LEVELS]
        found.plot(_LEVELS, scores, color=colour, marker=marker, markersize=4, label=name)
    for kind, line in (("V", "o-"), ("S", "o:")):
        for way, colour in _COLOURS.items():
            name = f"{kind}, {way}"
            scores = [float(labels[level][name]) for level in _LEVELS]
            labelled.plot(_LEVELS, scores, line, color=colour, markersize=4, label=name)
    found.set(title="Finding beats", ylabel="F1 on DS2, %")
    labelled.set(title="Labelling them", ylim=(0, 102))
    for axes in (found, labelled):
        axes.legend(loc="lower left", fontsize=8)
    return figure
