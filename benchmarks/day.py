"""Time, memory and the report's size for recordings of up to a day.

``python -m benchmarks.day [CASE ...]``, where a case is a source and hours, such as ``demo:6``.
"""

import json
import multiprocessing
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import beatwarp
from beatwarp.analysis import analyse_recording
from beatwarp.cli import main as command_line
from beatwarp.recordings import open_recording
from tools.browser import chromium, open_report
from tools.common import DATA, print_table

FS = 360
CASES = ("demo:1", "demo:6", "demo:24", "mitdb:24")


def write_signal(path: Path, source: str, hours: float) -> None:
    """The demo over and over, or a database's records end to end."""
    records = [None] if source == "demo" else sorted((DATA / source).glob("*.hea"))
    signal = np.concatenate([open_recording(record).read() for record in records])
    np.save(path, np.resize(signal, round(hours * 3600 * FS)))


def analyse_file(path: Path) -> None:
    analyse_recording(open_recording(path, fs=FS))


def analyse_array(path: Path) -> None:
    beatwarp.analyse(np.load(path), FS)


def run(path: Path) -> None:
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()), suppress(SystemExit):
        command_line(["run", str(path), "--fs", str(FS), "--out", str(path.parent)])


def cost(work: Callable[[Path], None], path: Path) -> str:
    """Processor time, and this process's peak memory as Linux counts it."""
    work(path)
    peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return f"{time.process_time():.0f} s, {int(peak_kb) * 1024 / 1e6:.0f} MB"


def cost_in_new_process(work: Callable[[Path], None], path: Path) -> str:
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        return fresh.apply(cost, [work, path])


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
        path, report = Path(folder, "day.npy"), Path(folder, "report.html")
        write_signal(path, source, float(hours))
        costs = [cost_in_new_process(work, path) for work in (analyse_file, analyse_array, run)]
        beats = json.loads(Path(folder, "summary.json").read_text())["beats"]
        size = f"{report.stat().st_size / 1e6:.1f}"
        return source, hours, f"{beats:,}", *costs, size, *opening(report)


def main() -> None:
    header = (
        "Signal|Hours|Beats|Analysis of the file|Analysis of an array|`beatwarp run`|Report (MB)"
        "|Opening, processor (s)|Opening, clock (s)"
    )
    print_table(header.split("|"), map(measure, sys.argv[1:] or CASES))


if __name__ == "__main__":
    main()
