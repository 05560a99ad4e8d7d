# amaranth: UnusedElaboratable=no
"""From the ADC's bits to the host's bytes."""

import numpy as np
import pytest

from beatwarp.device import Device, LinkLost
from beatwarp.hw.link import Uart
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import CLOCK_HZ, GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.frames import ADC_ZERO, LEAD_OFF_HOLD, Kind
from beatwarp.model.contract.messages import EVENT, Label
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings
from beatwarp.model.framing import encode
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.compiled import CompiledWearable, Gate
from beatwarp.sim.wearable.model import as_converted
from tests.beats import demo_words
from tools.verification.stand_in import BEAT_LEVEL, PROMPT_LEVEL, StandIn

CONFIG, SETTINGS = Config(), Settings()


def stand_in(**options):
    return CompiledWearable(CONFIG, SETTINGS, new_core=StandIn, **options)


def listen(device, seconds):
    """As a host does that collects each beat when it is called."""
    device.set(wake_level=1)
    lots, end = [np.zeros(0, EVENT)], device.port.seconds + seconds
    while device.port.seconds < end:
        device.wait(min(2, seconds))
        lots += [entries.events for entries in device.collect()]
    return np.concatenate(lots)


def whole_chip_equals_the_model(seconds, **options):
    words = demo_words()[: seconds * SAMPLE_RATE_HZ].copy()
    words[1500:1600] = GAP
    chip, model = CompiledWearable(CONFIG, SETTINGS, **options), Chip(CONFIG, SETTINGS)
    chip.play(words)
    device = Device(chip)
    wanted = np.concatenate([model.process(as_converted(words)), model.flush()])
    assert np.array_equal(listen(device, seconds + 4), wanted)
    assert len(wanted) >= seconds
    assert not any(device.faults.values()) and chip.counts.violations == 0
    return device, model


@pytest.mark.parametrize(
    ("rate", "gate"), [(0.98, Gate.SAME_EDGE), (1, Gate.NEVER_STOPPED), (1.02, Gate.OPPOSITE_EDGE)]
)
def test_events_at_the_uart_are_the_models(rate, gate):
    whole_chip_equals_the_model(8, rate=rate, gate=gate)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"rate": 0.98}, {"rate": 1.02}, {"spi": True}], ids=str)
def test_so_are_those_of_five_minutes(options):
    whole_chip_equals_the_model(300, **options)


def test_a_rate_that_is_a_tenth_off_fails():
    with pytest.raises(LinkLost):
        Device(stand_in(rate=1.1))


def test_reset_bank_upload_and_replay():
    device, model = whole_chip_equals_the_model(5)
    bank, words = device.read_bank(), demo_words()[5000:8000]
    assert bank == type(bank).from_chip(model.read, model.write, CONFIG)
    assert not any(device.faults.values()), "long replies must not cost a sample"
    settings = Settings(w_min=1, w_max=3)
    device.reset(Control.REPLAY, settings, bank)
    model = Chip(CONFIG, settings)
    for write in bank.writes():
        model.write(*write)
    found = np.concatenate([entries.events for entries in device.feed(words)])
    assert np.array_equal(found, model.process(words))
    assert not any(device.faults.values())


def test_awake_at_most_a_hundredth_of_the_time_with_a_full_bank():
    from benchmarks.link import awake_fraction

    assert 0.003 < awake_fraction(wake_level=1, seconds=4) <= 0.01


def test_every_code_is_read_and_either_lead_off_is_a_gap():
    chip = stand_in()
    device = Device(chip)
    ones = [1 << bit for bit in range(12)]
    codes = np.array([0, 4095, *ones, *(4095 - x for x in ones)]) - ADC_ZERO
    words = np.concatenate([[GAP], [1] * LEAD_OFF_HOLD, codes] * 6).astype(np.int16)
    values = raw_values(device, words)
    first = np.argmax(values != GAP)
    wanted = np.concatenate([codes, [GAP] * (LEAD_OFF_HOLD + 1)] * 6)
    assert np.array_equal(values[first:][: len(wanted)], wanted)
    assert chip.counts.violations == 0


