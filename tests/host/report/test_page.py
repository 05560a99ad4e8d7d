"""The page as a reader uses it."""

import csv
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from beatwarp.screening import screen
from beatwarp.waves import measure
from tests.databases import run
from tools.browser import settle


def chosen(page):
    return page.evaluate("state.beat")


def picture(page, canvas):
    settle(page)
    return page.locator(canvas).evaluate("canvas => canvas.toDataURL()")


def cells(page, table, column):
    return page.locator(f"{table} tbody td:nth-of-type({column})").all_inner_texts()


def test_the_summary_is_that_of_summary_json(page, results, demo):
    summary = json.loads((results / "summary.json").read_text())
    summary["labels"]["Q"] -= np.sum(~demo.is_beat)  # false detections count nowhere
    counts = summary["labels"].values()
    assert cells(page, "#labels", 1) == [str(count) for count in counts]
    assert cells(page, "#labels", 2) == [f"{count / sum(counts):.1%}" for count in counts]
    assert cells(page, "#episodes", 1) == [str(count) for count in summary["episodes"].values()]
    assert summary["episodes"]["couplet"] > 0 and summary["noisy_s"] > 0
    figures = page.locator("#tiles b").all_inner_texts()
    assert figures[0] == "{} min {} s".format(*divmod(round(summary["analysed_s"]), 60))
    assert abs(int(figures[1]) - summary["heart_rate_bpm"]["mean"]) <= 0.5
    expect(page.locator("#intervals")).to_contain_text(f"SDNN{summary['hrv']['sdnn_ms']:.0f} ms")
    expect(page.locator("header")).to_contain_text("Not a medical device, and no alarm")


def test_the_page_holds_the_signal_and_the_marks(page, demo):
    words = demo.signal.words
    assert page.evaluate("readEcg(21000, 44000).then((v) => [...v])") == words[21000:44000].tolist()
    marks = np.array(page.evaluate("report.waves.marks_ms.map((v) => [...v])"), float).T
    wanted = (measure(demo).marks - demo.beats.sample[:, None]) / 0.36
    assert np.isfinite(wanted).mean() > 0.5
    np.testing.assert_allclose(marks, wanted, atol=0.501)
    marked = picture(page, "#ecg")
    page.uncheck("#show-marks")
    assert picture(page, "#ecg") != marked


def test_keys_step_between_events_and_beats(page, demo):
    ventricular = np.flatnonzero(demo.beats.label == "V")
    page.locator("#labels button", has_text=str(len(ventricular))).click()
    visited = [chosen(page)]
    for key in ["n", "n", "n", "p", "ArrowRight", "ArrowLeft"]:
        page.keyboard.press(key)
        visited.append(chosen(page))
    assert visited == [*ventricular[[0, 1, 2, 3, 2]], ventricular[2] + 1, ventricular[2]]
    expect(page.locator("#beat-title")).to_contain_text("Ventricular")
    expect(page.locator("#beat-title")).to_contain_text(f"sample {demo.beats.sample[visited[-1]]}")


def test_zoom_drag_click_and_go_to(page, demo):
    page.fill("#go-to", "2:00")
    page.press("#go-to", "Enter")
    assert chosen(page) == np.abs(demo.beats.time_s - 120).argmin()
    expect(page.locator("#scale")).to_contain_text("0.2 s × 0.5 mV")
    page.click("#zoom-in")
    page.select_option("#gain", label="20 mm/mV")
    expect(page.locator("#scale")).to_contain_text("0.1 s × 0.25 mV")

    page.locator("#ecg").hover()
    box, start = page.locator("#ecg").bounding_box(), page.evaluate("viewSpan()[0]")
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 - 400, box["y"] + 100)
    page.mouse.up()
    assert page.evaluate("viewSpan()[0]") == pytest.approx(start + 2, abs=0.01)
    beat = np.searchsorted(demo.beats.time_s, start + 6)
    page.click("#ecg", position={"x": (demo.beats.time_s[beat] - start - 2) * 200, "y": 100})
    assert chosen(page) == beat


def test_the_slider_flags_what_screen_flags(page, demo):
    counts = [screen(demo, threshold).flagged.sum() for threshold in (None, 0.2, 1.5)]
    assert len(set(counts)) == 3
    expect(page.locator("#flagged")).to_contain_text(f"flags {counts[0]} beat")
    before = picture(page, "#mee")
    for threshold, count in zip(("0.2", "1.5"), counts[1:], strict=True):
        page.fill("#threshold", threshold)
        expect(page.locator("#flagged")).to_contain_text(f"{threshold} flags {count} beat")
    assert picture(page, "#mee") != before


def test_a_click_in_a_chart_shows_that_beat(page, demo):
    screening = screen(demo)
    size = page.locator("#entropies").bounding_box()
    page.click("#entropies", position={"x": size["width"] - 10, "y": 90})
    assert screening.bandwidth_entropy[chosen(page)] > np.quantile(screening.bandwidth_entropy, 0.9)
    expect(page.locator("#preview")).to_be_in_viewport()
    page.click("#preview-open")
    expect(page.locator("#ecg")).to_be_in_viewport()
    for chart in "#heart-rate", "#mee", "#qt":
        width = page.locator(chart).bounding_box()["width"]
        for share in 0.7, 0.9:
            page.click(chart, position={"x": 57 + share * (width - 65), "y": 150})
            assert demo.beats.time_s[chosen(page)] == pytest.approx(300 * share, abs=20)


def test_a_relabelled_family_survives_two_round_trips(page, visit, demo, tmp_path):
    wanted = demo.beats.label.copy()
    for family, label in (1, "S Supraventricular"), (2, "Q Not judged"):
        wanted[demo.beats.family == family] = label[0]
        page.get_by_label(f"Label of family {family}", exact=True).select_option(label=label)
        assert cells(page, "#labels", 1) == [
            str(np.sum(wanted[demo.is_beat] == letter)) for letter in "NSVQ"
        ]
        with page.expect_download() as download:
            page.click("#save")
        download.value.save_as(tmp_path / "labels.json")
        assert run("run", "--labels", tmp_path / "labels.json", "--out", tmp_path) == 0
        rows = csv.DictReader((tmp_path / "beats.csv").read_text().splitlines())
        assert [row["label"] for row in rows] == wanted.tolist() != demo.beats.label.tolist()
        page = visit(tmp_path / "report.html")


def test_a_phone_needs_no_sideways_scrolling_and_every_control_has_a_name(visit, results):
    page = visit(results / "report.html", width=340)
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    tree = page.locator("main").aria_snapshot()
    lines = [line.strip(" -'") for line in tree.splitlines()]
    roles = ("button", "combobox", "slider", "textbox", "checkbox", "img")
    controls = [line for line in lines if line.startswith(roles)]
    assert len(controls) > 30
    assert [line for line in controls if not line.partition(" ")[2].startswith('"')] == []
