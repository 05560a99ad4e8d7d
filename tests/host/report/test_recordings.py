"""Reports of unusual recordings, and of each command."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.signal import resample_poly

from beatwarp.report import ecg as packed_ecg, write_report
from tests.databases import run
from tests.host.waves.drawn import with_two_humps
from tests.recordings import FS, ecg, write_table
from tools.browser import settle


def report_of(signal, folder, *options, fs=FS):
    np.save(folder / "r.npy", signal)
    assert run("run", folder / "r.npy", "--fs", fs, *options, "--out", folder) == 0
    return folder / "report.html"


def press_everything(page):
    for key in "n", "p", "ArrowRight", "Shift+ArrowLeft", "+", "-", "-":
        page.keyboard.press(key)
    for canvas in page.locator("main canvas:visible").all()[:12]:
        canvas.dispatch_event("click")
    settle(page)
    assert not re.search("NaN|undefined|null|Infinity", page.inner_text("body"))


@pytest.mark.parametrize("signal", [np.zeros(3600), np.zeros(3), np.full(3600, np.nan)])
def test_no_beats(visit, tmp_path, signal):
    page = visit(report_of(signal, tmp_path))
    expect(page.locator("#notes")).to_contain_text("No beats were found")
    expect(page.locator("#why")).to_be_hidden()
    press_everything(page)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["heart_rate_bpm"] == {"mean": None, "min": None, "max": None}


@pytest.mark.parametrize("seconds", [0.8, 10])
def test_a_short_strip_without_a_unit(visit, tmp_path, seconds):
    page = visit(report_of(np.rint(ecg(seconds) * 5000), tmp_path))
    expect(page.locator("#scale")).to_contain_text("not calibrated")
    assert "mV" not in page.inner_text("main")
    expect(page.locator("#beat-title")).to_contain_text("beat at")
    press_everything(page)


def test_gaps_at_another_rate_from_a_later_start(visit, tmp_path):
    signal = resample_poly(ecg(80), 25, 36)
    signal[62 * 250 : 68 * 250] = np.nan
    page = visit(report_of(signal, tmp_path, "--start", 50, fs=250))
    expect(page.locator("#about")).to_contain_text("250 Hz · 30 s from 0:50")
    expect(page.locator("#tiles")).to_contain_text("6 s more without signal")
    assert page.evaluate("episodeSpans('no_signal')[0]") == pytest.approx([62, 68], abs=0.01)
    assert page.evaluate("report.episodes.filter(({ kind }) => kind === 'pause')") == []
    press_everything(page)


def test_names_stay_text(visit, tmp_path):
    name, lead = "=1+1 <script> $title &amp;", "</script><b id=made><!--ECG"
    source = write_table(tmp_path / f"{name}.csv", heading=f"time (s),{lead} (mV)")
    assert run("run", source, "--out", tmp_path) == 0
    page = visit(tmp_path / "report.html")
    assert page.inner_text("h1") == name and page.title().startswith(name)
    assert lead in page.inner_text("#about")
    assert page.locator("#made").count() == 0 and page.locator("script").count() == 2


@pytest.mark.parametrize(("budget", "blocks"), [(50_000, 5), (12_000, 2)])
def test_a_long_ecg_gets_coarser_and_then_shorter(
    visit, demo, tmp_path, monkeypatch, budget, blocks
):
    monkeypatch.setattr(packed_ecg, "BUDGET_BYTES", budget)
    write_report(demo, tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    expect(page.locator("#footer")).to_contain_text("180 Hz")
    shown = np.array(page.evaluate("readEcg(0, 54000).then((v) => [...v])"), float)
    assert np.isfinite(shown).sum() == blocks * 10800
    assert ("To keep the file small" in page.inner_text("#footer")) == (blocks < 5)
    error_mv = (shown - demo.signal.words[::2]) / demo.signal.gain
    assert np.sqrt(np.nanmean(error_mv**2)) < 0.01


def test_screen_and_measure_write_their_parts(visit, tmp_path):
    assert run("screen", "--seconds", 30, "--threshold", 0.333, "--out", tmp_path) == 0
    flagged = json.loads((tmp_path / "screen.json").read_text())["flagged"]
    page = visit(tmp_path / "report.html")
    expect(page.locator("#flagged")).to_contain_text(f"0.333 flags {flagged} beat")
    expect(page.locator("#qt")).to_be_hidden()

    assert run("measure", "--seconds", 30, "--out", tmp_path) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    page = visit(tmp_path / "report.html")
    expect(page.locator("#qt-figures")).to_contain_text(f"QT {summary['qt_ms']:.0f} ±")
    page.press("#template", "End")
    expect(page.locator("#template-about")).to_contain_text(f"{summary['templates']} of")


def test_an_unsure_qt_asks_for_marks(visit, tmp_path):
    page = visit(report_of(with_two_humps(30)[0], tmp_path, fs=250))
    expect(page.locator("#intervals-basis")).to_contain_text("unsure")
    expect(page.locator("#qt-figures")).to_contain_text("--marks")
    page.press("#template", "End")
    expect(page.locator("#template-about")).to_contain_text(re.compile(r"QT: \d+%. Check"))


def test_a_failure_to_measure_loses_no_results(visit, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("beatwarp.waves.measure_sample", lambda analysis: 1 / 0)
    page = visit(report_of(ecg(10), tmp_path))
    assert "no QT" in "".join(capsys.readouterr()) and "no QT" in page.inner_text("#notes")
    assert len((tmp_path / "beats.csv").read_text().splitlines()) > 15


def test_a_month_of_gap_keeps_the_trace_under_its_beats(visit, tmp_path):
    times = np.arange(20 * FS) / FS + np.repeat([0, 29 * 86_400], 10 * FS)
    table = np.column_stack([times, ecg(20)])
    np.savetxt(tmp_path / "r.csv", table, "%.5f", ",", header="time (s),ECG (mV)", comments="")
    assert run("run", tmp_path / "r.csv", "--out", tmp_path) == 0
    page = visit(tmp_path / "report.html")
    assert page.evaluate("episodeSpans('no_signal')[0]") == pytest.approx(
        [10, times[10 * FS]], abs=0.5
    )
    assert page.locator("#hours tbody tr").count() == 3  # the empty hours are one row
    last_s = page.evaluate("beats.time_s.at(-2)")
    index = page.evaluate("Math.round(ecgIndex(beats.time_s.at(-2)))")
    assert page.evaluate(f"ecgTime({index})") == pytest.approx(last_s, abs=0.01)
    shown = np.array(page.evaluate(f"readEcg({index}, {index} + 50).then((v) => [...v])"))
    assert np.corrcoef(shown, ecg(20)[np.searchsorted(times, last_s - 1e-3) :][:50])[0, 1] > 0.99
    press_everything(page)


def test_stretched_time_is_reported_as_true_time(visit, tmp_path):
    summaries = []
    for scale in 1, 8:
        report = report_of(ecg(30), tmp_path, "--time-scale", scale, fs=scale * FS)
        page = visit(report)
        summaries.append(page.evaluate("[report.rhythm.heart_rate_bpm.mean, report.waves.summary]"))
    (human_bpm, human), (fast_bpm, fast) = summaries
    assert fast_bpm == pytest.approx(8 * human_bpm, abs=1)
    for name in "qt_ms", "sdnn_ms", "t_area":
        assert fast[name] == pytest.approx(human[name] / 8, rel=0.01)
    assert fast["qtc_bazett_ms"] is fast["qtc_fridericia_ms"] is None
    expect(page.locator("#episodes")).to_contain_text("over 960 bpm")
    expect(page.locator("#speed")).to_have_text("200 mm/s")
    press_everything(page)
