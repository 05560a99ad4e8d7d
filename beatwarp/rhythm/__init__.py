"""Fibrillation, pauses and lost signal, and the episodes, rates and variability that follow."""

from beatwarp.rhythm.atrial import fibrillation as fibrillation
from beatwarp.rhythm.figures import RhythmFigures as RhythmFigures, rhythm_figures as rhythm_figures
from beatwarp.rhythm.finding import (
    find_rhythms as find_rhythms,
    relabelled as relabelled,
    rhythm_column as rhythm_column,
)

__all__: list[str] = []
