"""The words on the stand-alone core's AXI4-Stream ports. Every field starts on a byte."""

from amaranth.lib import data

from beatwarp.model.contract.config import Config


def lane_bits(config: Config) -> int:
    """The room that each lead has in a sample word."""
    return 8 if config.sample_bits <= 8 else 16


SETTINGS = data.StructLayout({"w_min": 8, "w_max": 8, "k": 16, "step_penalty": 32})
RESULT = data.StructLayout({"distance": 32, "slot": 8})
STATUS = data.StructLayout({"wrong_length": 1, "empty_bank": 1})
