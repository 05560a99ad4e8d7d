"""Time, memory and the report's size for recordings of up to a week."""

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
from tools.common import DATA
from tools.tables import table

FS = 360
HOURS = (1, 11, 24, 168)

# Each is a whole program, which imports only what it needs. Its argument is the signal's file.
RUN = f"""
from contextlib import suppress
from beatwarp.cli import main
with suppress(SystemExit):
    main(["run", path, "--fs", "{FS}", "--out", path + ".out"])
"""
NEUROKIT = f"""
import neurokit2, numpy
neurokit2.ecg_peaks(neurokit2.ecg_clean(numpy.load(path), {FS}), {FS})
"""
MOST_HOURS = {RUN: np.inf, NEUROKIT: 12}
"""NeuroKit2 holds the signal in memory many times over."""
MEASURED = """
import sys, time
path = sys.argv[1]
{}
print(time.process_time(), open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""


def write_signal(path: Path, hours: float) -> None:
    """The records of MIT-BIH end to end, over and over."""
    records = sorted((DATA / "mitdb").glob("*.hea"))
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


def opening(report: Path) -> str:
    """The processor time in all of Chromium until every chart is drawn."""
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
        used = processor_s()
        open_report(page, report)
        return f"{processor_s() - used:.1f} s"


def measure(hours: int) -> tuple[object, ...]:
    with TemporaryDirectory() as folder:
        path, report = Path(folder, "day.npy"), Path(folder, "day.npy.out", "report.html")
        write_signal(path, hours)
        costs = [cost(code, path) if hours <= most else "–" for code, most in MOST_HOURS.items()]
        beats = json.loads(report.with_name("summary.json").read_text())["beats"]
        size = f"{report.stat().st_size / 1e6:.0f} MB"
        return hours, f"{beats:,}", *costs, size, opening(report)


def long_recordings() -> str:
    header = "Hours", "Beats", "`beatwarp run`", "NeuroKit2", "The report", "Opening it"
    measure(HOURS[0])  # fills the caches of compiled code
    return table(header, map(measure, HOURS))
