"""What a user does with beatwarp. It runs on the release and on today's code alike."""

import csv
import json
import signal
import subprocess
import threading
from contextlib import chdir

import numpy as np
import wfdb

from beatwarp.model.contract.config import COUNTS_PER_MV, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.terminal import Terminal
from tests.beats import demo_words
from tests.databases import FS, annotate, run

SECONDS = 60
SCORING = ("records", "--learning", 0)
COMMANDS = {
    "run": ("run", "--seconds", SECONDS),
    "rtl": ("run", "--seconds", 10, "--backend", "rtl"),
    "screen": ("screen", "records/demo", "--seconds", 30, "--annotations", "own"),
    "measure": ("measure", "--seconds", 30),
    "enrol": ("enrol", "records/demo", "--seconds", 30, "--annotations", "own"),
    "evaluate": ("evaluate", *SCORING),
    "tune": ("tune", *SCORING, "--trials", 2, "--folds", 1),
    "batch": ("batch", "records", "--seconds", 10, "--jobs", 1),
    "prune": ("prune", "records", "--keep", 1),
    "verilog": ("verilog", "--length", 16, "--pes", 1, "--slots", 2),
    "log": ("log", "flash.bin"),
    "bitstream": ("build",),
}
"""Each writes the folder of its name. ``live`` is one more."""


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def document(path):
    return json.loads(path.read_text(encoding="utf-8"))


def write_records(folder, beats_file):
    """The demo as ``records/demo``. Its ``atr`` has the table's labels, and ``own`` S for V."""
    (records := folder / "records").mkdir()
    digital = demo_words()[: SECONDS * FS, None].astype(np.int64)
    wfdb.wrsamp(
        "demo", FS, ["mV"], ["MLII"], d_signal=digital, fmt=["16"], adc_gain=[COUNTS_PER_MV],
        baseline=[0], write_dir=str(records),
    )  # fmt: skip
    samples = [int(row["sample"]) for row in rows(beats_file)]
    labels = [row["label"] for row in rows(beats_file)]
    annotate(records, "demo", samples, labels)
    annotate(records, "demo", samples, [x.replace("V", "S") for x in labels], "own")


def use(name, folder):
    """Runs one of the commands in ``folder``, and gives the folder of its results."""
    with chdir(folder):
        status = _live() if name == "live" else run(*COMMANDS[name], "--out", name)
    assert status == 0
    return folder / name


def _live():
    chip, is_over = ModelWearable(Config(), Settings()), threading.Event()
    chip.play(demo_words())
    chip.read(10)  # so that beats wait
    with Terminal() as terminal:
        server = threading.Thread(target=terminal.serve, args=(chip, is_over.is_set, 5))
        server.start()
        try:
            return run("run", "--port", terminal.path, "--seconds", 2, "--raw", "--out", "live")
        finally:
            is_over.set()
            server.join()


def build_monitor(tree):
    subprocess.run(["make", "-s", "-C", tree / "firmware", "posix"], check=True)
    return tree / "firmware/build/beatwarp-monitor"


def monitor(program, chip, words, flash):
    """The C monitor watches ``chip`` from power-up until the samples are played, and stops."""
    chip.play(words)
    end = len(words) / FS + 10
    with Terminal() as terminal:
        command = [program, terminal.path, flash]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                terminal.serve(chip, lambda: flash.exists() or process.poll() is not None)
                terminal.serve(chip, lambda: chip.seconds > end, speed=100)
                process.send_signal(signal.SIGINT)
                terminal.serve(chip, lambda: process.poll() is not None or chip.seconds > end + 60)
            finally:
                process.kill()
    assert process.returncode == 0
