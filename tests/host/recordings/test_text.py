import gzip
import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, strategies as st

from beatwarp.errors import BeatwarpError
from beatwarp.recordings import chip_samples, open_recording
from beatwarp.recordings.text import decoding
from tests.host.recordings.writers import channels_of
from tests.recordings import FS, assert_refused, ecg

X = ecg().tolist()
T = [i / FS for i in range(len(X))]
MIDNIGHT = [datetime(2024, 3, 5, 23, 59, 55) + timedelta(seconds=t) for t in T]


def rows(form, times=T, values=X):
    pairs = enumerate(zip(times, values, strict=True))
    return "".join(form.format(i=i, t=t, x=x) + "\n" for i, (t, x) in pairs)


def commas(text):
    return text.replace(".", ",")


PLAIN = "time (s),ECG (mV)\n" + rows("{t:.5f},{x:.3f}")


def with_line(number, line):
    lines = PLAIN.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


WITH_RATE = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    "code page": ("Zeit;EKG [µV]\n" + rows("{t:.5f};{x:.3f}e3")).encode("cp1252"),
    "two encodings": b"Ger\xe4t\n" + ("t,ECG (µV)\n" + rows("{t:.5f},{x:.3f}e3")).encode(),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "empty rows": PLAIN.replace("\n", "\n\n") + ",\n,\n",
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "semicolons": commas(PLAIN.replace(",", ";")),
    "blanks": rows("{t:12.5f} {x:9.3f}"),
    "quoted commas": "time,ECG\n" + commas(rows('"{t:.5f}"|"{x:.3f}"')).replace("|", ","),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "title": "Ward 3, bed 12\nExported,2024-03-05\n\n" + PLAIN,
    "fence": f"```csv\n{PLAIN}```\n",
    "totals": "n,time (s),ECG\n" + rows("{i},{t:.5f},{x:.3f}") + "Total,17995,-700\n",
    "repeated heading": PLAIN.replace("\n5.00000", "\ntime (s),ECG (mV)\n5.00000"),
    "units row": "time,ECG [uV]\ns,-\n" + rows("{t:.5f},{x:.3f}e3"),
    "units row of dashes": "time,ECG [uV]\n-,-\n" + rows("{t:.5f},{x:.3f}e3"),
    "minus sign": PLAIN.replace("-", "−"),
    "trailing minus": "t,ECG\n" + rows("{t:.5f},{x}", T, [f"{-x}-" if x < 0 else x for x in X]),
    "full width": PLAIN.replace("0.00000", "０．０", 1),
    "time last": "ECG,time\n" + rows("{x:.3f},{t:.5f}"),
    "text columns": "patient,time,ECG,note\n" + rows("P1,{t:.5f},{x:.3f},fine"),
    "milliseconds": "timestamp,value\n" + rows("{t:.0f},{x}", [1.7e12 + 1e3 * t for t in T]),
    "counter wraps": "micros,ECG\n" + rows("{t:.0f},{x}", [(1e6 * t - 4e6) % 2**32 for t in T]),
    "iso": "date,ECG\n" + rows("{t:%Y-%m-%dT%H:%M:%S.%f}Z,{x}", MIDNIGHT),
    "american": "date,ECG\n" + rows("{t:%m/%d/%Y %I:%M:%S.%f %p},{x}", MIDNIGHT),
    "whole seconds": "time,ECG\n" + rows("{t:%H:%M:%S},{x}", MIDNIGHT),
    "serial monitor": rows("{t:%H:%M:%S.%f} -> {x}", MIDNIGHT),
    "first stamp lost": with_line(2, f",{X[0]}"),
    "stamp is an error": with_line(2, f"#REF!,{X[0]}"),
    "stamp lost": with_line(502, f",{X[500]}"),
    "stamp garbled": with_line(502, f"0.01,{X[500]}"),
    "stated rate": "Sample Rate,360 hertz\nUnit,mV\n\n" + rows("{x:.3f}"),
    "stated interval": "# interval: 2.7777777778 ms\n" + rows("{x:.3f}"),
    "one line below its rate": f"fs={FS}\necg={X}",
    "json title": json.dumps({"fs": FS}) + "\n" + rows("{x}"),
    "comments in rows": with_line(9, f"{T[7]:.5f},{X[7]} # stands up"),
}
WITHOUT_RATE = {
    "one a line": rows("{x}"),
    "exponents": rows("{x:.18e}"),
    "decimal commas": commas(rows("{x:g}")),
    "trailing commas": rows("{x},"),
    "one line": ",".join(map(str, X)),
    "one line, blanks": " ".join(map(str, X)) + "\n",
    "one line, semicolons": commas(";".join(map(str, X))),
    "list": str(X),
    "pandas": ",ECG\n" + rows("{i},{x}"),
    "pandas series": "0\n" + rows("{x}"),
    "sample numbers": "'sample #','V5','MLII'\n" + rows("{i},{t:.2f},{x}"),
    "plotter": rows("ECG:{x}"),
}


