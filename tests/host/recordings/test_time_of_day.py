"""The time of day at which a recording starts, from each format that has one."""

import datetime
import struct

import edfio
import pytest

from beatwarp.recordings import open_recording
from tests.host.recordings.writers import ishne
from tests.recordings import FS, ecg, write_wfdb

AFTERNOON_S = 13 * 3600 + 5 * 60 + 7


@pytest.mark.parametrize(
    ("field", "clock_s"),
    [
        ("13:05:07 25/04/1989", AFTERNOON_S),
        ("13:5:7.25", AFTERNOON_S + 0.25),
        ("0:0:0", None),
        ("25:00:00", None),
        ("soon", None),
        ("", None),
    ],
)
def test_wfdb(tmp_path, field, clock_s):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace("\n", f" {field}\n", 1))
    assert open_recording(header, start=2).clock_s == clock_s


@pytest.mark.parametrize(("time", "clock_s"), [((13, 5, 7), AFTERNOON_S), ((0, 0, 0), None)])
def test_edf_and_ishne(saved, time, clock_s):
    signal = edfio.EdfSignal(ecg(), FS, label="ECG")
    edf = edfio.Edf([signal], starttime=datetime.time(*time)).to_bytes()
    assert open_recording(saved(edf)).clock_s == clock_s
    holter = bytearray(ishne())
    struct.pack_into("<3h", holter, 150, *time)
    assert open_recording(saved(holter)).clock_s == clock_s


@pytest.mark.parametrize(
    ("stamp", "clock_s"),
    [
        ("2024-03-01T13:05:{:06.3f}+02:00", AFTERNOON_S),
        ("1:05:{:06.3f} PM", AFTERNOON_S),
        ("2024-03-01 00:05:{:06.3f}", 307),
        ("00:05:{:06.3f}", None),
        ("05:{:06.3f}", None),
        ("{:.3f}", None),
    ],
)
def test_text(tmp_path, stamp, clock_s):
    rows = [f"{stamp.format(7 + i / FS)},{value}" for i, value in enumerate(ecg())]
    (tmp_path / "r.csv").write_text("\n".join(["time,ECG (mV)", *rows]))
    assert open_recording(tmp_path / "r.csv").clock_s == clock_s
