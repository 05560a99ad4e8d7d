"""Streams whole recordings through the compiled RTL, and compares each word with the model's.

Without signals it plays all of tools/verification/signals.py, and writes the manual's table.
A signal that was equal is played again only if it or the chip has changed, so a run resumes.
"""

import argparse
import hashlib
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
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.model.chip import Chip, chunks
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.messages import NO_BEAT
from beatwarp.model.contract.settings import Settings
from beatwarp.output import results_folder
from beatwarp.sim.chip import SimulatedChip
from tools.resume import CHIP, fingerprint, once
from tools.tables import table, write_table
from tools.verification.diagnosis import diagnose
from tools.verification.signals import SOURCES, signals_of, words_of

LEAST_BEATS = 1_000_000


class Result(NamedTuple):
    samples: int = 0
    beats: int = 0
    other_entries: int = 0
    """Prompt labels and surveys."""
    latency_cycles: int = 0
    cpu_seconds: float = 0.0
    mismatch: str = ""


def play(words: NDArray[np.int16], seed: int) -> Result:
    """Raises at the first chunk in which the two chips send different words."""
    config, settings, start = Config(), Settings(), time.process_time()
    model, sent = Chip(config, settings), []
    with SimulatedChip(config, settings, seed=seed) as chip:
        for chunk in chunks(words, config):
            sent.append(chip.entries(chunk))
            if not np.array_equal(sent[-1], model.entries(chunk)):
                raise BeatwarpError(f"The RTL differs before sample {chip.counts.samples}.")
        latency = chip.figures()["latency_cycles_max"]
    is_beat = np.concatenate(sent)[:, -1] < NO_BEAT
    counts = len(words), int(is_beat.sum()), int((~is_beat).sum())
    return Result(*counts, latency, time.process_time() - start)


def check(signal: str, out: Path) -> Result:
    words = words_of(signal)
    key = fingerprint(*CHIP, "sim/chip") + hashlib.sha256(words.tobytes()).hexdigest()
    # Each signal starts from other noise in the RAMs, but always from the same.
    seed = 1 + zlib.crc32(signal.encode()) % 10_000
    short_name = "-".join(Path(signal).parts[-2:])
    try:
        return Result(*once(out / "signals", short_name, key, lambda: play(words, seed)))
    except BeatwarpError as error:
        waveform = out / f"{short_name}.vcd"
        flushed = np.concatenate(list(chunks(words, Config())))
        difference = diagnose(flushed, Config(), Settings(), waveform, seed)
        lines = [str(error), "The build with probes shows no difference."]
        if difference:
            lines[1:] = str(difference), f"Waveform: {waveform}"
        command = ["python", "-m", "tools.verification.regress", signal, "--out", str(out)]
        return Result(mismatch="\n".join([*lines, f"Repeat with: {shlex.join(command)}"]))


def check_all(signals: Sequence[str], out: Path, jobs: int) -> Iterator[tuple[str, Result]]:
    out.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(jobs) as pool:
        results = (pool.map if jobs > 1 else map)(partial(check, out=out), signals)
        for signal, result in zip(signals, results, strict=True):
            print(f"{signal}: {'MISMATCH' if result.mismatch else 'equal'}", flush=True)
            yield signal, result


def write_junit(results: dict[str, Result], out: Path) -> None:
    failures = sum(bool(result.mismatch) for result in results.values())
    suite = Element("testsuite", name="records", tests=str(len(results)), failures=str(failures))
    for signal, result in results.items():
        seconds = f"{result.cpu_seconds:.1f}"
        case = SubElement(suite, "testcase", classname="records", name=signal, time=seconds)
        if result.mismatch:
            SubElement(case, "failure", message="differs from the model").text = result.mismatch
    with results_folder(out) as draft:
        (draft / "records.xml").write_bytes(tostring(suite, "utf-8", xml_declaration=True))


def summary(groups: dict[str, list[str]], results: dict[str, Result]) -> str:
    rows = []
    for name, signals in (groups | {"all": list(results)}).items():
        _, beats, others, latencies, _, mismatches = zip(
            *map(results.__getitem__, signals), strict=True
        )
        figures = sum(beats), sum(others), sum(map(bool, mismatches)), max(latencies)
        rows.append([name, *(f"{x:,}" for x in figures)])
    header = ["Signals", "Beats", "Prompt labels and surveys", "Signals that differ"]
    return table([*header, "Worst latency, cycles"], rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("signals", nargs="*", metavar="SIGNAL", help="as mitdb/208, or a file")
    parser.add_argument("--out", type=Path, default=Path("out/regress"))
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args(arguments)
    try:
        sources = {} if options.signals else SOURCES
        groups = {name: list(signals_of(source)) for name, source in sources.items()}
        signals = options.signals or [signal for group in groups.values() for signal in group]
        results = dict(check_all(signals, options.out, max(options.jobs, 1)))
    except BeatwarpError as error:
        sys.exit(str(error))
    write_junit(results, options.out)
    print(text := summary(groups, results))
    if mismatches := [f"{name}: {x.mismatch}" for name, x in results.items() if x.mismatch]:
        sys.exit("\n\n".join(mismatches))
    if groups:
        if sum(result.beats for result in results.values()) < LEAST_BEATS:
            sys.exit(f"These are fewer than {LEAST_BEATS:,} beats.")
        write_table("regress", text)


if __name__ == "__main__":
    main()