@pytest.mark.parametrize("layout", WITH_RATE)
def test_layout_gives_the_clean_samples(saved, layout):
    recording = open_recording(saved(WITH_RATE[layout]))
    assert recording.fs == FS
    np.testing.assert_allclose(recording.read(), X, atol=1e-9)


@pytest.mark.parametrize("layout", WITHOUT_RATE)
def test_layout_without_a_rate_asks_for_one(saved, layout):
    path = saved(WITHOUT_RATE[layout])
    assert_refused(path, "--fs")
    np.testing.assert_allclose(open_recording(path, fs=FS).read(), X, atol=1e-9)


@pytest.mark.parametrize(
    "layout", ["utf-16", "crlf", "stamp lost", "counter wraps", "one line below its rate"]
)
def test_blocks_may_end_anywhere(saved, monkeypatch, layout):
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 4099)
    test_layout_gives_the_clean_samples(saved, layout)


@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_thousands_marks(saved, mark):
    counts = [round(1000 + 200 * x) for x in X]
    text = "".join(
        f"{t * 1e3:.0f};{c:,}\n".replace(",", mark) for t, c in zip(T, counts, strict=True)
    )
    assert open_recording(saved("ms;ECG\n" + text)).read().tolist() == counts


@pytest.mark.parametrize("line", [2, 3, 5, 900])
@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "about 3"])
def test_damaged_cell_is_one_missing_sample(saved, line, cell):
    recording = open_recording(saved(with_line(line, f"{T[line - 2]:.5f},{cell}")))
    assert (recording.lead, recording.fs, recording.samples) == ("ECG", FS, len(X))
    assert np.flatnonzero(np.isnan(recording.read())).tolist() == [line - 2]
    assert any(f"line {line} " in note for note in recording.notes) == (cell == "about 3")


def test_last_row_cut_short_is_reported(saved):
    recording = open_recording(saved(PLAIN + "1"))
    assert recording.fs == FS
    np.testing.assert_allclose(recording.read(), [*X, np.nan])
    assert f"line {len(X) + 2} " in recording.notes[0]


@pytest.mark.parametrize("lost", [1, 7, 1000])
@pytest.mark.parametrize("jitter_s", [0, 2e-4])
def test_gap_in_the_stamps_stays_a_gap(saved, lost, jitter_s):
    times = np.add(T, np.random.default_rng(0).uniform(0, jitter_s, len(T)))
    gap = slice(1200, 1200 + lost)
    text = "time,ECG\n" + rows("{t:.5f},{x}", np.delete(times, gap), np.delete(X, gap))
    recording, wanted = open_recording(saved(text)), np.array(X)
    wanted[gap] = np.nan
    assert recording.fs == FS
    np.testing.assert_allclose(recording.read(), wanted)


def test_packets_share_a_stamp(saved):
    recording = open_recording(saved("time,ECG\n" + rows("{t},{x}", np.repeat(T[::18], 18))))
    assert (recording.fs, recording.samples) == (FS, len(X))


