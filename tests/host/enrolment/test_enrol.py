import csv
import json

import numpy as np
import pytest

from beatwarp import BeatwarpError, Config, Settings
from beatwarp.analysis import analyse_recording
from beatwarp.enrolment import StoredBank, load_bank
from beatwarp.enrolment.enrolling import enrol
from beatwarp.evaluation import Reference
from beatwarp.model.chip import Chip
from beatwarp.model.contract.messages import Label
from beatwarp.output import write_annotations
from beatwarp.recordings import Recording, chip_samples
from tests.databases import run
from tests.heart import FS, draw, spelled
from tests.recordings import assert_one_sentence

PATTERN = "NNNNNVNNNNSNNNNWNNNN" * 10


def enrolled(signal, samples, classes, config=None):
    reference = Reference.from_annotations(samples, list(classes), FS)
    return enrol(Recording.from_array(signal, FS), reference, config or Config(), Settings())


def labels_of(bank):
    return sorted(Label(family.fields["enrolled"] - 1).name for family in bank.families)


@pytest.fixture(scope="module")
def bank():
    return enrolled(*draw(PATTERN))


def test_the_bank_labels_a_later_recording_at_another_gain(bank):
    signal, _, classes = draw("VNNNNNWNNNNSNNNN" * 4, seed=1)
    beats = analyse_recording(Recording.from_array(2 * signal, FS), bank=bank).beats
    assert spelled(beats.label) == spelled(classes)
    assert ((beats.live_label == "V") == (classes == "V")).all()


def test_the_annotations_overrule_the_general_rule():
    signal, samples, _ = draw(PATTERN)
    aberrant = enrolled(signal, samples, PATTERN.replace("W", "a"))
    beats = analyse_recording(
        Recording.from_array(draw(PATTERN, seed=1)[0], FS), bank=aberrant
    ).beats
    wide = np.array(list(PATTERN)) == "W"
    assert set(beats.label[wide]) == set(beats.live_label[wide]) == {"S"}


def test_a_family_leans_towards_v_only_if_the_live_rule_needs_it(bank):
    assert max(family.fields["v_bias"] for family in bank.families) == 0
    signal, samples, _ = draw("N" * 40)
    insisting = enrolled(signal, samples, "V" * 40)
    beats = analyse_recording(Recording.from_array(signal, FS), bank=insisting).beats
    assert set(beats.live_label) == set(beats.label) == {"V"}


def test_new_shapes_evict_no_enrolled_family():
    config, random = Config(slots=4, pes=2), np.random.default_rng(0)
    shapes = {
        name: [
            (random.choice([-1, 1]), delay, 0.012) for delay in (0, *random.uniform(-0.07, 0.07, 2))
        ]
        for name in "abcdefgh"
    }
    pattern = "NNNVNNNNNNNNNNNN" + "".join(f"NN{name * 3}" for name in shapes) + "NN"
    signal, samples, _ = draw(pattern, [0.85] * len(pattern), shapes)
    bank = enrolled(signal, samples, [beat if beat in "NV" else "Q" for beat in pattern], config)
    assert labels_of(bank) == ["N", "V"]

    chip = Chip(config, Settings())
    for address, value in bank.writes():
        chip.write(address, value)
    events = chip.process(chip_samples(Recording.from_array(signal, FS)).words)
    assert events["founded"].sum() > config.slots
    assert events["slot"][events["founded"]].min() == len(bank.families)


def test_the_file_and_the_chip_give_back_what_they_got(bank, tmp_path):
    (tmp_path / "bank.json").write_text(json.dumps(bank.document()))
    loaded = load_bank(tmp_path / "bank.json", Config())
    assert loaded.document() == bank.document()
    np.testing.assert_allclose(loaded.examples.descriptions, bank.examples.descriptions, atol=1e-3)
    chip = Chip(Config(), Settings())
    for address, value in loaded.writes():
        chip.write(address, value)
    assert StoredBank.from_chip(chip.read, chip.write, Config()).families == bank.families


@pytest.mark.parametrize(
    ("change", "config", "cause"),
    [
        ({}, Config(beat_samples=64), "beat_samples 96"),
        ({}, Config(unit=20), "unit 16"),
        ({}, Config(slots=2, pes=1), "2 slots"),
        ({"version": 2}, Config(), "version 2"),
        ({"format": "beatwarp-labels"}, Config(), "beatwarp-bank"),
        ({"dominant": 30}, Config(), "damaged"),
        ({"families": [{}]}, Config(), "is missing"),
        ({"families": 3}, Config(), "damaged"),
        ({"examples": {"V": [[1, 2]]}}, Config(), "damaged"),
        ({"examples": {"X": []}}, Config(), "damaged"),
    ],
)
def test_refusals(bank, tmp_path, change, config, cause):
    (tmp_path / "bank.json").write_text(json.dumps(bank.document() | change))
    with pytest.raises(BeatwarpError) as refusal:
        load_bank(tmp_path / "bank.json", config)
    assert_one_sentence(str(refusal.value), cause)


def test_command_with_an_annotated_start_at_another_rate(tmp_path, capsys):
    signal, samples, classes = draw(PATTERN)
    np.save(tmp_path / "ecg.npy", signal[::2])
    write_annotations(tmp_path / "ecg.atr", samples[:100] // 2, classes[:100], 180)
    common = tmp_path / "ecg.npy", "--fs", 180, "--out", tmp_path
    assert run("enrol", *common, "--annotations", "atr", "--start", 10) == 0
    assert "Annotated beats: 76 N, 4 S, 9 V." in capsys.readouterr().out
    assert run("run", *common, "--bank", tmp_path / "bank.json") == 0
    rows = csv.DictReader((tmp_path / "beats.csv").read_text().splitlines())
    assert spelled(row["label"] for row in rows) == spelled(classes)


@pytest.mark.parametrize(("extension", "cause"), [("atr", "annotated as N"), ("qrs", "ecg.qrs")])
def test_command_without_annotated_beats_writes_nothing(tmp_path, capsys, extension, cause):
    np.save(tmp_path / "ecg.npy", draw("N" * 10)[0])
    write_annotations(tmp_path / "ecg.atr", [100], ["+"], FS)
    options = "--fs", FS, "--annotations", extension, "--out", tmp_path / "out"
    assert run("enrol", tmp_path / "ecg.npy", *options) == 1
    assert_one_sentence(capsys.readouterr().err, cause)
    assert not (tmp_path / "out").exists()
