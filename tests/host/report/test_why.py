"""What the page shows of a beat is what the chip saw."""

import numpy as np
import pytest
from playwright.sync_api import expect

from beatwarp import Config, Settings
from beatwarp.analysis import analyse_recording, backends
from beatwarp.enrolment import StoredBank
from beatwarp.model.chip import Chip
from beatwarp.recordings import open_recording
from beatwarp.report import matches, write_report

DISTANCES = """(against) =>
    Array.from(report.matches.beat, (_, index) => matchOf(index, against).distance)"""


def assert_distances_are_the_chips(page, analysis):
    kept = np.array(page.evaluate("[...report.matches.beat]"), int)
    shown, config = np.array(page.evaluate(DISTANCES, "nearest")), analysis.config
    highest = config.distance_max - analysis.settings.registers(config)["step_penalty"]
    saturated = np.where(shown <= highest, shown, config.distance_max)
    assert saturated.tolist() == analysis.beats.distance[kept].tolist()
    return kept, shown


def test_every_path_costs_the_chips_distance(page, demo):
    kept, nearest = assert_distances_are_the_chips(page, demo)
    assert kept.tolist() == np.flatnonzero(demo.beats.found_by != "host").tolist()
    assert np.isnan(nearest[0])
    usual = np.array(page.evaluate(DISTANCES, "dominant"))
    assert np.mean((usual == nearest)[demo.beats.family[kept] == 0]) > 0.5
    assert np.mean((usual > nearest)[demo.beats.label[kept] == "V"]) > 0.8
    page.evaluate(f"showBeat({kept[0]})")
    expect(page.locator("#path-cost")).to_have_text("There was no template yet.")
    expect(page.locator("#stand-in")).to_be_hidden()


def test_a_beat_that_only_one_of_chip_and_host_found_says_so(page, demo):
    missed, rejected = (np.flatnonzero(demo.beats.found_by == x)[0] for x in ("host", "chip"))
    page.evaluate(f"showBeat({missed})")
    expect(page.locator("#beat-story")).to_contain_text("The chip missed this beat")
    expect(page.locator("#why-charts")).to_be_hidden()
    page.evaluate(f"showBeat({rejected})")
    expect(page.locator("#beat-title")).to_contain_text("False detection")
    expect(page.locator("#why-charts")).to_be_visible()


def test_entropy_and_band_are_the_chips(page, demo):
    stages = Chip(demo.config, demo.settings).trace(demo.signal.words)
    entropy, radii = page.evaluate(
        "[[...matchOf(77, 'nearest').entropy], [...matchOf(77, 'nearest').radii]]"
    )
    assert radii == stages.radii[77].tolist()
    assert entropy == pytest.approx(stages.entropies[77] / 256, abs=1 / 63)


def test_with_a_bank_and_another_chip_and_few_beats_kept(visit, demo, tmp_path, monkeypatch):
    config, settings = Config(beat_samples=64, slots=5), Settings(w_min=1, w_max=9)
    chip = Chip(config, settings)
    chip.process(demo.signal.words[-20_000:])
    bank = StoredBank.from_chip(chip.read, chip.write, config)
    monkeypatch.setattr(backends, "CHUNK_SAMPLES", 3000)
    analysis = analyse_recording(open_recording(), config=config, settings=settings, bank=bank)
    monkeypatch.setattr(matches, "KEPT_SAMPLES", 100 * 64)
    monkeypatch.setattr(matches, "REPLAYED_PARTS", 25)
    assert len(analysis.checkpoints) == 36
    write_report(analysis, tmp_path / "report.html")

    page = visit(tmp_path / "report.html")
    kept, _ = assert_distances_are_the_chips(page, analysis)
    seen = analysis.beats.found_by != "host"
    assert len(set(np.searchsorted([c.events_before for c in analysis.checkpoints], kept))) > 20
    assert len(kept) == 100 and set(analysis.beats.family[kept]) == set(analysis.beats.family[seen])
    other = np.setdiff1d(np.flatnonzero(seen)[200:300], kept)[0]
    page.evaluate(f"showBeat({other})")
    expect(page.locator("#stand-in")).to_contain_text("another beat")
    page.click("#stand-in button")
    expect(page.locator("#stand-in")).to_be_hidden()
    assert analysis.beats.family[page.evaluate("state.beat")] == analysis.beats.family[other]
