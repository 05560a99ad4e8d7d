"""The Cortex-M0 image, in an emulator, against the simulated chip."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

from beatwarp.device import Device
from beatwarp.enrolment import StoredBank
from beatwarp.log import read_log
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import COUNTS_PER_MV, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.log import Note
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.compiled import CompiledWearable
from beatwarp.sim.wearable.model import as_converted
from beatwarp.sim.wearable.patch import compiled_patch
from tests.beats import demo_words
from tests.firmware.nrf51 import CODE_BYTES, FLASH_BYTES, RAM_BYTES, SPI_HZ, Nrf51, WatchdogReset
from tests.firmware.piped import logged_episodes, model_episodes, scripted, spelled, worn_episodes
from tests.heart import draw
from tools.verification.stand_in import BEAT_LEVEL, StandIn, StandInModel

CONFIG, SETTINGS = Config(), Settings()


@pytest.fixture
def image(built):
    return built("beatwarp-nrf51.bin").read_bytes()


@pytest.fixture
def flash(image):
    return bytearray(image.ljust(FLASH_BYTES, b"\xff"))


@pytest.fixture
def log_of(tmp_path):
    def read(flash):
        (tmp_path / "dump.bin").write_bytes(flash)
        return read_log(tmp_path / "dump.bin")

    return read


@pytest.fixture(params=["model", pytest.param("pins", marks=pytest.mark.slow)])
def new_chip(request):
    return lambda: {"model": ModelWearable, "pins": CompiledWearable}[request.param](
        CONFIG, SETTINGS
    )


def eventful_words():
    """Every kind of episode in two minutes."""
    parts = [("N" * 12, 0.8), ("VV", 0.5), ("NNN", 0.9), ("VVVV", 0.5), ("N", 2.4), ("NN", 0.8)]
    parts += [("V", 0.5), ("N", 1.1)] * 3 + [("N" * 10, 1.35), ("N" * 24, 0.45), ("N" * 4, 0.8)]
    parts += [("F", interval) for interval in 0.4 + np.random.default_rng(0).gamma(5, 0.07, 60)]
    intervals = [interval for letters, interval in parts for _ in letters]
    signal = draw("".join(letters for letters, _ in parts), intervals)[0]
    flutter = np.sin(2 * np.pi * 5 * np.arange(12 * SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ)
    signal = np.concatenate([signal, flutter, draw("N" * 12)[0]])
    return np.rint(signal * COUNTS_PER_MV).astype(np.int16)


def wear(flash, chip, words):
    """Until a while after the leads have come off. Gives the processor and the model."""
    model = Chip(CONFIG, SETTINGS)
    model.process(as_converted(words))
    model.flush()
    chip.play(words)
    processor = Nrf51(flash, chip)
    processor.run(len(words) / SAMPLE_RATE_HZ + 65)
    return processor, model


def test_episodes_of_every_kind_are_the_models(flash, log_of, new_chip):
    wear(flash, new_chip(), eventful_words())
    log = log_of(flash)
    assert logged_episodes(log)[:-1] == worn_episodes(eventful_words())
    assert {episode.kind for episode in log.episodes} == set(Rhythm)


def test_so_are_those_of_the_first_calls_of_the_gateware(flash, log_of):
    signal = draw("N" * 10 + "VVNNVVV" + "N" * 10)[0]
    chip, words = (
        CompiledWearable(CONFIG, SETTINGS),
        np.rint(signal * COUNTS_PER_MV).astype(np.int16),
    )
    chip.play(words)
    Nrf51(flash, chip).run(20)
    wanted = worn_episodes(words)
    assert logged_episodes(log_of(flash)) == wanted and len(wanted) == 2
    assert chip.counts.violations == 0


def test_real_ecg_then_a_power_cycle_within_the_budget(image, flash, log_of, new_chip):
    words = demo_words()[: 290 * SAMPLE_RATE_HZ]
    first, model = wear(flash, new_chip(), words)
    log, learned = log_of(flash), StoredBank.from_chip(model.read, model.write, CONFIG)
    assert logged_episodes(log)[:-1] == worn_episodes(words) and len(log.episodes) > 5
    assert log.bank == learned

    second = Nrf51(flash, new_chip())
    second.run(1)
    assert log_of(flash).notes[-1][:2] == (2, Note.STARTED)
    assert Device(second.chip).read_bank() == learned

    # The emulator has no more memory than this either, and the stack lies within it.
    assert len(image) <= CODE_BYTES == 12 * 1024 and RAM_BYTES == 2 * 1024
    assert 500 < max(first.stack_used, second.stack_used) < first.stack_bytes - 128


def test_it_sleeps_until_twenty_beats_wait(flash):
    processor = Nrf51(flash, scripted(spelled("N" * 750, 288)))
    processor.run(590)
    assert 750 // 20 <= processor.wakes <= 750 // 20 + 1
    assert processor.crystal_seconds == 0


@pytest.mark.parametrize("spi", [False, True], ids=["uart", "spi"])
@pytest.mark.parametrize("on_demand", [False, True], ids=["board", "patch"])
def test_each_image_collects_every_beat_from_the_gateware(built, log_of, spi, on_demand):
    image = built("beatwarp-nrf51-spi.bin" if spi else "beatwarp-nrf51.bin").read_bytes()
    flash, options = bytearray(image.ljust(FLASH_BYTES, b"\xff")), {"spi": spi, "new_core": StandIn}
    if on_demand:
        chip = compiled_patch(
            CONFIG, SETTINGS, speed=0.9, bit_hz=spi and SPI_HZ, wake_us=0, **options
        )
    else:
        chip = CompiledWearable(CONFIG, SETTINGS, rate=0.5 if spi else 1, **options)
    words = np.zeros(6000, np.int16)
    words[100::100] = [BEAT_LEVEL | Label[letter] << 8 for letter in "NNVVNNVVVN" * 6][:-1]
    chip.play(words)
    chip.read(0.005)
    processor = Nrf51(flash, chip)
    processor.run(10)
    wanted = model_episodes(StandInModel().process(words)[:41])
    assert logged_episodes(log_of(flash))[:8] == wanted[:8] and len(wanted) >= 8
    assert chip.counts.violations == 0 and not any(log_of(flash).notes[1:])
    assert processor.spi_seconds < 0.15 and processor.stack_used < processor.stack_bytes - 128


@pytest.mark.parametrize("revision", [0, 1, 3, 4, 7, 9])
def test_only_the_revisions_that_need_it_get_their_peripherals_switched_on(flash, log_of, revision):
    Nrf51(flash, scripted(spelled("N")), revision).run(1)
    assert log_of(flash).records[0].kind == Note.STARTED


def test_the_watchdog_ends_an_endless_sleep_and_no_beat_is_lost(flash, log_of):
    beats = spelled("NVVN", first=400 * SAMPLE_RATE_HZ)
    processor = Nrf51(flash, chip := scripted(beats))
    processor.run(350)
    processor.lose_alarm()
    lost_at = chip.seconds
    with pytest.raises(WatchdogReset):
        processor.run(1000)
    assert chip.seconds - lost_at == pytest.approx(120, abs=1)
    Nrf51(flash, chip).run(60)
    assert logged_episodes(log_of(flash)) == model_episodes(beats) != []


def test_time_holds_across_the_wrap_and_a_power_cut(flash, log_of):
    first = (1 << 32) - 8000
    beats = spelled("NVVN" * 30, first=first)
    chip = scripted(beats, time=first)
    Nrf51(flash, chip).run(40)
    Nrf51(flash, chip).run(100)
    assert logged_episodes(log_of(flash)) == model_episodes(beats)


def test_a_port_may_have_initialised_variables(built, tmp_path, log_of):
    copy = tmp_path / "firmware"
    others = shutil.ignore_patterns("sanitised", "test-*")
    shutil.copytree(built("beatwarp-nrf51.bin").parents[1], copy, ignore=others)
    main = copy / "ports/nrf51/uart.c"
    pin = "static volatile unsigned pin = TX_PIN;\n    UART_PSELTXD = pin;"
    main.write_text(main.read_text().replace("UART_PSELTXD = TX_PIN;", pin))
    assert pin in main.read_text()
    subprocess.run(["make", "-sC", copy, f"PYTHON={sys.executable}", "nrf51"], check=True)
    image = (copy / "build/beatwarp-nrf51.bin").read_bytes()
    Nrf51(flash := bytearray(image.ljust(FLASH_BYTES, b"\xff")), scripted(spelled("N"))).run(1)
    assert len(image) <= CODE_BYTES and log_of(flash).records[0].kind == Note.STARTED
