"""Screening without labels, by morphological entropy: odd beats, signal quality and pruning."""

from beatwarp.screening.entropy import Entropies, entropies
from beatwarp.screening.recording import Screening, screen

__all__ = ["Entropies", "Screening", "entropies", "screen"]
