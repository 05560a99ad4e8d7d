"""Cuts each wire of the files that only connect stages, one at a time. A test must notice.

Yosys makes no cell of a plain connection, so the mutants of ``mutation`` never land on one.
A whole run writes the manual's table. A design is tried again only if it or its tests have
changed, so a run resumes.
"""

import argparse
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

from beatwarp.hw.core import Core
from beatwarp.hw.matcher import Matcher
from beatwarp.hw.wearable import Wearable
from tools.common import ROOT
from tools.resume import fingerprint, once
from tools.tables import table, write_table
from tools.verification.cutter import try_cuts
from tools.verification.designs import in_own_process
from tools.verification.mutation import explanations
from tools.verification.sources import RESULTS, key_of


class Rig(NamedTuple):
    components: tuple[Any, ...]
    tests: tuple[str, ...]
    """In this order. Most cuts fail the first, so it should be quick."""
    wires: str = ""
    """A pattern for the names of those to cut."""


RIGS = {
    "core": Rig(
        (Core, Matcher),
        (
            "hw/test_core.py::test_each_register_changes_what_the_whole_chip_does",
            "hw/test_core.py::test_the_dominant_familys_pass_comes_first",
            "sim/test_simulated_chip.py::test_the_demo_gives_the_models_events",
        ),
    ),
    "wearable": Rig(
        (Wearable,),
        tuple(
            f"hw/test_wearable.py::test_{name}"
            for name in (
                "the_host_is_called_at_the_wake_level[False]",
                "leds_show_prompt_labels_and_lead_off",
                "bytes_that_come_while_a_reply_is_worked_out_are_counted",
                "every_code_is_read_and_either_lead_off_is_a_gap",
                "reset_bank_upload_and_replay",
            )
        ),
    ),
    "patch": Rig(
        (Wearable,),
        (
            "hw/test_patch.py::test_every_sample_keeps_its_value[0.9-uart]",
            "hw/test_patch.py::test_the_pace_is_exact_and_the_oscillator_rests[uart]",
        ),
        r"starter|meter|oscillator|bit_cycles|adc\.due",
    ),
}


def noticed_in(design: str, only: str, out: Path) -> dict[str, bool]:
    components, tests, wires = RIGS[design]
    wires = re.escape(only) or wires
    files = [ROOT / "tests" / test.partition("::")[0] for test in tests]
    key = repr((key_of(*files), fingerprint("tools/verification/cutter.py"), tests, wires))
    name = f"{design} {only}".strip()
    return once(
        out / "wires", name, key, lambda: in_own_process(try_cuts, components, tests, wires)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", nargs="?", choices=list(RIGS))
    parser.add_argument("--only", default="", metavar="TEXT", help="a part of a wire's name")
    parser.add_argument("--out", type=Path, default=RESULTS)
    options, rows, faults = parser.parse_args(), [], []
    explained = explanations("wires")
    for design in [options.design] if options.design else RIGS:
        noticed = noticed_in(design, options.only, options.out)
        rows.append((design, len(noticed), sum(noticed.values())))
        for wire, is_noticed in noticed.items():
            if is_noticed == (wire in explained):
                faults.append(f"{'Explained, but' if is_noticed else 'Not'} noticed: {wire}")
    print(text := table(["Design", "Wires cut", "Noticed"], rows))
    if not (options.design or options.only):
        write_table("wires", text)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
