"""Measures the manual's tables of figures, and writes each into its page.

The place ``<!-- table: labels.noise -->`` gets what ``benchmarks.labels.noise()`` returns.
A table is measured again only if the code has changed since, so an interrupted run resumes.
"""

import argparse
import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib import import_module
from pathlib import Path

from tools.common import ROOT
from tools.resume import CHIP, fingerprint, once
from tools.tables import places, write_table

_SIMULATORS = ("chip", "dtw_core", "wearable", "packing.py", "verilator.py")
_MEASURED = (*CHIP, "beatwarp", "boards", *(f"sim/{name}" for name in _SIMULATORS))


def measure(module: str, functions: list[str], out: Path) -> dict[str, str]:
    """Runs in a new process, so that what it imports tells which code its figures hang on."""
    benchmark = import_module(f"benchmarks.{module}")
    files = [
        str(Path(loaded.__file__).relative_to(ROOT))
        for name, loaded in list(sys.modules.items())
        if name.startswith(("benchmarks.", "tools.")) and loaded.__file__
    ]
    key, tables = fingerprint(*_MEASURED, *files), {}
    for function in functions:
        name, start = f"{module}.{function}", time.monotonic()
        tables[name] = once(out, name, key, getattr(benchmark, function))
        print(f"{name} ({time.monotonic() - start:.0f} s)\n{tables[name]}\n", flush=True)
    return tables


def table_names() -> list[str]:
    """Those without a dot belong to other commands."""
    return sorted({name for _, name, _ in places() if "." in name})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="as labels, or labels.noise")
    parser.add_argument(
        "--out", type=Path, default=Path("out/bench"), help="empty it to start anew"
    )
    parser.add_argument("--jobs", type=int, default=1, help="more are faster, but blur the timings")
    options = parser.parse_args()
    chosen: dict[str, list[str]] = defaultdict(list)
    unknown = set(options.names)
    for name in table_names():
        module, function = name.split(".")
        if not options.names or {name, module} & set(options.names):
            chosen[module].append(function)
            unknown -= {name, module}
    if unknown:
        parser.error(f"there is no table {min(unknown)}: choose from {', '.join(table_names())}")

    failures = []
    with ProcessPoolExecutor(options.jobs, max_tasks_per_child=1) as pool:
        jobs = {pool.submit(measure, x, chosen[x], options.out): x for x in chosen}
        for job in as_completed(jobs):
            if error := job.exception():
                failures.append(f"{jobs[job]} failed: {error.__cause__ or error}")
                print(failures[-1], file=sys.stderr, flush=True)
                continue
            for name, text in job.result().items():
                write_table(name, text)
    sys.exit(f"{len(failures)} of {len(jobs)} benchmarks failed." if failures else None)
