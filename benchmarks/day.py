"""Time, memory and the report's size for recordings of up to a week.

``python -m benchmarks.day [CASE ...]``, where a case is a source and hours, such as ``demo:6``.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from beatwarp.recordings import open_recording
from tools.browser import chromium, open_report
from tools.common import DATA, print_table

FS = 360
CASES = ("mitdb:1", "mitdb:11", "mitdb:24", "mitdb:168")

# Each is a whole program, which imports only what it needs. Its argument is the signal's file.
RUN = f"""
from contextlib import suppress
from beatwarp.cli import main
with suppress(SystemExit):
    main(["run", path, "--fs", "{FS}", "--out", path + ".out"])
"""
ANALYSE_ARRAY = f"""
import beatwarp, numpy
beatwarp.analyse(numpy.load(path), {FS})
"""
NEUROKIT = f"""
import neurokit2, numpy
neurokit2.ecg_peaks(neurokit2.ecg_clean(numpy.load(path), {FS}), {FS})
"""
MOST_HOURS = {RUN: np.inf, ANALYSE_ARRAY: 24, NEUROKIT: 12}
"""The last two hold the signal in memory, and NeuroKit2 holds it many times over."""
MEASURED = """
import sys, time
path = sys.argv[1]
{}
print(time.process_time(), open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""


def write_signal(path: Path, source: str, hours: float) -> None:
    """The demo, or a database's records end to end, over and over."""
    records = [None] if source == "demo" else sorted((DATA / source).glob("*.hea"))
    signal = np.concatenate([open_recording(record).read() for record in records])
    samples = round(hours * 3600 * FS)
    with path.open("wb") as file:
        header = {"descr": signal.dtype.str, "fortran_order": False, "shape": (samples,)}
        np.lib.format.write_array_header_1_0(file, header)
        for first in range(0, samples, len(signal)):
            signal[: samples - first].tofile(file)


def cost(program: str, path: Path) -> str:
    """Processor time, and the peak memory as Linux counts it."""
    command = [sys.executable, "-c", MEASURED.format(program), str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    seconds, peak_kb = done.stdout.split()[-2:]
    return f"{float(seconds):.1f} s, {int(peak_kb) * 1024 / 1e6:.0f} MB"


def opening(report: Path) -> tuple[str, str]:
    """Seconds until all is drawn: of processor time in all of Chromium, and by the clock."""
    with chromium(shutil.which("chromium")) as browser:
        page, session = browser.new_page(), browser.new_browser_cdp_session()

        def processor_s() -> float:
            return sum(
                p["cpuTime"] for p in session.send("SystemInfo.getProcessInfo")["processInfo"]
            )

        used = 0.0
        while processor_s() > used + 0.02:  # Chromium's own start goes on for a while
            used = processor_s()
            time.sleep(1)
        used, start = processor_s(), time.perf_counter()
        open_report(page, report)
        return f"{processor_s() - used:.1f}", f"{time.perf_counter() - start:.1f}"


def measure(case: str) -> tuple[object, ...]:
    source, hours = case.split(":")
    with TemporaryDirectory() as folder:
        path, report = Path(folder, "day.npy"), Path(folder, "day.npy.out", "report.html")
        write_signal(path, source, float(hours))
        costs = [
            cost(program, path) if float(hours) <= most else "–"
            for program, most in MOST_HOURS.items()
        ]
        beats = json.loads(report.with_name("summary.json").read_text())["beats"]
        size = f"{report.stat().st_size / 1e6:.1f}"
        return source, hours, f"{beats:,}", *costs, size, *opening(report)


def main() -> None:
    header = (
        "Signal|Hours|Beats|`beatwarp run`|`analyse` on an array|NeuroKit2|Report (MB)"
        "|Opening, processor (s)|Opening, clock (s)"
    )
    print_table(header.split("|"), map(measure, sys.argv[1:] or CASES))


if __name__ == "__main__":
    main()
