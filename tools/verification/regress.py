"""Streams whole recordings through the compiled RTL, in parallel, and compares with the model.

python -m tools.verification.regress [RECORD ...] [--out DIR] [--jobs N]

Without records: all of mitdb and nstdb, under BEATWARP_DATA or ../shared/data.
"""

import argparse
import os
import shlex
import sys
import time
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

from beatwarp.analysis.backends import stream
from beatwarp.errors import BeatwarpError
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import flush_samples
from beatwarp.recordings import chip_samples, open_recording
from beatwarp.sim.chip import SimulatedChip
from tools.common import DATA, print_table
from tools.verification.diagnosis import diagnose

_DATABASES = {"mitdb": 48, "nstdb": 5}
"""The least number of records in each."""


class Result(NamedTuple):
    record: str
    samples: int
    beats: int
    latency_cycles: int
    cpu_seconds: float
    mismatch: str


def check(record: str, out: Path) -> Result:
    config, settings, start = Config(), Settings(), time.process_time()
    source = DATA / record if (DATA / f"{record}.hea").exists() else record
    words = chip_samples(open_recording(source)).words
    # Each record starts from other noise in the RAMs, but always from the same.
    seed = 1 + zlib.crc32(record.encode()) % 10_000
    with SimulatedChip(config, settings, seed=seed) as chip:
        try:
            beats, mismatch = len(stream(words, Chip(config, settings), chip)[0]), ""
        except BeatwarpError as error:
            waveform = out / f"{'-'.join(Path(record).parts[-2:])}.vcd"
            flushed = np.append(words, np.full(flush_samples(config), GAP, np.int16))
            difference = diagnose(flushed, config, settings, waveform, seed)
            lines = [str(error), "The build with probes shows no difference."]
            if difference:
                lines[1:] = str(difference), f"Waveform: {waveform}"
            command = ["python", "-m", "tools.verification.regress", record, "--out", str(out)]
            beats, mismatch = 0, "\n".join([*lines, f"Repeat with: {shlex.join(command)}"])
        latency = chip.figures()["latency_cycles_max"]
    return Result(record, len(words), beats, latency, time.process_time() - start, mismatch)


def write_junit(results: Sequence[Result], path: Path) -> None:
    failures = sum(bool(result.mismatch) for result in results)
    suite = Element("testsuite", name="records", tests=str(len(results)), failures=str(failures))
    for result in results:
        seconds = f"{result.cpu_seconds:.1f}"
        case = SubElement(suite, "testcase", classname="records", name=result.record, time=seconds)
        if result.mismatch:
            SubElement(case, "failure", message="differs from the model").text = result.mismatch
    ElementTree(suite).write(path, encoding="utf-8", xml_declaration=True)


def all_records() -> Iterator[str]:
    for name, least in _DATABASES.items():
        headers = sorted((DATA / name).glob("*.hea"))
        if len(headers) < least:
            raise BeatwarpError(
                f"{DATA / name} has {len(headers)} of {least} records: see docs/testing.md."
            )
        yield from (f"{name}/{header.stem}" for header in headers)


def regress(records: Sequence[str], out: Path, jobs: int) -> list[Result]:
    """Prints each record's row as it ends, and writes ``records.xml``."""
    out.mkdir(parents=True, exist_ok=True)
    results = []

    def rows() -> Iterator[list[object]]:
        with ProcessPoolExecutor(min(jobs, len(records))) as pool:
            for result in (pool.map if jobs > 1 else map)(partial(check, out=out), records):
                results.append(result)
                yield _row(result)
        _, samples, beats, latencies, seconds, mismatches = zip(*results, strict=True)
        totals = sum(samples), sum(beats), max(latencies), sum(seconds), "".join(mismatches)
        yield _row(Result("all", *totals))

    print_table(["Record", "Samples", "Beats", "Worst latency, cycles", "CPU, s", "Events"], rows())
    write_junit(results, out / "records.xml")
    return results


def _row(result: Result) -> list[object]:
    counts = (f"{count:,}" for count in (result.samples, result.beats, result.latency_cycles))
    verdict = "MISMATCH" if result.mismatch else "equal"
    return [result.record, *counts, f"{result.cpu_seconds:.0f}", verdict]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", nargs="*", metavar="RECORD", help="as mitdb/208, or a file")
    parser.add_argument("--out", type=Path, default=Path("out/regress"))
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    options, start = parser.parse_args(arguments), time.monotonic()
    try:
        results = regress(options.records or list(all_records()), options.out, max(options.jobs, 1))
    except BeatwarpError as error:
        sys.exit(str(error))
    print(f"{len(results)} records in {time.monotonic() - start:.0f} s")
    if mismatches := [f"{x.record}: {x.mismatch}" for x in results if x.mismatch]:
        sys.exit("\n\n".join(mismatches))


if __name__ == "__main__":
    main()
