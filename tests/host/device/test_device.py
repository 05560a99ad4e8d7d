import numpy as np
import pytest

from beatwarp.device import Device, LinkLost
from beatwarp.enrolment import StoredBank
from beatwarp.errors import BeatwarpError
from beatwarp.model.chip import Chip
from beatwarp.model.contract import frames
from beatwarp.model.contract.bank import BANK_REGISTERS
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.registers import ADDRESS, LINK_BASE, LINK_REGISTERS, Control
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from beatwarp.sim.wearable import ModelWearable
from tests.beats import demo_words
from tests.noisy_line import NoisyLine
from tests.recordings import assert_one_sentence
from tools.verification.stand_in import BEAT_LEVEL, StandInModel


def stand_in():
    return ModelWearable(Config(), Settings(), new_core=StandInModel)


def collected(device, part="events"):
    return np.concatenate([getattr(entries, part) for entries in device.collect()])


def replay_through_noise(chip, faults):
    """Every event arrives once and unharmed, and no request is given up."""
    line, model, rng = NoisyLine(chip, 0.005), StandInModel(), np.random.default_rng(0)
    device = Device(line)
    device.reset(Control.REPLAY)
    while line.faults.total() < faults:
        words = (2 * rng.integers(0, 640, rng.integers(20, 50))).astype(np.int16)
        found = [event for entries in device.feed(words) for event in entries.events.tolist()]
        assert found == model.process(words).tolist()
    assert min(line.faults.values()) > faults / 4
    assert device.faults["retries"] > device.faults["bad_frames"] > faults / 20
    assert device.faults["lost_events"] == 0
    return device


def test_ten_thousand_damaged_bytes_cause_no_wrong_or_missing_event():
    replay_through_noise(stand_in(), 10_000)


@pytest.mark.parametrize(
    ("spi", "faults"),
    [(False, 200), (True, 200), pytest.param(False, 10_000, marks=pytest.mark.slow)],
)
def test_nor_do_they_at_the_pins(spi, faults, monkeypatch):
    from beatwarp.sim.wearable.compiled import CompiledWearable
    from tools.verification.stand_in import StandIn

    if spi:  # its clock runs while the host waits, so no cycle of a wait can be skipped
        monkeypatch.setattr("beatwarp.device.device._WAITS_SECONDS", [0.015] * 16)
    replay_through_noise(CompiledWearable(Config(), Settings(), new_core=StandIn, spi=spi), faults)


@pytest.mark.parametrize("first_day", [0, 120])
def test_time_stamps_hold_for_thirty_days(first_day):
    """From day 120 on, the chip's 32-bit time wraps. The entries' numbers wrap in both."""
    chip, hour = stand_in(), 3600 * SAMPLE_RATE_HZ
    start = first_day * 24 * hour
    chip.link.core.time = start
    chip.link.registers |= {"time_low": start & 0xFFFF, "time_high": start >> 16}
    device, signal = Device(chip), np.zeros(hour, np.int16)
    beats = np.arange(7, hour, 12_959)
    signal[beats] = BEAT_LEVEL
    for hours in range(30 * 24):
        chip.link.acquire(signal)
        assert np.array_equal(collected(device)["sample"], start + hours * hour + beats)
    assert device.time == start + 30 * 24 * hour
    assert 30 * 24 * len(beats) > 1 << 16


@pytest.mark.slow
def test_so_do_those_of_the_whole_chips_model():
    """A minute of ECG each hour, with the leads off between, and never at one counter phase."""
    chip = ModelWearable(Config(), Settings())
    device, signal = Device(chip), np.full(3600 * SAMPLE_RATE_HZ + 1, GAP, np.int16)
    signal[: 60 * SAMPLE_RATE_HZ] = demo_words()[: 60 * SAMPLE_RATE_HZ]
    first = Chip(Config(), Settings()).process(signal)["sample"]
    for hours in range(30 * 24):
        chip.link.acquire(signal)
        found = collected(device)["sample"] - hours * len(signal)
        assert np.isin(found, first).sum() >= 0.95 * max(len(first), len(found)) > 90


def test_beats_wait_for_a_host_and_a_full_queue_is_reported():
    chip = stand_in()
    chip.play(np.full(frames.QUEUE_ENTRIES + 5, BEAT_LEVEL, np.int16))
    chip.read(20)
    device = Device(chip)
    assert device.faults["lost_events"] == 5
    assert np.array_equal(collected(device)["sample"], np.arange(frames.QUEUE_ENTRIES))
    assert Device(chip).status["queued"] == 0


