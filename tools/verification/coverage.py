"""Runs the tests of tests/hw, and counts the lines of Verilog and the bins that they reach.

Fails on an empty bin, or if the whole run reaches less of the RTL than the target. A whole run
writes the manual's table. A design is counted again only if it or its tests have changed, so a
run resumes.
"""

import argparse
import sys
from pathlib import Path

from tools.resume import fingerprint, once
from tools.tables import table, write_table
from tools.verification.designs import DESIGNS, files_that_test, in_own_process
from tools.verification.sources import RESULTS, key_of
from tools.verification.tally import BINS, KINDS, LOGIC, PROGRAM, listed, reach

TARGET = 0.98
_MACHINERY = tuple(f"tools/verification/{x}" for x in ("designs.py", "tally.py", "line_counts.h"))


def reached_in(design: str, out: Path) -> dict[str, list[tuple[str, bool]]]:
    key = key_of(*files_that_test([design])) + fingerprint(*_MACHINERY)
    return once(out / "coverage", design, key, lambda: in_own_process(reach, design))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", help=", ".join(DESIGNS))
    parser.add_argument("--missed", action="store_true", help="list the lines not reached")
    parser.add_argument("--out", type=Path, default=RESULTS)
    options = parser.parse_args()
    if unknown := set(options.designs) - set(DESIGNS):
        parser.error(f"there is no design {unknown.pop()!r}: choose from {', '.join(DESIGNS)}")

    rows, faults = [], []
    totals: dict[str, list[bool]] = {kind: [] for kind in KINDS}
    for design in options.designs or DESIGNS:
        points = reached_in(design, options.out)
        hits = {kind: [is_hit for _, is_hit in points[kind]] for kind in KINDS}
        missed = {kind: [name for name, is_hit in points[kind] if not is_hit] for kind in KINDS}
        rows.append([design, *(_count(hits[kind]) for kind in KINDS)])
        for kind in KINDS:
            totals[kind] += hits[kind]
        faults += [f"Empty bin of {design}: {name}" for name in missed[BINS]]
        if not hits[LOGIC]:
            faults.append(f"No test has run {design}.")
        for line in missed[LOGIC] + missed[PROGRAM] if options.missed else ():
            print(f"{design}: {listed(design)}:{line}")
    rows.append(["all", *map(_count, totals.values())])
    print(table(["Design", *KINDS], rows))

    if not options.designs:
        logic, program = totals[LOGIC], totals[PROGRAM]
        for name, reached in (("logic", logic), ("logic and programs", logic + program)):
            if sum(reached) < TARGET * len(reached):
                faults.append(f"Less than {TARGET:.0%} of the {name} is reached.")
        shares = [(kind, _count(x), f"{sum(x) / len(x):.1%}") for kind, x in totals.items()]
        write_table("coverage", table(["Points", "Reached", "Share"], shares))
    sys.exit("\n".join(faults) or None)


def _count(reached: list[bool]) -> str:
    return f"{sum(reached):,} of {len(reached):,}" if reached else ""


if __name__ == "__main__":
    main()