REFUSED = {
    "backwards": ("time,ECG\n" + rows("{t},{x}", T[::-1]), "backwards"),
    "restart": (PLAIN + rows("{t:.5f},{x:.3f}"), f"line {len(X) + 2}"),
    "leap": (PLAIN + "9e9,0\n", f"line {len(X) + 2}"),
    "commas twice": ("time,ECG\n" + commas(rows("{t:.5f},{x:.3f}")), "semicolons"),
    "unnamed columns": (rows("{t:.5f},{x},{x}"), "--lead"),
    "two rates": ("fs: 250\nSample rate: 500\n" + rows("{x}"), "250, 500"),
    "two long rows": (f"{T}\n{X}\n", "one row a sample"),
    "only times": ("time\n" + rows("{t:.5f}"), "no samples"),
    "only a heading": ("time,ECG\n", "no column"),
    "intervals": ("RR\n" + rows("{x}"), "--lead"),
    "prose": ("Dear reader,\nthis is no ECG.\n" * 50, "no column"),
    "gzip cut off": (WITH_RATE["gzip"][:-100], "cut off"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal_names_the_cause(saved, case):
    content, cause = REFUSED[case]
    assert_refused(saved(content), cause)


CELLS = ["", "1", "-2.5", "3,5", "1e308", "nan", "12:00:01", "ECG", "time", '"', "#", "0", "7"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=12),
    st.sampled_from(",;\t "),
    st.integers(0, 40),
)
def test_any_table_is_read_or_refused(tmp_path_factory, table, separator, good_rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    lines = [separator.join(row) for row in table]
    lines[2:2] = [f"{i / 250}{separator}{i % 7}" for i in range(good_rows)]
    path.write_text("\n".join(lines))
    try:
        recording = open_recording(path, fs=FS)
    except BeatwarpError as error:
        assert "\n" not in str(error)
    else:
        assert len(chip_samples(recording).words) == recording.samples


@pytest.mark.parametrize("scale", [1, 1e3, 1e9])
@pytest.mark.parametrize("stamps", [T, np.repeat(T[::45], 45)], ids=["each row", "each packet"])
@pytest.mark.parametrize("arrival", [[1, 0], [0, 1, 3, 2], [0, 2, 3, 1, 4, 7, 6, 5]])
def test_late_packets_are_put_in_order(saved, arrival, stamps, scale):
    order = np.arange(len(X)).reshape(-1, 45)
    order[: len(arrival)] = order[arrival]
    times = scale * np.add(stamps, 1000)[order.ravel()]
    text = "time,ECG\n" + rows("{t:.6f},{x}", times, np.take(X, order.ravel()))
    recording = open_recording(saved(text))
    assert recording.fs == FS
    np.testing.assert_array_equal(recording.read(), X)
    assert "out of order" in recording.notes[0]


def test_a_clock_that_was_set_back_moves_no_samples(saved):
    times = np.add(T, 100) - 15 * (np.arange(len(T)) > 1000)
    recording = open_recording(saved("time,ECG\n" + rows("{t:.5f},{x}", times)), fs=FS)
    np.testing.assert_array_equal(recording.read(), X)


@pytest.mark.parametrize(
    "top", ["ERROR", "ECG\nabc", "value\nlead off", "Lead,Lead I\nUnit,mV\n\nabc"]
)
def test_a_word_for_the_first_value_is_a_missing_sample(saved, top):
    recording = open_recording(saved(f"{top}\n" + rows("{x}", T[1:], X[1:])), fs=FS)
    np.testing.assert_array_equal(recording.read(), [np.nan, *X[1:]])
    assert "count as missing" in recording.notes[0]


@pytest.mark.parametrize("top", ["ECG", "value", "Morning test\nECG", "ECG\nmV", "xyz"])
def test_a_heading_is_no_sample(saved, top):
    recording = open_recording(saved(f"{top}\n" + rows("{x}")), fs=FS)
    np.testing.assert_array_equal(recording.read(), X)
    assert any("taken for a heading" in note for note in recording.notes) == (top == "xyz")


def test_a_month_between_two_rows_is_stored_as_two_pieces(saved):
    times = np.add(T, 29 * 86_400 * (np.arange(len(T)) >= 1000))
    (channel,) = channels_of(saved("time (s),ECG\n" + rows("{t:.5f},{x}", times)))
    assert (channel.pieces.starts, channel.pieces.lengths) == (
        [0, 29 * 86_400 * FS + 1000],
        [1000, len(X) - 1000],
    )


@pytest.mark.parametrize(
    "text",
    [
        "Name,Zzyzx\n" + rows("{t:.5f},{x}"),
        "Subject,ECG-Zzyzx\n" + rows("{t:.5f},{x}"),
        "Patient Zzyzx\n" + rows("{x}"),
        "Source: ecg_Zzyzx.txt\n" + rows("{x}"),
        with_line(900, "Name,Zzyzx"),
        "Zzyzx was born in 1970\n" * 9,
        PLAIN[:300] + "\nZzyzx,1970" * 30,
    ],
    ids=range(7),
)
def test_no_person_is_named(saved, text):
    try:
        recording = open_recording(saved(text), fs=FS)
        said = str([recording.leads, recording.unit, recording.notes])
    except BeatwarpError as error:
        said = str(error)
    assert "Zzyzx" not in said
