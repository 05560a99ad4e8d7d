"""Wave boundaries and QT, beat by beat, by two-dimensional warping of marked templates."""

from .measuring import measure
from .results import Template, Waves
from .windows import MARKS

__all__ = ["MARKS", "Template", "Waves", "measure"]
