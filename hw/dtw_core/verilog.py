"""The stand-alone DTW core as Verilog."""

from pathlib import Path

from beatwarp.hw.dtw_core import DtwCore
from beatwarp.hw.verilog import to_verilog
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings

TOP = "beatwarp_dtw"


def core_verilog(config: Config, settings: Settings) -> Path:
    """One flat module, in the cache."""
    return to_verilog(DtwCore(config, settings), TOP)
