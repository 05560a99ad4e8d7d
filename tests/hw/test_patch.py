"""The chip whose fast clock runs only on demand, at its pins."""

import numpy as np
import pytest

from beatwarp.device import Device
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import CLOCK_HZ, GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.frames import BAUD, Kind
from beatwarp.model.contract.messages import EVENT
from beatwarp.model.contract.oscillator import LINGER_TICKS, SLOW_HZ, TOLERANCE, WAKE_ZEROS
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings
from beatwarp.model.framing import encode
from beatwarp.sim.wearable.model import as_converted
from beatwarp.sim.wearable.patch import compiled_patch
from tests.beats import demo_words
from tools.verification.stand_in import BEAT_LEVEL, StandIn, StandInModel

CONFIG, SETTINGS = Config(), Settings()
ENDS = (1 - TOLERANCE, 1 + TOLERANCE)
each_link = pytest.mark.parametrize("spi", [False, True], ids=["uart", "spi"])
each_end = pytest.mark.parametrize("speed", ENDS)


def stand_in(**options):
    return compiled_patch(CONFIG, SETTINGS, new_core=StandIn, **options)


def connect(chip):
    """Once the chip has first woken, and has measured its oscillator."""
    sleep(chip, 0.005)
    return Device(chip)


def sleep(chip, seconds):
    end = chip.seconds + seconds
    while end - chip.seconds > 1e-6:
        chip.read(end - chip.seconds)


def jitter_ticks(chip):
    """From the earliest sample to the latest. The first waits for the reset."""
    times = chip.sample_seconds[1:]
    return np.ptp(times - np.arange(len(times)) / SAMPLE_RATE_HZ) * SLOW_HZ


@each_link
@each_end
@pytest.mark.parametrize("samples", [250, pytest.param(2000, marks=pytest.mark.slow)])
def test_no_sample_and_no_event_is_lost_whenever_the_host_asks(spi, speed, samples):
    """Each request follows a pause of random length, so that they meet every phase."""
    rng = np.random.default_rng([spi, round(10 * speed)])
    words = rng.integers(-2000, 900, samples).astype(np.int16)
    words[rng.random(len(words)) < 0.05] = rng.choice([BEAT_LEVEL, BEAT_LEVEL + 1])
    chip = stand_in(spi=spi, speed=speed, seed=int(rng.integers(1000)))
    chip.play(words)
    device, lots = connect(chip), [np.zeros(0, EVENT)]
    device.set(wake_level=1)
    while chip.unplayed:
        assert chip.seconds < samples / SAMPLE_RATE_HZ + 1, "the chip has stopped sampling"
        sleep(chip, rng.uniform(0, 0.012))
        lots += [entries.events for entries in device.collect()]
    lots += [entries.events for entries in device.collect()]
    assert np.concatenate(lots).tolist() == StandInModel().process(words).tolist()
    assert 0 <= chip.counts.adc_samples - device.time <= 3
    assert not any(device.faults.values()) and chip.counts.violations == 0
    assert 0.95 < jitter_ticks(chip) < 1


@each_link
@each_end
def test_every_sample_keeps_its_value(spi, speed):
    chip = stand_in(spi=spi, speed=speed)
    chip.play(words := np.arange(-2048, 900, 29, dtype=np.int16))
    device = connect(chip)
    device.set(control=Control.RAW)
    sleep(chip, 0.3)
    raw = np.concatenate([entries.raw for entries in device.collect()])
    raw = raw[raw["value"] != GAP]
    assert raw["value"].tolist() == words[raw["sample"][0] :].tolist() and len(raw) > 80


@each_link
def test_the_pace_is_exact_and_the_oscillator_rests(spi):
    """45 samples take 4,096 ticks, so the pace cannot drift."""
    chip = stand_in(spi=spi, speed=ENDS[0])
    chip.write(encode([Kind.READ, 0, 96]))
    sleep(chip, 0.1)
    before = chip.counts
    sleep(chip, 1)
    after, times = chip.counts, chip.sample_seconds[1:]
    assert np.allclose(times[45:] - times[:-45], 4096 / SLOW_HZ, rtol=0, atol=3e-7)
    assert after.adc_samples - before.adc_samples == SAMPLE_RATE_HZ
    running = after.oscillator_running_cycles - before.oscillator_running_cycles
    powered = after.oscillator_powered_cycles - before.oscillator_powered_cycles
    assert running < 0.01 * CLOCK_HZ and powered < 0.06 * CLOCK_HZ


@pytest.mark.parametrize("rate", [0.98, 1.02])
def test_the_uart_follows_the_oscillator_as_it_drifts(rate):
    chip = stand_in(speed=ENDS[0], bit_hz=rate * BAUD)
    device, words = connect(chip), [0xFFFF, 0, 0x55AA, 0x8001] * 6
    for speed in np.linspace(*ENDS, 11):
        chip.set_speed(speed)
        sleep(chip, 0.01)
        device.write(enumerate(words))
        assert device.read(0, len(words)) == words
    assert not any(device.faults.values()) and chip.counts.violations == 0


def test_the_oscillator_lingers_for_the_promised_time_after_the_hosts_last_byte():
    chip, running = stand_in(), []
    sleep(chip, 0.021)
    chip.write(b"")  # only the zeros that wake it
    sleep(chip, 10 * WAKE_ZEROS / BAUD)
    for _ in range(2 * LINGER_TICKS):
        running.append(chip.counts.oscillator_running_cycles)
        sleep(chip, 1 / SLOW_HZ)
    first_tick_at_rest = np.diff(running).tolist().index(0)
    assert LINGER_TICKS <= first_tick_at_rest <= LINGER_TICKS + 3


@each_link
def test_a_host_that_does_not_wake_the_chip_is_not_understood(spi):
    chip = stand_in(spi=spi, wake_us=0)
    sleep(chip, 0.021)
    chip.write(encode([Kind.READ, 0, 1]))
    assert not chip.read(0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("spi", "speed"), [(True, ENDS[0]), (True, ENDS[1])])
def test_the_whole_chip_gives_the_models_events(spi, speed):
    words = demo_words()[: 30 * SAMPLE_RATE_HZ].copy()
    words[1500:1600] = GAP
    chip, model = compiled_patch(CONFIG, SETTINGS, spi=spi, speed=speed), Chip(CONFIG, SETTINGS)
    chip.play(words)
    device, lots = connect(chip), []
    for _ in range(34):
        sleep(chip, 1)
        lots += [entries.events for entries in device.collect()]
    wanted = np.concatenate([model.process(as_converted(words)), model.flush()])
    assert np.concatenate(lots).tolist() == wanted.tolist()
    bank = device.read_bank()
    assert bank == type(bank).from_chip(model.read, model.write, CONFIG)
    assert not any(device.faults.values()) and chip.counts.violations == 0