def raw_values(device, words):
    device.reset(Control.RAW)
    device.port.play(words)
    for _ in range(20):
        device.port.read((len(words) / SAMPLE_RATE_HZ + 1) / 20)
    return np.concatenate([entries.raw["value"] for entries in device.collect()])


@pytest.mark.parametrize("new_chip", [stand_in, lambda: ModelWearable(CONFIG, SETTINGS)])
def test_a_lead_that_chatters_is_off_until_it_has_been_on_for_half_a_second(new_chip):
    spells = [1, 3, 90, LEAD_OFF_HOLD, LEAD_OFF_HOLD + 1, 2, LEAD_OFF_HOLD + 3]
    words = np.concatenate([[GAP, *range(1, spell + 1)] for spell in spells]).astype(np.int16)
    values = raw_values(Device(new_chip()), words)
    assert values[values != GAP].tolist() == [181, 181, 182, 183]


def test_pace_is_exact_and_the_adc_sleeps():
    """The pace repeats each second, so it cannot drift in 30 days."""
    chip, seen = stand_in(), []
    for _ in range(4):
        chip.read(1)
        seen.append((chip.counts.adc_samples, chip.counts.adc_sampled_cycle))
    assert np.diff(seen, axis=0).tolist() == [[SAMPLE_RATE_HZ, CLOCK_HZ]] * 3
    assert chip.counts.adc_powered_cycles / chip.counts.cycles < 0.005


def test_skipping_idle_cycles_changes_nothing():
    results = []
    for skips in (True, False):
        chip = stand_in(skips=skips)
        chip.play(np.arange(BEAT_LEVEL - 20, BEAT_LEVEL + 5, dtype=np.int16))
        results.append((listen(Device(chip), 0.08).tolist(), bytes(chip.counts)))
    assert results[0] == results[1] and len(results[0][0]) == 5


@pytest.mark.parametrize("spi", [False, True])
def test_the_host_is_called_at_the_wake_level(spi):
    chip = stand_in(spi=spi)
    chip.play(np.array([0] * 50 + [BEAT_LEVEL, 0] * 3, np.int16))
    device = Device(chip)
    device.set(wake_level=3)
    assert chip.read(1) == b"\0" * (not spi)
    assert chip.interrupt and chip.unplayed == 1
    assert sum(len(entries.events) for entries in device.collect()) == 3
    assert not chip.interrupt


def test_leds_show_prompt_labels_and_lead_off():
    chip, words = stand_in(), np.zeros(300, np.int16)
    words[[10, 110, 210]] = [PROMPT_LEVEL + label for label in (Label.N, Label.V, Label.S)]
    words[160] = BEAT_LEVEL | Label.V << 8
    chip.play(words)
    chip.read(0.8)
    counts = chip.counts
    assert (counts.beat_flashes, counts.ventricular_flashes, counts.lead_off) == (3, 1, 0)
    chip.read(0.1)
    assert chip.counts.lead_off


def test_bytes_that_come_while_a_reply_is_worked_out_are_counted():
    chip = stand_in()
    device = Device(chip)
    chip.write(encode([Kind.READ, 0, 96]) + b"\1" * 20 + b"\0")
    chip.read(0.05)
    device.read(0)
    assert 0 < device.faults["overruns"] <= 21 and device.faults["bad_frames"] == 1


def test_a_line_that_stays_low_for_longer_than_a_byte_wakes_nothing():
    """Only an edge starts a byte. Zeros from a slow host make such a line."""
    awake_cycles = []
    for data in (b"", bytes(20)):
        chip = stand_in(rate=0.6)
        chip.read(0.005)
        chip.write(data)
        chip.read(0.005)
        awake_cycles.append(chip.counts.awake_cycles)
    assert awake_cycles[0] == awake_cycles[1]


def test_a_rate_that_the_clock_cannot_serve_is_refused():
    with pytest.raises(ValueError, match="cannot serve 1,000,000 baud"):
        Uart(CLOCK_HZ, 1_000_000)
