"""What the signal shows beside its beats."""

from typing import NamedTuple

from beatwarp.beats.spans import Spans


class Rhythms(NamedTuple):
    """Spans of the chip's samples. Each is named as its kind of episode."""

    af: Spans
    vf: Spans
    """Ventricular fibrillation and flutter."""
    pause: Spans
    """From a beat to the next, or to where the good signal ends."""
    no_signal: Spans
