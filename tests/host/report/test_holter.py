"""The opening of the report: figures with their times, the table by the hour, strips, and print."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from beatwarp.analysis import analyse_recording, write_results
from beatwarp.recordings import open_recording
from beatwarp.waves import measure, measuring
from tests.databases import run
from tests.recordings import FS, ecg, write_wfdb
from tools.browser import settle


def table(page, name):
    rows = page.locator(f"{name} tbody tr").all_inner_texts()
    return [row.split("\t") for row in rows]


def strips(page):
    return page.locator("#strips figcaption b").all_inner_texts()


def test_rates_have_their_times_and_rows_add_up(page, demo):
    beats = demo.accepted().beats
    minutes = (beats.time_s // 60).astype(int)
    rows = table(page, "#hours")
    assert [row[0] for row in rows] == [f"{minute}:00" for minute in range(5)]
    assert [int(row[2]) for row in rows] == np.bincount(minutes).tolist()
    assert [int(row[6]) for row in rows] == np.bincount(minutes, beats.label == "V").tolist()
    assert all(int(row[3]) <= int(row[4]) <= int(row[5]) for row in rows)

    tiles = page.inner_text("#tiles")
    bpm, minute, second = map(int, re.search(r"Highest (\d+) at (\d):(\d\d)", tiles).groups())
    assert bpm == max(int(row[5]) for row in rows)
    near = np.abs(beats.time_s - (60 * minute + second))[:-8] <= 0.5
    assert np.abs(480 / (beats.time_s[8:] - beats.time_s[:-8])[near] - bpm).min() <= 0.5
    page.locator("#tiles small", has_text="Highest").get_by_role("button").click()
    expect(page.locator("#ecg")).to_be_in_viewport()
    assert demo.beats.time_s[page.evaluate("state.beat")] == pytest.approx(
        60 * minute + second, abs=0.5
    )
    assert {"Highest heart rate", "Lowest heart rate", "Ventricular beat"} <= set(strips(page))
    assert "Longest pause" not in strips(page)


def test_a_pause_after_midnight_has_its_clock_time_and_no_date(visit, tmp_path):
    beat = np.median([ecg(60)[s - 100 : s + 188] for s in (125, 342, 551)], axis=0)
    beat -= np.linspace(beat[0], beat[-1], len(beat))
    # Beats come every 0.8 s, but for three that are left out after 100 s.
    signal = np.concatenate([beat * (not 125 <= number < 128) for number in range(200)])
    signal += np.random.default_rng(0).normal(0, 0.01, len(signal))
    header = write_wfdb(tmp_path)
    np.rint(signal * 200).astype("<i2").tofile(tmp_path / "r.dat")
    lines = header.read_text().splitlines()
    header.write_text(f"r 1 {FS} {len(signal)} 23:59:30 17/03/1987\n{lines[1]}\n")
    write_results(analyse_recording(open_recording(header)), tmp_path / "out")

    page = visit(tmp_path / "out" / "report.html")
    expect(page.locator("#about")).to_contain_text("day 1, 23:59:30 to day 2, 00:02:10")
    pause = page.locator("#tiles > div", has_text="Longest pause")
    expect(pause).to_contain_text("3.2 s At day 2, 00:01:09")
    assert strips(page)[0] == "Longest pause"
    assert [(row[0], row[1], row[10]) for row in table(page, "#hours")] == [
        ("day 1, 23:59:30", "30 s", "0"),
        ("day 2, 00:00:00", "1 min", "0"),
        ("day 2, 00:01:00", "1 min", "1"),
        ("day 2, 00:02:00", "10 s", "0"),
    ]
    for text, time_s in ("00:01", 90), ("23:59:40", 10), ("day 2, 0:00:05", 35):
        page.fill("#go-to", text)
        page.press("#go-to", "Enter")
        assert page.evaluate("state.centre_s") == time_s
    assert not any(b"03/1987" in path.read_bytes() for path in (tmp_path / "out").iterdir())


@pytest.mark.parametrize(
    ("record", "kind", "name"),
    [("mitdb/203", "af", "Atrial fibrillation"), ("cudb/cu04", "vf", "Ventricular fibrillation")],
)
def test_fibrillation_has_its_burden_and_the_first_strip(visit, data, tmp_path, record, kind, name):
    analysis = analyse_recording(open_recording(data / record, seconds=240))
    summary = write_results(analysis, tmp_path)
    share = np.diff(getattr(analysis.rhythms, kind)).sum() / FS / summary["analysed_s"]
    page = visit(tmp_path / "report.html")
    shown = page.locator("#tiles > div", has_text=name).locator("b").inner_text()
    assert float(shown.rstrip("%")) == pytest.approx(100 * share, abs=0.2)
    assert kind.upper() in strips(page)[0]
    assert (
        page.locator("#tiles > div", has_text="Mean heart rate").locator("b").inner_text().isdigit()
    )


def test_qt_of_a_long_recording_is_from_a_sample(visit, demo, tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "SAMPLE_RUNS", 5)
    write_results(demo, tmp_path)
    page = visit(tmp_path / "report.html")
    expect(page.locator("#intervals-basis")).to_contain_text("an evenly spread sample")
    shown, whole = np.array(page.evaluate("[...report.waves.qt_ms]"), float), measure(demo)
    measured = np.isfinite(shown)
    assert 80 < measured.sum() <= 5 * measuring.SAMPLE_RUN_BEATS
    assert set(demo.beats.time_s[measured] // 60) == set(range(5))
    assert np.nanmedian(np.abs(shown - whole.qt_ms)) < 10


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_at_true_scale(page, paper):
    on_screen = page.locator("#strips canvas").first.evaluate("(canvas) => canvas.toDataURL()")
    page.evaluate("""addEventListener("beforeprint", () => {
        window.widths = [...document.querySelectorAll("#strips canvas, #timeline canvas")]
            .map((canvas) => canvas.width);
    })""")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 3
    # Each strip and the timeline's two charts were drawn again, 740 pixels wide, 3 times as fine.
    assert page.evaluate("widths") == [3 * 740] * (len(strips(page)) + 2)
    settle(page)
    assert page.locator("#strips canvas").first.evaluate("(c) => c.toDataURL()") == on_screen

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    width_mm = page.locator("#strips canvas").first.bounding_box()["width"] * 25.4 / 96
    assert width_mm == pytest.approx(740 / page.evaluate("PX_PER_MM"), abs=0.1)
    expect(page.locator("#viewer")).to_be_hidden()


def test_a_terminal_is_shown_every_phase_of_a_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("beatwarp.analysis.backends.CHUNK_SAMPLES", 1000)
    assert run("run", "--seconds", 10, "--out", tmp_path) == 0
    phases = "Reading.*Finding beats.*second look.*noise.*QT.*episodes.*tables.*report"
    assert re.search(phases, capsys.readouterr().err, re.DOTALL)
