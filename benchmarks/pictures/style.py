"""What the pictures share: their look, and their folder."""

from matplotlib import rcParams
from matplotlib.figure import Figure

from beatwarp.output import results_folder
from tools.common import ROOT

FOLDER = ROOT / "docs" / "pictures"
BLUE, RED, GREY, PALE_BLUE, PALE_GREY = "#1f5fa8", "#c0392b", "#666666", "#d6e4f5", "#eeeeee"

# Text stays text, and a fixed salt gives the same file for the same picture.
rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "beatwarp", "font.size": 10})
rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False})


def new_figure(height_inches: float) -> Figure:
    return Figure(figsize=(8, height_inches), layout="constrained")


def save(figure: Figure, name: str) -> None:
    with results_folder(FOLDER) as draft:
        figure.savefig(draft / f"{name}.svg", metadata={"Date": None, "Creator": None})
