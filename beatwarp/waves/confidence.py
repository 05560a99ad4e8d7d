"""How far to trust a QT: the estimated chance that an expert's is within a tolerance of it."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import erf

from beatwarp.waves.fitting import Pattern
from beatwarp.waves.windows import QRS_ONSET, STEP_MS, T_END, Floats

TOLERANCE_MS = 40.0
UNSURE = 0.8  # below it, the user is asked for marks
CAUTION = 1.25  # on people whom it has not learnt from, the marker errs more than it expects
NEIGHBOURS = 31  # beats whose median QT is the usual one


def template_confidence(pattern: Pattern) -> float:
    """NaN if the template has no QT."""
    return float(_chance(np.sqrt(_variance(pattern))))


def beat_confidence(pattern: Pattern, qt: Floats, errors: Floats) -> Floats:
    """Of a template's beats in order. ``qt`` and the warp's standard ``errors`` are in steps.

    A QT that differs from its neighbours' is more often wrong, so that difference counts too.
    """
    unusual = qt - median_filter(qt, min(NEIGHBOURS, len(qt)), mode="mirror")
    return _chance(np.sqrt(_variance(pattern) + errors**2 + unusual**2))


def _variance(pattern: Pattern) -> float:
    ends = [QRS_ONSET, T_END]
    return (
        float(np.sum((CAUTION * pattern.uncertainties[ends]) ** 2))
        if pattern.present[ends].all()
        else np.nan
    )


def _chance(deviations: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return erf(TOLERANCE_MS / STEP_MS / np.sqrt(2) / deviations)
