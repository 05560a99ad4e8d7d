"""Runs the tests of tests/hw against seeded mutants of the gateware.

Fails if a survivor is not explained in survivors.toml, if an explained mutant does not survive,
or if the whole run kills less than the target. A whole run writes the manual's table.
A part is tried again only if it or its tests have changed, so a run resumes.
"""

import argparse
import sys
import tomllib
from pathlib import Path

from tools.resume import fingerprint, once
from tools.tables import table, write_table
from tools.verification.designs import files_that_test, in_own_process
from tools.verification.hunt import survivors
from tools.verification.mutants import PARTS, Mutant, mutants, mutated
from tools.verification.sources import RESULTS, key_of

TARGET = 0.95
_MACHINERY = tuple(f"tools/verification/{x}.py" for x in ("designs", "hunt", "mutant_bench"))


def alive_of(tried: list[Mutant], out: Path) -> list[Mutant]:
    """``tried`` are of one part."""
    part, designs = tried[0].part, PARTS[tried[0].part].designs
    builds = [mutated(design).parent.name for design in designs]
    key = repr((key_of(*files_that_test(designs)), fingerprint(*_MACHINERY), builds))
    name = part if tried == mutants(part) else f"{part} {[x.number for x in tried]}"
    numbers = once(out / "mutants", name, key, lambda: in_own_process(survivors, tried))
    print(f"{part}: {len(tried) - len(numbers)} of {len(tried)} killed", flush=True)
    return [mutant for mutant in tried if mutant.number in numbers]


def explanations(kind: str) -> dict[str, str]:
    """Of the ``mutants`` or the ``wires`` that no test notices."""
    return tomllib.loads(Path(__file__).with_name("survivors.toml").read_text())[kind]


def faults(tried: list[Mutant], alive: list[Mutant], explained: set[str]) -> list[str]:
    found = [f"Not explained: {x}" for x in alive if str(x) not in explained]
    found += [
        f"Explained, but killed: {x}" for x in tried if x not in alive and str(x) in explained
    ]
    if len(tried) == sum(part.mutants for part in PARTS.values()):
        found += [f"No such mutant: {x}" for x in sorted(explained - set(map(str, tried)))]
        if len(alive) > (1 - TARGET) * len(tried):
            found.append(f"Less than {TARGET:.0%} of the mutants are killed.")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--only", nargs="+", type=int, metavar="NUMBER")
    parser.add_argument("--out", type=Path, default=RESULTS)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}: choose from {', '.join(PARTS)}")

    tried, alive, rows = [], [], []
    for part in options.parts or PARTS:
        if chosen := [x for x in mutants(part) if not options.only or x.number in options.only]:
            left = alive_of(chosen, options.out)
            rows.append((part, len(chosen), len(chosen) - len(left)))
            tried += chosen
            alive += left
    if not tried:
        parser.error("these parts have no mutant of such a number")

    rows.append(("all", len(tried), len(tried) - len(alive)))
    print(text := table(["Part", "Mutants", "Killed"], rows))
    if not (options.parts or options.only):
        write_table("mutants", text)
    sys.exit("\n".join(faults(tried, alive, set(explanations("mutants")))) or None)


if __name__ == "__main__":
    main()
