"""The run over whole records, and what it says of a fault."""

from xml.etree import ElementTree

import pytest
from vcd.reader import TokenKind, tokenize

from beatwarp.analysis.backends import stream
from beatwarp.hw import normaliser
from beatwarp.model import chip
from beatwarp.model.contract.config import CLOCK_HZ, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.tables import gain_limit
from beatwarp.sim.chip import SimulatedChip
from beatwarp.sim.chip.probed import ProbedChip
from tests.beats import demo_words
from tools.verification import regress, signals
from tools.verification.diagnosis import diagnose

WORDS = demo_words()[:3000]


@pytest.fixture
def record(tmp_path):
    (tmp_path / "ecg.csv").write_text(
        "time,ecg\n" + "".join(f"{i / 360:.6f},{x / 400}\n" for i, x in enumerate(WORDS))
    )
    return str(tmp_path / "ecg.csv")


def plant(monkeypatch, function, spoil):
    """Which of the two is wrong makes no difference, and the model needs no compiling."""
    original = getattr(chip, function)
    monkeypatch.setattr(chip, function, lambda *inputs: spoil(original(*inputs)))


def failure(record, out):
    with pytest.raises(SystemExit) as exit:
        regress.main([record, "--out", str(out), "--jobs", "1"])
    assert ElementTree.parse(out / "records.xml").find("testcase/failure").text in str(exit.value)
    return str(exit.value)


def test_equal_records_give_a_table_and_a_junit_file(record, tmp_path, capsys):
    regress.main([record, "--out", str(tmp_path), "--jobs", "1"])
    beats = len(stream(WORDS, chip.Chip(Config(), Settings()))[0])
    found, others, different = capsys.readouterr().out.split("| all | ")[1].split(" | ")[:3]
    assert (int(found), int(different)) == (beats, 0) and int(others) > 0
    suite = ElementTree.parse(tmp_path / "records.xml").getroot()
    assert (suite.get("tests"), suite.get("failures"), len(suite)) == ("1", "0", 1)


def test_a_signal_is_played_again_only_if_it_has_changed(record, tmp_path, monkeypatch):
    first = regress.check(record, tmp_path)
    monkeypatch.setattr(regress, "play", lambda words, seed: regress.Result(len(words)))
    assert regress.check(record, tmp_path) == first and first.beats
    monkeypatch.setattr(regress, "words_of", lambda signal: WORDS[:100])
    assert regress.check(record, tmp_path) == regress.Result(100)


def test_a_database_with_records_missing_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(signals, "DATA", tmp_path)
    with pytest.raises(SystemExit, match="has 0 of 48 records"):
        regress.main(["--out", str(tmp_path)])


def test_every_stream_between_stages_equals_the_model(tmp_path):
    assert diagnose(WORDS, Config(), Settings(), tmp_path / "wave.vcd") is None
    assert not (tmp_path / "wave.vcd").exists()


def test_a_mismatch_names_its_stage_and_leaves_a_waveform(record, tmp_path, monkeypatch):
    plant(monkeypatch, "entropy", lambda entropies: entropies[:, ::-1])
    message = failure(record, tmp_path)
    assert "The first stage that differs is the entropy" in message
    assert f"python -m tools.verification.regress {record} --out {tmp_path}" in message
    with open(message.split("Waveform: ")[1].splitlines()[0], "rb") as waveform:
        tokens = list(tokenize(waveform))
    names = {x.var.reference for x in tokens if x.kind is TokenKind.VAR}
    assert {"moves", "payloads", "core.matcher.entropy.step"} <= names
    assert 1000 < sum(x.kind is TokenKind.CHANGE_TIME for x in tokens) < CLOCK_HZ / SAMPLE_RATE_HZ


def test_a_difference_is_traced_to_its_word(tmp_path, monkeypatch):
    def widen(radii):
        radii[:, 40] += 1
        return radii

    plant(monkeypatch, "band", widen)
    found = diagnose(WORDS, Config(), Settings(), tmp_path / "wave.vcd")
    assert (found.probe, found.word, found.wanted - found.found) == ("band.radii", 40, 1)
    before, with_it = (WORDS[: found.sample + x] for x in (0, 1))
    assert [
        len(chip.Chip(Config(), Settings()).trace(x, True).events) for x in (before, with_it)
    ] == [0, 1]


@pytest.mark.slow
def test_a_fault_in_the_gateware_is_found(record, tmp_path, monkeypatch):
    monkeypatch.setattr(normaliser, "gain_limit", lambda config: gain_limit(config) * 9 // 10)
    # A process compiles each chip once, and other tests must not share this one.
    for kind in (SimulatedChip, ProbedChip):
        monkeypatch.setattr(kind, "_compile", staticmethod(kind._compile.__wrapped__))
    assert "The first stage that differs is the normaliser" in failure(record, tmp_path)
