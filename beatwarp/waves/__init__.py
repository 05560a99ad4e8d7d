"""Wave boundaries and QT, beat by beat, by two-dimensional warping of marked templates."""

from beatwarp.waves.measuring import measure, measure_sample as measure_sample
from beatwarp.waves.results import Template, Waves
from beatwarp.waves.windows import MARKS

__all__ = ["MARKS", "Template", "Waves", "measure"]
