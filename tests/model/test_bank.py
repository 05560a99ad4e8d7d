import numpy as np
import pytest
import wfdb

from beatwarp.evaluation import read_reference, score
from beatwarp.model import label
from beatwarp.model.bank import Bank
from beatwarp.model.chip import Chip
from beatwarp.model.contract import bank as c
from beatwarp.model.contract.bank import Field
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.label import OCTAVE
from beatwarp.model.contract.messages import DETECTION, Label
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from tests.beats import demo_words
from tests.hard_signals import SECOND, Hard, ecg, rhythm

ADDRESSES = {register.name: register.address for register in CORE_REGISTERS + c.BANK_REGISTERS}
SHAPES = np.random.default_rng(0).integers(-28, 29, (64, 96)).astype(np.int16)
"""Each is far from all the others."""
SHAPES[1] = -SHAPES[0]


def feed(bank, shapes, noise=0):
    detections = np.zeros(len(shapes), DETECTION)
    detections["rr_before"], detections["rr_after"], detections["noise"] = 300, 300, noise
    beats = SHAPES[list(shapes)]
    return bank.process(detections, beats, np.full(len(beats), 900, np.int16), beats * 0 + 2)


def small_bank(slots):
    return Bank(Config(slots=slots), Settings())


def write_field(bank, slot, field, value):
    bank.write(ADDRESSES["selected"], slot)
    bank.write(c.FAMILY_ADDRESS + field, value)


def events_of(signal):
    chip = Chip(Config(), Settings())
    return np.concatenate([chip.process(Hard(signal, ()).words), chip.flush()])


def test_log2_is_within_its_stated_error():
    values = np.arange(1, 1 << 15, 7)
    logs = np.array([label.log2(value) for value in values]) / OCTAVE
    assert np.abs(logs - np.log2(values)).max() < 0.02


def test_a_prompt_teaches_the_bank_nothing():
    plain, prompted = Chip(Config(), Settings()), Chip(Config(), Settings())
    stages = prompted.trace(demo_words(), prompts=True)
    is_prompt = stages.detections["is_prompt"]
    assert plain.process(demo_words()).tolist() == stages.events[~is_prompt].tolist()
    assert len(stages.prompts) > 400 and stages.prompts["delay"].max() < SECOND / 2


def test_a_new_shape_evicts_the_least_used_family():
    events = feed(small_bank(3), [0, 0, 0, 1, 2, 1, 3, 0, 1])
    assert events["slot"].tolist() == [0, 0, 0, 1, 2, 1, 2, 0, 1]
    assert np.flatnonzero(events["founded"]).tolist() == [0, 3, 4, 6]


def test_enrolled_and_dominant_families_are_never_evicted():
    bank = small_bank(2)
    feed(bank, [0, 0, 1])
    write_field(bank, 1, Field.ENROLLED, 1 + Label.V)
    events = feed(bank, [2, 0, 1])
    assert events["stray"].tolist() == [True, False, False]
    assert events["slot"][1:].tolist() == [0, 1]


@pytest.mark.parametrize(("enrolled", "moves"), [("N", True), ("S", True), ("V", False)])
def test_a_template_enrolled_as_v_cannot_drift(enrolled, moves):
    bank = small_bank(2)
    feed(bank, [0])
    write_field(bank, 0, Field.ENROLLED, 1 + Label[enrolled])
    before, detections = list(bank.template(0)), np.zeros(1, DETECTION)
    beats = SHAPES[:1] + 2
    (event,) = bank.process(detections, beats, np.int16([900]), beats * 0 + 2)
    assert not event["founded"] and (list(bank.template(0)) != before) == moves


@pytest.mark.parametrize(
    ("field", "value", "expected"),
    [(Field.V_BIAS, 5000, "V"), (Field.S_BIAS, 5000, "S"), (Field.ENROLLED, 1 + Label.Q, "Q")],
)
def test_the_host_can_set_a_familys_label(field, value, expected):
    bank = small_bank(2)
    assert feed(bank, [0] * 9)["label"][-1] == Label.N
    write_field(bank, 0, field, value)
    assert feed(bank, [0])["label"][0] == Label[expected]


def test_endless_noise_takes_one_slot_and_a_shape_that_stays_is_learnt():
    bank = Bank(Config(), Settings(noise_threshold=150))
    feed(bank, [0, 0, 0, 1] * 10)
    assert (feed(bank, [*range(2, 63)] * 5, noise=255)["label"] == Label.Q).all()
    assert bank.registers["used"] == 3
    assert feed(bank, [0, 1])["slot"].tolist() == [0, 1]
    assert not feed(bank, [63] * (c.TRIAL_BEATS + 1), noise=255)["stray"][-1]


def test_writes_are_stored_within_their_limits():
    bank = small_bank(4)
    for name, limit in c.register_limits(Config(slots=4)).items():
        bank.write(ADDRESSES[name], 0xFFFF)
        assert bank.read(ADDRESSES[name]) == limit
    bank.write(c.TEMPLATE_ADDRESS, 0x7FFF)
    assert bank.read(c.TEMPLATE_ADDRESS) == c.RECORD_LIMIT - 1
    bank.write(ADDRESSES["used"], 3)
    assert bank.read(c.TEMPLATE_ADDRESS) == 0


def test_an_early_beat_of_the_usual_shape_is_s():
    beats = rhythm(length=60 * SECOND)
    beats[50:] -= 100
    labels = events_of(ecg(beats, 60 * SECOND))["label"]
    assert np.flatnonzero(labels != Label.N).tolist() == [50]
    assert labels[50] == Label.S


def test_swapped_electrodes_soon_give_the_dominant_family():
    bank = small_bank(4)
    feed(bank, [0] * 500 + [1] * 25)
    assert bank.registers["dominant"] == 1


def test_beats_in_white_noise_are_q_and_the_family_outlasts_them():
    signal = ecg(rhythm(length=90 * SECOND), 90 * SECOND)
    signal[30 * SECOND : 60 * SECOND] += np.random.default_rng(0).normal(0, 1, 30 * SECOND)
    events = events_of(signal)
    seconds = events["sample"] / SECOND
    noisy = events[(seconds > 33) & (seconds < 60)]
    assert len(noisy) > 10
    assert np.mean(noisy["label"] == Label.Q) > 0.9
    after = events[seconds > 62]
    assert set(after["slot"]) == {events["slot"][10]}
    assert not after["founded"].any()


def test_live_labels_of_a_record_that_the_weights_never_saw(data):
    record = data / "mitdb" / "233"
    events = events_of(wfdb.rdrecord(str(record), channels=[0]).p_signal[:, 0])
    v = score(read_reference(record), events["sample"], events["label"]).v
    assert min(v.se, v.ppv) > 95
