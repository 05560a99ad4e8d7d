"""The whole monitor under the sanitisers, seen through the host's reader of the log."""

import gzip
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from beatwarp.device import Device
from beatwarp.enrolment import StoredBank
from beatwarp.log import read_log
from beatwarp.model.chip import Evidence, evidence_of
from beatwarp.model.contract.config import COUNTS_PER_MV, GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.frames import QUEUE_ENTRIES
from beatwarp.model.contract.log import Note
from beatwarp.model.contract.messages import EVENT, words_from_events
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.rhythm import WAITING_SURVEYS, Rhythm
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from beatwarp.model.contract.survey import FRAME_SAMPLES, words_from_surveys
from beatwarp.model.episodes import live_episodes
from beatwarp.sim.wearable import ModelWearable
from tests.beats import demo_words
from tests.firmware.piped import (
    Script,
    let_pass,
    logged_episodes,
    model_episodes,
    restless,
    scripted,
    spelled,
)
from tests.heart import draw
from tests.noisy_line import NoisyLine
from tools.verification.cases import CONFIGS

HOUR = 3600 * SAMPLE_RATE_HZ


def notes(log, kind):
    return [record for record in log.notes if record.kind == kind]


def beats_counted(log):
    return sum(record.count for record in notes(log, Note.BEATS))


def bank_of(chip, config):
    return StoredBank.from_chip(chip.link.core.read, chip.link.core.write, config)


def play(monitor, chip, samples, step=20_000):
    for _ in range(0, samples + 1, step):
        let_pass(chip, step)
        monitor.wake()


def test_episodes_are_the_models(start):
    beats = restless(20_000)
    monitor = start(chip := scripted(beats))
    play(monitor, chip, beats["sample"][-1])
    log = monitor.stop()
    assert logged_episodes(log) == model_episodes(beats)
    assert (
        min(sum(x.kind == kind for x in log.episodes) for kind in Rhythm if kind < Rhythm.AF) > 50
    )
    assert beats_counted(log) == len(beats)


