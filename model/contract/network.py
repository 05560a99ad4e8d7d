"""The shape of the chip's network. ``python -m training.chip`` fits its weights.

Its *evidence* is a row of words: first the wave, then the features of ``contract.label``. The first
layers sum up the wave while the array scans. The others weigh that summary with the features.
"""

from typing import NamedTuple

from beatwarp.model.contract.label import FEATURES, WAVE_POINTS

ONE = 1024
"""The word that stands for 1. A bias is a weight on this."""
WEIGHT_BITS = 8
WEIGHT_FRACTION_BITS = 6

WAVE_WORDS = 2 * WAVE_POINTS
EVIDENCE_WORDS = WAVE_WORDS + len(FEATURES)

SCORES = ("v", "s", "noise", "fibrillation")
"""Log odds: that the beat is V, that it is S, that it is no beat, and that the atria fibrillate."""


class Layer(NamedTuple):
    """At each of ``positions``, ``stride`` words apart, weighs ``taps`` words into ``outputs``.

    All layers but the last set negative sums to 0. The words that a layer reads are those that the
    layer before wrote, followed by ``fresh`` words of the evidence.
    """

    taps: int
    outputs: int
    positions: int = 1
    stride: int = 0
    fresh: int = 0


LAYERS = (
    Layer(taps=12, outputs=8, positions=19, stride=4, fresh=WAVE_WORDS),
    Layer(taps=32, outputs=6, positions=6, stride=24),
    Layer(taps=36, outputs=12),
    Layer(taps=12 + len(FEATURES), outputs=24, fresh=len(FEATURES)),
    Layer(taps=24, outputs=12),
    Layer(taps=12, outputs=len(SCORES)),
)
