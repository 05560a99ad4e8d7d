"""The monitor, built with the sanitisers, against a simulated chip and in simulated time."""

import struct
import subprocess

import numpy as np

from beatwarp.log import read_log
from beatwarp.model.chip import Evidence, evidence_of
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.log import BANK_BYTES, PAGE_BYTES
from beatwarp.model.contract.messages import EVENT, Label
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.survey import SURVEY
from beatwarp.model.episodes import live_episodes
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.model import as_converted

REPLY_SECONDS = 0.2


class Piped:
    """Runs piped.c until it sleeps. Each method leaves it asleep again."""

    def __init__(self, program, port, flash=None, pages=224):
        self.port, self.flash, self.power_cuts, self.hears_calls = port, flash, 0, True
        if flash and not flash.exists():
            flash.write_bytes(b"\xff" * (2 * BANK_BYTES + pages * PAGE_BYTES))
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        self._process = subprocess.Popen([program, flash] if flash else [program], **pipes)
        self._serve()

    @property
    def log(self):
        return read_log(self.flash)

    def wake(self, cut_at=None):
        """With ``cut_at``, the power fails at that byte of what it now writes and erases."""
        self._answer(0 if cut_at is None else 2 + cut_at)
        self._serve()

    def run(self, seconds):
        end = self.port.seconds + seconds
        while self.port.seconds < end:
            alarm = self.port.seconds + self._sleep_seconds
            while self.port.seconds < alarm and not self.port.read(alarm - self.port.seconds):
                pass
            self.wake()

    def stop(self):
        self._answer(1)
        self._serve()
        return self.log

    def unplug(self):
        self._finish()

    def _answer(self, number, data=b""):
        self._process.stdin.write(struct.pack("=I", number) + data)
        self._process.stdin.flush()

    def _serve(self):
        port = self.port
        while head := self._process.stdout.read(5):
            letter, number = struct.unpack("=cI", head)
            if letter in b"WD":
                self._sleep_seconds, self.hears_calls = number, letter == b"W"
                return
            if letter == b"S":
                port.write(self._process.stdout.read(number))
                deadline = port.seconds + REPLY_SECONDS
            self.power_cuts += letter == b"P"
            data = b""
            while letter != b"P" and not data and deadline - port.seconds > 1e-6:
                data = port.read(deadline - port.seconds)
            self._answer(len(data), data)
        self._finish()

    def _finish(self):
        self.printed = self._process.communicate(timeout=60)[1].decode()
        assert self._process.returncode == 0, self.printed


class Script:
    """A core with an empty bank that reports given beats, whatever its samples are."""

    def __init__(self, beats, time=0):
        self.beats, self.time = beats, time
        self._samples = np.ascontiguousarray(beats["sample"])

    def process(self, words):
        first, end = np.searchsorted(self._samples, [self.time, self.time + len(words)])
        self.time += len(words)
        return self.beats[first:end]

    def read(self, address):
        return 0


def scripted(beats, time=0):
    chip = ModelWearable(Config(), Settings(), new_core=lambda: Script(beats, time))
    chip.link.registers |= {"time_low": time & 0xFFFF, "time_high": time >> 16 & 0xFFFF}
    return chip


def let_pass(chip, samples):
    """Quicker than ``read``, and with the leads on."""
    chip.link.acquire(np.zeros(samples, np.int16))


def spelled(letters, intervals=300, first=SAMPLE_RATE_HZ):
    """A small letter follows a gap."""
    beats = np.zeros(len(letters), EVENT)
    beats["sample"] = first + np.cumsum(np.broadcast_to(intervals, len(letters)))
    beats["label"] = [Label[letter.upper()] for letter in letters]
    beats["after_gap"] = [letter.islower() for letter in letters]
    return beats


def restless(count, seed=0):
    """Beats with all that needs no survey, and with intervals on each side of every threshold."""
    rng = np.random.default_rng(seed)
    letters = rng.choice(list("NSVQnv"), count, p=[0.6, 0.05, 0.33, 0.006, 0.007, 0.007])
    lengths = [179, 180, 196, 197, 300, 392, 393, 432, 433, 719, 720]
    intervals = np.repeat(rng.choice(lengths, count), rng.integers(1, 20, count))[:count]
    return spelled(letters, intervals)


def model_episodes(beats):
    """Of scripted beats, which come with no evidence."""
    return live_episodes(Evidence(beats, np.zeros(len(beats), np.uint8), np.zeros(0, SURVEY)))


def worn_episodes(words):
    """Those of a signal, up to the endless loss of signal that follows it."""
    worn = np.append(as_converted(words), np.full(30 * SAMPLE_RATE_HZ, GAP, np.int16))
    *episodes, last = live_episodes(evidence_of(worn, Config(), Settings()))
    assert last.kind == Rhythm.NO_SIGNAL
    return episodes


def logged_episodes(log):
    return [record[1:] for record in log.episodes]