def patchwork(pieces, seed=0):
    """Evidence from short pieces of every rhythm and fault, of which some surveys are missing."""
    rng, time = np.random.default_rng(seed), np.arange(20 * SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ
    kinds = [
        lambda: draw(rng.choice(list("NNNNSV"), 12))[0],
        lambda: draw("N" * 6, rng.uniform(0.8, 3.5, 6))[0],
        lambda: draw("F" * 50, 0.3 + rng.gamma(5, 0.06, 50))[0],
        lambda: np.sin(2 * np.pi * rng.uniform(3, 7) * time)[: rng.integers(len(time))],
        lambda: rng.normal(0, 2 ** rng.uniform(-11, 0), rng.integers(3000)),
        lambda: np.full(rng.integers(1500), rng.choice([np.nan, 0.3, 4])),
    ]
    signal = np.concatenate([kinds[at]() for at in rng.integers(len(kinds), size=pieces)])
    signal = np.append(signal * COUNTS_PER_MV, np.full(10 * FRAME_SAMPLES, np.nan))
    words = np.nan_to_num(signal, nan=GAP).astype(np.int16)
    events, atrial, surveys = evidence_of(words, Config(), Settings())
    return Evidence(events, atrial, surveys[rng.random(len(surveys)) > 0.005])


class Surveyed(Script):
    """Each beat comes as late as the chip may send it."""

    def __init__(self, evidence):
        events, atrial, surveys = evidence
        times = np.append(events["sample"] + 1190, surveys["sample"] - 1)
        words = np.concatenate([words_from_events(events, atrial), words_from_surveys(surveys)])
        order = np.argsort(times, kind="stable")
        self.beats, self._samples, self.time = words[order], times[order], 0

    def entries(self, words, prompts):
        return self.process(words)


def test_so_are_those_that_need_surveys_and_atrial_levels(start):
    events, atrial, surveys = evidence = patchwork(500)
    monitor = start(
        chip := ModelWearable(Config(), Settings(), new_core=lambda: Surveyed(evidence))
    )
    play(monitor, chip, surveys["sample"][-1], step=3000)
    log = monitor.stop()
    wanted = live_episodes(Evidence(events, atrial, surveys[:-WAITING_SURVEYS]))
    assert logged_episodes(log) == wanted and not log.unfinished
    for kind in (Rhythm.AF, Rhythm.VF, Rhythm.PAUSE, Rhythm.NO_SIGNAL):
        assert sum(x.kind == kind for x in wanted) > 20


def test_an_asystole_that_never_ends_is_logged_as_it_grows(start):
    monitor = start(chip := ModelWearable(Config(), Settings()))
    signal, beats, _ = draw("N" * 20)
    resting = np.random.default_rng(0).normal(0, 0.01, 300 * SAMPLE_RATE_HZ)
    chip.play(np.rint(np.append(signal, resting) * COUNTS_PER_MV).astype(np.int16))
    for seconds, at_least in ((30, 2), (250, 120)):
        monitor.run(seconds)
        (pause,) = monitor.log.unfinished
        assert monitor.log.episodes == [pause] and pause.kind == Rhythm.PAUSE
        assert abs(pause.start - beats[-1]) < 5
        assert pause.end - pause.start > at_least * SAMPLE_RATE_HZ
    monitor.unplug()


def test_ten_thousand_damaged_bytes_cause_no_wrong_or_missing_beat(start):
    beats = restless(40_000, seed=1)
    line = NoisyLine(chip := scripted(beats), chance=0.004)
    monitor = start(line)
    play(monitor, chip, beats["sample"][-1])
    line.chance = 0
    log = monitor.stop()
    assert line.faults.total() > 10_000 and min(line.faults.values()) > 3000
    assert logged_episodes(log) == model_episodes(beats)
    assert beats_counted(log) == len(beats)
    assert notes(log, Note.BAD_FRAMES)[-1].count == chip.link.registers["bad_frames"] > 100


@pytest.mark.parametrize(
    ("first_day", "beats_an_hour"),
    [(0, 100), (120, 100), pytest.param(120, 4500, marks=pytest.mark.slow)],
)
def test_time_holds_for_thirty_days(start, first_day, beats_an_hour):
    """From day 120 on, the chip's 32 bits wrap. Every few days the monitor loses its power."""
    hour = spelled("n" + "N" * (beats_an_hour - 5) + "VVNN", 287, first=first_day * 24 * HOUR)
    beats = np.tile(hour, 30 * 24)
    beats["sample"] += np.repeat(np.arange(30 * 24) * (HOUR + 1), len(hour))
    monitor = start(chip := scripted(beats, time=first_day * 24 * HOUR))
    for hours in range(30 * 24):
        play(monitor, chip, HOUR - 1, step=HOUR // 2)
        if hours % 100 == 99:
            monitor.unplug()
            monitor = start(chip)
    log = monitor.stop()
    assert logged_episodes(log) == model_episodes(beats)
    assert len(log.episodes) == 30 * 24 and len(notes(log, Note.RESUMED)) == 7
    assert (log.episodes[-1].end >> 32) == (first_day > 0)


def test_a_power_cut_at_any_byte_keeps_the_log_and_doubles_no_episode(start):
    """Each lot of beats ends three episodes, and the cut moves on by a byte from lot to lot."""
    lot, lots = "nVVNNVNVNVNNVVVNN", 90
    beats = spelled(lot * lots)
    monitor, wanted = start(chip := scripted(beats)), model_episodes(beats)
    let_pass(chip, SAMPLE_RATE_HZ + 1)
    for byte in range(lots):
        before = monitor.log.records
        let_pass(chip, 300 * len(lot))
        monitor.wake(cut_at=byte)
        assert monitor.log.records[: len(before)] == before
    log = monitor.stop()
    assert logged_episodes(log) == wanted
    assert monitor.power_cuts >= 3 * 24 and log.unreadable > 50


def test_a_full_log_drops_its_oldest_page(start):
    beats = spelled("NVVN" * 300)
    monitor = start(chip := scripted(beats), pages=3)
    play(monitor, chip, beats["sample"][-1])
    log = monitor.stop()
    assert 2 * 42 < len(log.records) <= 3 * 42 and log.missing_pages == 5
    assert logged_episodes(log) == model_episodes(beats)[-len(log.episodes) :]


@pytest.mark.parametrize("config", [Config(), CONFIGS["small"]], ids=["default", "small"])
def test_a_restarted_chip_gets_its_bank_back(start, config):
    settings = Settings(w_min=1, w_max=3)
    monitor = start(chip := ModelWearable(config, settings))
    chip.link.acquire(demo_words()[: 60 * SAMPLE_RATE_HZ])
    monitor.run(330)
    learned = bank_of(chip, config)
    assert monitor.log.bank == learned and len(learned.families) > 1
    monitor.port = chip = ModelWearable(config, settings)
    chip.link.acquire(demo_words()[: 10 * SAMPLE_RATE_HZ])
    queued = chip.link.registers["queued"]
    monitor.wake()
    assert bank_of(chip, config) == learned and chip.link.registers["control"] == Control.EVIDENCE
    log = monitor.stop()
    sessions = [(x.session, x.count) for x in notes(log, Note.STARTED)]
    assert sessions == [(1, 0), (2, len(learned.families))]
    assert [x.count for x in notes(log, Note.DISCARDED)] == [queued]


def settings_of(chip):
    return {x.name: chip.link.core.read(x.address) for x in CORE_REGISTERS}


def test_settings_that_a_host_has_made_come_back_with_the_bank(start):
    tuned = Settings(
        w_min=0, w_max=7, k=1.5, step_penalty=0.25, family_threshold=0.125, detector_floor=20
    )
    Device(chip := ModelWearable(Config(), Settings())).configure(tuned)
    monitor = start(chip)
    chip.link.acquire(demo_words()[: 20 * SAMPLE_RATE_HZ])
    assert monitor.stop().settings == tuned
    start(chip := ModelWearable(Config(), Settings())).stop()
    assert settings_of(chip) == tuned.registers(Config())


def test_a_released_flash_gives_its_bank_and_leaves_the_settings_as_built(start, tmp_path):
    released = Path(__file__).parents[1] / "release/samples/flash.bin.gz"
    (tmp_path / "flash.bin").write_bytes(gzip.decompress(released.read_bytes()))
    kept, built = read_log(tmp_path / "flash.bin"), Settings(w_max=5)
    start(chip := ModelWearable(kept.bank.config, built)).stop()
    assert bank_of(chip, kept.bank.config) == kept.bank and kept.settings is None
    assert settings_of(chip) == built.registers(kept.bank.config)
    later = read_log(tmp_path / "flash.bin").records
    assert later[: len(kept.records)] == kept.records
    assert later[len(kept.records)][:2] == (kept.records[-1].session + 1, Note.STARTED)


def test_a_bank_that_a_host_has_loaded_replaces_the_kept_one(start):
    monitor = start(chip := ModelWearable(Config(), Settings()))
    chip.link.acquire(demo_words()[: 60 * SAMPLE_RATE_HZ])
    loaded = StoredBank(Config(), monitor.stop().bank.families[:1])
    Device(chip).reset(bank=loaded)
    start(chip).stop()
    assert bank_of(chip, Config()) == loaded


def test_a_family_that_learns_while_it_is_read_is_read_again(start):
    monitor = start(chip := ModelWearable(Config(), Settings()))
    chip.link.acquire(demo_words()[: 10 * SAMPLE_RATE_HZ])
    core, reads = chip.link.core, count()
    read = core.read

    def read_and_learn(address):
        if next(reads) == 50:
            for at in range(32, 32 + 105):
                core.write(at, read(at) + 1)
        return read(address)

    core.read = read_and_learn
    assert monitor.stop().bank == bank_of(chip, Config())


def test_a_full_queue_and_the_gap_that_it_leaves_are_noted(start):
    beats = spelled("N" * (QUEUE_ENTRIES + 60))
    monitor = start(chip := scripted(beats))
    let_pass(chip, beats["sample"][QUEUE_ENTRIES + 50])
    monitor.wake()
    play(monitor, chip, 1)
    log = monitor.stop()
    assert [x.count for x in notes(log, Note.LOST_EVENTS)] == [50] and not log.episodes
    gap = beats["sample"][[QUEUE_ENTRIES - 1, QUEUE_ENTRIES + 50]].tolist()
    assert [[x.start, x.end] for x in notes(log, Note.GAP)] == [gap]


def test_an_open_run_is_logged_at_once_and_ends_with_the_session(start):
    beats = spelled("NVVVV")
    monitor = start(chip := scripted(beats))
    play(monitor, chip, 1)
    assert logged_episodes(monitor.log) == model_episodes(beats) and monitor.log.unfinished
    log = monitor.stop()
    assert logged_episodes(log) == model_episodes(beats) and not log.unfinished


def test_a_silent_chip_is_noted_once_and_its_beats_wait(start):
    beats = spelled("NNVV" * 50)
    monitor = start(line := NoisyLine(scripted(beats), chance=0))
    monitor.run(40)
    line.chance = 1
    monitor.run(60)
    assert not monitor.hears_calls
    line.chance = 0
    monitor.run(100)
    log = monitor.stop()
    assert logged_episodes(log) == model_episodes(beats)
    assert [(x.session, x.count) for x in notes(log, Note.NO_CHIP)] == [(1, 1)]


def test_a_chip_of_another_protocol_is_left_alone(start):
    chip = scripted(np.zeros(0, EVENT))
    chip.link.registers["version"] = 2
    assert [(x.kind, x.count) for x in start(chip).stop().records] == [(Note.NO_CHIP, 3)]
    assert chip.link.registers["session"] == 0
