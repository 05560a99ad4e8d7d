"""Screening without labels, by morphological entropy: odd beats, signal quality and pruning."""

from .entropy import Entropies, entropies
from .recording import Screening, screen

__all__ = ["Entropies", "Screening", "entropies", "screen"]
