"""``beatwarp serve`` and ``beatwarp run --port``, over the real serial code."""

import csv
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from beatwarp.device import Device, SerialPort, device
from beatwarp.enrolment import load_bank
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.model import as_converted
from tests.beats import demo_words
from tests.databases import run

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")

WORDS = demo_words()[: 30 * SAMPLE_RATE_HZ]


@pytest.fixture
def chip():
    chip = ModelWearable(Config(), Settings())
    chip.play(WORDS)
    return chip


@pytest.fixture
def recording(tmp_path):
    np.save(tmp_path / "ecg.npy", WORDS)
    return [tmp_path / "ecg.npy", "--fs", 250]


@pytest.fixture(scope="module")
def wanted():
    model = Chip(Config(), Settings())
    events = np.concatenate([model.process(as_converted(WORDS)), model.flush()])
    return [(int(x["sample"]), Label(x["label"]).name, int(x["distance"])) for x in events]


@contextmanager
def served(chip, unplug=lambda: False, speed=50):
    from beatwarp.sim.wearable.terminal import Terminal

    terminal, over = Terminal(), threading.Event()

    def serve():
        with terminal:
            terminal.serve(chip, lambda: over.is_set() or unplug(), speed)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield terminal.path
    finally:
        over.set()
        thread.join()


def beats_in(folder):
    rows = csv.DictReader((folder / "beats.csv").read_text().splitlines())
    return [(int(x["sample"]), x["live_label"], int(x["distance"])) for x in rows]


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_replay_equals_the_model_and_live_beats_follow(chip, recording, tmp_path):
    assert run("run", *recording, "--out", tmp_path / "model") == 0
    with served(chip) as path:
        assert run("run", *recording, "--port", path, "--out", tmp_path / "port") == 0
    assert (tmp_path / "port/beats.csv").read_text() == (tmp_path / "model/beats.csv").read_text()
    assert summary(tmp_path / "port")["mismatches"] == 0
    assert chip.link.registers["control"] == 0


def test_live_beats_are_shown_and_saved_and_earlier_results_kept(chip, wanted, tmp_path, capsys):
    (tmp_path / "beats.csv").write_text("earlier")
    with served(chip) as path:
        assert run("run", "--port", path, "--seconds", 40, "--out", tmp_path) == 0
    shown = capsys.readouterr().out
    assert beats_in(tmp_path) == wanted
    assert shown.count(" s  ") == len(wanted) == summary(tmp_path)["beats"] > 30
    assert "A lead is off" in shown
    assert (tmp_path / "earlier-1/beats.csv").read_text() == "earlier"
    assert load_bank(tmp_path / "bank-learned.json", Config()).families


def test_raw_samples_are_saved_as_a_recording(chip, tmp_path):
    chip.play(np.array([GAP], np.int16))
    Device(chip).reset(Control.REPLAY)
    with served(chip, speed=5) as path:
        assert run("run", "--port", path, "--raw", "--seconds", 5, "--out", tmp_path) == 0
    values = np.loadtxt(tmp_path / "raw.csv", delimiter=",", skiprows=1, max_rows=1800)[:, 1]
    assert np.array_equal(values, as_converted(WORDS)[:1800])

    # Live results cannot be had again, so analysing the samples in place keeps them.
    live = {name: (tmp_path / name).read_bytes() for name in ("beats.csv", "summary.json")}
    for _ in range(2):
        assert run("run", tmp_path / "raw.csv", "--out", tmp_path) == 0
    assert {path.name: path.read_bytes() for path in tmp_path.glob("earlier-*/*")} == live
    assert summary(tmp_path)["format"] == "beatwarp-run" and not [*tmp_path.glob("beats-0*")]


def test_unplugged_port_keeps_the_live_beats(chip, wanted, tmp_path, capsys):
    with served(chip, unplug=lambda: chip.link.registers["queue_first"] >= 10) as path:
        assert run("run", "--port", path, "--out", tmp_path) == 1
    kept, message = beats_in(tmp_path), capsys.readouterr().err
    assert len(kept) >= 10 and kept == wanted[: len(kept)]
    assert f"was unplugged: plug it in and run again (the {len(kept)} beats received" in message
    assert summary(tmp_path)["complete"] is False


def test_unplugged_port_keeps_the_replayed_beats(chip, recording, tmp_path):
    assert run("run", *recording, "--out", tmp_path) == 0
    with served(chip, unplug=lambda: chip.link.registers["queue_first"] >= 10) as path:
        assert run("run", *recording, "--port", path, "--out", tmp_path) == 1
    kept = beats_in(tmp_path)
    assert len(kept) >= 10 and kept == beats_in(tmp_path / "earlier-1")[: len(kept)]
    # No table of the earlier run stays beside the new beats.
    assert [path.name for path in tmp_path.glob("*.csv")] == ["beats.csv"]


def test_bad_ports_and_options_get_one_sentence(chip, tmp_path, capsys, monkeypatch):
    from beatwarp.sim.wearable.terminal import Terminal

    monkeypatch.setattr(device, "_WAITS_SECONDS", (0.05,))
    (tmp_path / "file").write_text("mine")
    with Terminal() as silent, Terminal() as busy, SerialPort(busy.path):
        for arguments, cause in [
            (["run", "--port", tmp_path / "absent"], "Cannot open the port"),
            (["run", "--port", tmp_path / "file"], "is no serial port"),
            (["run", "--port", silent.path], "No beatwarp chip answers"),
            (["run", "--port", busy.path], "Another program"),
            (["run", "--port", silent.path, "--backend", "rtl"], "leave one out"),
            (["run", "--port", silent.path, "--start", 3], "are for a recording"),
            (["run", "--port", silent.path, "--seconds", "nan"], "above 0"),
            (["run", "--raw"], "with --port"),
        ]:
            assert run(*arguments, "--out", tmp_path / "out") == 1
            (line,) = capsys.readouterr().err.splitlines()
            assert cause in line
    assert run("serve", "--speed", 0) == 1
    assert not (tmp_path / "out").exists() and (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize("backend", ["model", pytest.param("rtl", marks=pytest.mark.slow)])
def test_serve_and_run_as_two_programs_that_ctrl_c_ends(backend, tmp_path):
    def start(*arguments):
        command = [sys.executable, "-m", "beatwarp", *map(str, arguments)]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    with start("serve", "--backend", backend, "--speed", 10) as server:
        try:
            path = next(x for x in server.stdout if x.startswith("Serving")).split()[-1]
            with start("run", "--port", path, "--out", tmp_path) as client:
                assert next(x for x in client.stdout if "bpm" in x)
                assert beats_in(tmp_path), "saved before it is shown"
                client.send_signal(signal.SIGINT)
                assert "Results are in" in client.communicate(timeout=60)[0]
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == client.returncode == 0
    assert summary(tmp_path)["complete"] and summary(tmp_path)["beats"] == len(beats_in(tmp_path))
