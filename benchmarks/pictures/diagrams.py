"""Boxes and arrows: the package's layers, the chip's stages and the patch's parts."""

import tomllib
from collections.abc import Iterable, Mapping

from matplotlib.figure import Figure

from beatwarp.boards.patch import NETS, PARTS, SUPPLIES
from benchmarks.pictures.style import BLUE, GREY, PALE_BLUE, PALE_GREY, new_figure
from tools.common import ROOT

Place = tuple[float, float]
Arrow = tuple[str, str, str]
"""From which box, to which, and what it carries."""


def _draw(
    height_inches: float,
    boxes: Mapping[str, Place],
    arrows: Iterable[Arrow],
    blue: Iterable[str],
    head: str = "-|>",
) -> Figure:
    """Places count from the top left. A caption sits on its arrow."""
    figure = new_figure(height_inches)
    axes = figure.subplots()
    xs, ys = zip(*boxes.values(), strict=True)
    axes.set(xlim=(min(xs) - 0.45, max(xs) + 0.45), ylim=(max(ys) + 0.45, min(ys) - 0.45))
    axes.axis("off")
    frames = {}
    for name, place in boxes.items():
        fill = PALE_BLUE if name in blue else PALE_GREY
        frame = {"boxstyle": "round,pad=0.45", "facecolor": fill, "edgecolor": GREY}
        frames[name] = axes.text(*place, name, ha="center", va="center", bbox=frame)
    for start, end, caption in arrows:
        ends = {"patchA": frames[start].get_bbox_patch(), "patchB": frames[end].get_bbox_patch()}
        line = {"arrowstyle": head, "color": GREY, **ends}
        axes.annotate("", boxes[end], boxes[start], arrowprops=line)
        x, y = ((a + b) / 2 for a, b in zip(boxes[start], boxes[end], strict=True))
        white = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(
            x, y, caption, ha="center", va="center", size=7.5, color=BLUE, bbox=white, zorder=4
        )
    return figure


def layers() -> Figure:
    """As the linter of imports holds them."""
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    inside, outside = (each["layers"] for each in contract["contracts"][:2])
    rows = [" > ".join(outside[:-1]), *inside[1:]]
    boxes: dict[str, Place] = {}
    for y, row in enumerate(rows):
        names = row.split(" | ")
        boxes |= {name: (x - (len(names) - 1) / 2, y) for x, name in enumerate(names)}
    figure = _draw(0.4 * len(rows), boxes, (), blue=("sim", "boards", "hw", "model"))
    figure.suptitle("Each part imports only from those below it. The chip is blue.", size=10)
    return figure


def signal_path() -> Figure:
    boxes: dict[str, Place] = {
        **{"ADC": (0, 0), "filter": (1, 0), "detector": (2, 0), "bank": (3, 0), "link": (4, 0)},
        **{"window": (1, 1), "nearest": (3, 1), "network": (4, 1)},
        **{"normaliser": (1, 2), "array": (3, 2), "entropy": (1, 3), "band": (3, 3)},
    }
    arrows = [
        ("ADC", "filter", "360 Hz"),
        ("filter", "detector", ""),
        ("detector", "bank", "RR, noise"),
        ("bank", "link", "events"),
        ("filter", "window", "shape signal"),
        ("detector", "window", "R waves"),
        ("window", "normaliser", "96 samples"),
        ("normaliser", "entropy", ""),
        ("normaliser", "array", "the beat"),
        ("entropy", "band", "how busy each sample is"),
        ("band", "array", "radii"),
        ("array", "nearest", "distances"),
        ("nearest", "bank", "the match"),
        ("bank", "network", "features, scores"),
        ("network", "bank", ""),
    ]
    return _draw(3.6, boxes, arrows, blue=("entropy", "band", "array", "nearest"))


def circuit() -> Figure:
    """The chips, and the nets between them."""
    places: dict[str, Place] = {"U2": (0, 0), "U3": (0, 1), "BT1": (0, 2), "U5": (0.45, 2.6)}
    places |= {"U6": (1, 0), "U1": (1, 1), "U4": (1, 2), "U7": (2, 1)}
    names = {part: f"{part}\n{PARTS[part][0].partition(',')[0]}" for part in places}
    lines: dict[tuple[str, str], list[str]] = {("BT1", "U5"): ["VBAT"], ("U5", "U1"): ["VCORE"]}
    for net, ends in NETS.items():
        chips = sorted(part for part, _ in ends if part in places)
        if net not in SUPPLIES and len(chips) == 2:
            lines.setdefault((chips[0], chips[1]), []).append(net)
    arrows = [(names[a], names[b], "\n".join(nets)) for (a, b), nets in lines.items()]
    boxes = {names[part]: place for part, place in places.items()}
    return _draw(5, boxes, arrows, blue=[names["U1"]], head="-")
