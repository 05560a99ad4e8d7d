"""The POSIX port on a pseudo-terminal, and ``beatwarp log`` on its file."""

import csv
import json
import signal
import socket
import struct
import subprocess

import numpy as np
import pytest

from beatwarp.enrolment import StoredBank, load_bank
from beatwarp.log import read_log
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.model import as_converted
from beatwarp.sim.wearable.patch import compiled_patch
from beatwarp.sim.wearable.terminal import Terminal
from tests.beats import demo_words
from tests.databases import run
from tests.firmware.piped import logged_episodes, model_episodes, worn_episodes
from tools.verification.stand_in import BEAT_LEVEL, StandIn, StandInModel

CONFIG, SETTINGS = Config(), Settings()
SAMPLES = 120 * SAMPLE_RATE_HZ


@pytest.fixture
def launch(built):
    program, processes = built("sanitised/beatwarp-monitor"), []

    def launch(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen([program, *arguments], **pipes))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate()


def complaint(process):
    error = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and error.count("\n") == 1, error
    return error


def serve_demo(terminal, monitor):
    """Until the monitor has taken the last beat that it was called for."""
    chip, words = ModelWearable(CONFIG, SETTINGS), demo_words()[:SAMPLES]
    model, registers = Chip(CONFIG, SETTINGS), chip.link.registers
    model.process(as_converted(words))
    model.flush()
    chip.play(words)

    def is_over():
        is_played = chip.seconds > 130 and registers["session"] and not chip.interrupt
        return is_played or monitor.poll() is not None

    terminal.serve(chip, is_over, speed=200)
    return chip, model, worn_episodes(words)


def test_the_monitors_file_gives_the_models_episodes_and_bank(launch, tmp_path):
    flash, out = tmp_path / "flash.bin", tmp_path / "out"
    with Terminal() as terminal:
        monitor = launch(terminal.path, flash)
        chip, model, wanted = serve_demo(terminal, monitor)
        assert "Another program" in complaint(launch(terminal.path, tmp_path / "other.bin"))
        monitor.send_signal(signal.SIGINT)
        terminal.serve(chip, lambda: monitor.poll() is not None)
    assert monitor.returncode == 0
    assert run("log", flash, "--out", out) == 0
    with (out / "episodes.csv").open() as file:
        names = ("kind", "start_sample", "end_sample", "beats")
        rows = [[row[name] for name in names] for row in csv.DictReader(file)]
    assert rows[:-1] == [[x.kind.name.lower(), *map(str, x[1:])] for x in wanted] != []
    assert rows[-1][0] == "no_signal"
    assert load_bank(out / "bank.json", CONFIG) == StoredBank.from_chip(
        model.read, model.write, CONFIG
    )
    assert sum(json.loads((out / "summary.json").read_text())["episodes"].values()) == len(rows)


def test_an_unplugged_port_keeps_what_was_received(launch, tmp_path):
    with Terminal() as terminal:
        monitor = launch(terminal.path, tmp_path / "flash.bin")
        wanted = serve_demo(terminal, monitor)[2]
    assert "unplugged" in complaint(monitor)
    assert logged_episodes(read_log(tmp_path / "flash.bin"))[: len(wanted) - 1] == wanted[:-1] != []


@pytest.mark.parametrize("content", [b"notes", bytes(240 * 1024), b"\xff" * 300_000], ids=len)
def test_another_file_is_left_alone(launch, tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with Terminal() as terminal:
        assert "left alone" in complaint(launch(terminal.path, tmp_path / "file"))
    assert (tmp_path / "file").read_bytes() == content


def test_a_wrong_port_is_named(launch, tmp_path):
    (tmp_path / "file").touch()
    assert "Cannot open" in complaint(launch(tmp_path / "absent", tmp_path / "flash.bin"))
    assert "no serial port" in complaint(launch(tmp_path / "file", tmp_path / "flash.bin"))
    with Terminal() as terminal:
        assert "No beatwarp chip" in complaint(launch(terminal.path, tmp_path / "flash.bin"))


def test_over_spidev_it_collects_the_beats_of_a_patch(built, tmp_path):
    chip = compiled_patch(CONFIG, SETTINGS, spi=True, new_core=StandIn, speed=0.9, bit_hz=125e3)
    words = np.zeros(1000, np.int16)
    words[100::100] = [BEAT_LEVEL | Label[letter] << 8 for letter in "NVVNVVVNN"]
    chip.play(words)
    chip.read(2.7)
    (tmp_path / "spidev").touch()
    ours, theirs = socket.socketpair()
    ours.settimeout(60)
    monitor = subprocess.Popen(
        [built("sanitised/spidev-monitor"), tmp_path / "spidev", tmp_path / "flash.bin"],
        env={"SPI_SOCKET": str(theirs.fileno())},
        pass_fds=[theirs.fileno()],
    )
    theirs.close()
    with ours, ours.makefile("rb") as messages:
        while head := messages.read(12):
            monitor.send_signal(signal.SIGINT)  # it still collects once, and then stops
            pause_us, rate_hz, count = struct.unpack("=3I", head)
            assert rate_hz == 125e3
            chip.select(True)
            chip.read(pause_us / 1e6)
            ours.sendall(bytes(map(chip.exchange, messages.read(count))))
            chip.select(False)
            chip.read(0.001)
    assert monitor.wait(60) == 0
    wanted = model_episodes(StandInModel().process(words))
    assert logged_episodes(read_log(tmp_path / "flash.bin")) == wanted != []
