"""Draws the pictures of the manual into docs/pictures. Some show the figures of its tables."""

import argparse

from benchmarks.pictures import array, beat, current, diagrams, noise, report
from benchmarks.pictures.style import save

DRAWINGS = {
    "layers": diagrams.layers,
    "signal-path": diagrams.signal_path,
    "circuit": diagrams.circuit,
    "array": array.timing,
    "beat": beat.beat,
    "noise": noise.f1_against_noise,
    "current": current.over_one_beat,
}
NAMES = [*DRAWINGS, "report"]

parser = argparse.ArgumentParser(prog="python -m benchmarks.pictures", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
for name in parser.parse_args().names or NAMES:
    if name in DRAWINGS:
        save(DRAWINGS[name](), name)
    elif name == "report":
        report.screenshot()
    else:
        parser.error(f"there is no picture {name}: choose from {', '.join(NAMES)}")