def test_a_lot_that_was_not_stored_stays_in_the_chip():
    chip = stand_in()
    chip.play(np.full(100, BEAT_LEVEL, np.int16))
    chip.read(1)
    lots = Device(chip).collect()
    next(lots), next(lots)
    assert collected(Device(chip))["sample"][0] == frames.MAX_ENTRIES


def test_raw_samples_come_with_their_times():
    chip, words = stand_in(), np.array([5, -7, BEAT_LEVEL, GAP], np.int16)
    device = Device(chip)
    device.reset(Control.RAW)
    chip.play(words)
    chip.read(4 / SAMPLE_RATE_HZ)
    assert collected(device, "raw").tolist() == list(enumerate(words))


def test_bank_is_read_back_and_uploaded():
    config, settings, words = Config(), Settings(), demo_words()[: 30 * SAMPLE_RATE_HZ]
    device, model = Device(ModelWearable(config, settings)), Chip(config, settings)
    device.reset(Control.REPLAY)
    list(device.feed(words))
    model.process(words)
    bank = device.read_bank()
    assert len(bank.families) > 1
    assert bank == StoredBank.from_chip(model.read, model.write, config)
    device.reset()
    assert device.read_bank().families == []
    device.reset(bank=bank)
    assert device.read_bank() == bank


def test_a_restart_another_version_another_build_and_a_refusal_are_named():
    chip = stand_in()
    device = Device(chip)
    with pytest.raises(BeatwarpError, match="refuses WRITE"):
        device.write([(LINK_BASE, 2)])
    with pytest.raises(BeatwarpError, match="slots 32, not 16"):
        device.require(Config(slots=16))
    chip.link = stand_in().link
    with pytest.raises(LinkLost, match="restarted"):
        list(device.collect())
    chip.link.registers["version"] = 2
    with pytest.raises(BeatwarpError, match="protocol 2"):
        Device(chip)


def test_a_port_that_gives_only_noise_is_given_up():
    line = NoisyLine(stand_in(), chance=1)
    with pytest.raises(LinkLost, match="No beatwarp chip answers"):
        Device(line)
    assert line.seconds < 15


def test_set_writes_the_raw_word_of_every_writable_register():
    device = Device(ModelWearable(Config(), Settings()))
    writable = [x for x in (*CORE_REGISTERS, *BANK_REGISTERS, *LINK_REGISTERS) if x.writable]
    for register in writable:
        device.set(**{register.name: np.uint8(2)})
        assert device.read(register.address) == [2], register.name
    device.configure(Settings(k=2))
    assert device.read(ADDRESS["k"]) == [32]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: x.set(w_max=9, wake_level=70000), "wake_level cannot be 70000"),
        (lambda x: x.set(wake_level=-1), "from 0 to 65535"),
        (lambda x: x.set(wake_level=1.5), "give an integer"),
        (lambda x: x.set(wake_level="1"), "give an integer"),
        (lambda x: x.set(k=2.0), "configure(Settings(k=2.0))"),
        (lambda x: x.set(w_max=9, dominat=1), "There is no register dominat"),
        (lambda x: x.set(queued=0), "queued can only be read"),
        (lambda x: x.write([(0, 1), (5, 65536)]), "A word cannot be 65536"),
        (lambda x: x.write([(65536, 1)]), "An address cannot be 65536"),
        (lambda x: x.read(-1), "The address cannot be -1"),
        (lambda x: x.read(65535, 2), "The count cannot be 2"),
        (lambda x: list(x.feed(np.ones(3))), "16-bit integers"),
        (lambda x: list(x.feed([0] * 200 + [70000])), "16-bit integers"),
        (lambda x: x.reset(70000), "control cannot be 70000"),
    ],
)
def test_a_wrong_value_is_named_and_nothing_is_sent(call, words):
    device = Device(stand_in())
    device.port = None
    with pytest.raises(BeatwarpError) as refusal:
        call(device)
    assert_one_sentence(str(refusal.value), words)


def test_settings_that_do_not_fit_leave_the_chip_running():
    device = Device(stand_in())
    device.port = None
    with pytest.raises(BeatwarpError, match="w_max must be from 0 to 15"):
        device.reset(settings=Settings(w_max=99))
