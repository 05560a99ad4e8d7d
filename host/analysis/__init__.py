"""A recording through the chip and the second look, and the files that come of it."""

from .beats import Beats
from .pipeline import Analysis, analyse, analyse_recording
from .results import write_results

__all__ = ["Analysis", "Beats", "analyse", "analyse_recording", "write_results"]
