"""A recording through the chip and the second look, and the files that come of it."""

from beatwarp.analysis.pipeline import analyse, analyse_recording
from beatwarp.analysis.results import write_results
from beatwarp.beats import Analysis, Beats

__all__ = ["Analysis", "Beats", "analyse", "analyse_recording", "write_results"]
