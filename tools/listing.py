# amaranth: UnusedElaboratable=no
"""Lists a program of the engine with its words and cycles: ``python -m tools.listing bank``."""

import argparse

from beatwarp.hw.bank import Bank
from beatwarp.hw.detector import detector_program
from beatwarp.hw.engine.listing import listing
from beatwarp.hw.link.program import link_program
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings

PROGRAMS = {
    "detector": lambda: detector_program(Config()),
    "bank": lambda: Bank(Config(), Settings()).program,
    "link": lambda: link_program(Config()),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tools.listing", description=__doc__)
    parser.add_argument("program", choices=PROGRAMS)
    print("\n".join(listing(PROGRAMS[parser.parse_args().program]())))
