"""Text from LabChart, AcqKnowledge, Shimmer and Withings."""

import re

import numpy as np
import pytest

from beatwarp.recordings import open_recording
from beatwarp.recordings.text import decoding
from tests.host.recordings.writers import (
    COUNTS,
    X,
    biopac_text,
    channels_of,
    labchart_text,
    with_gap,
    withings,
)
from tests.recordings import FS, assert_refused

FIRST, SECOND = np.split(X, 2)
LABCHART = [("Pressure", "mmHg"), ("ECG", "mV")]
BIOPAC = [("RSP100C", ""), ("ECG (.5 - 35 Hz)", "mV")]


def shimmer(*headings):
    rows = [f"{1.7e12 + 1000 * i / FS:.3f}\t{9 + i % 3}\t{x}" for i, x in enumerate(X)]
    return "".join(f"{line}\t\n" for line in [*headings, *rows])


def minutes_from_the_fifth_second(text):
    return re.sub(r"(?m)^([5-9])\.", r"0:0\1.", text)


EXPORTS = {
    "LabChart": (labchart_text(), LABCHART),
    "LabChart without times": (labchart_text(stamp=""), LABCHART),
    "LabChart with dates": (labchart_text(stamp="1/31/2024\t{t:.6f}\t"), LABCHART),
    "LabChart with clock times": (labchart_text(stamp="09:00:{t:09.6f}\t"), LABCHART),
    "LabChart with coarse times": (labchart_text(stamp="{t:.2f}\t"), LABCHART),
    "LabChart with events": (re.sub(r"(80.0\t[^\s]+)\n", r"\1\t0\n", labchart_text()), LABCHART),
    "LabChart with minutes": (minutes_from_the_fifth_second(labchart_text()), LABCHART),
    "LabChart with decimal commas": (labchart_text().replace(".", ","), LABCHART),
    "LabChart in two blocks": (labchart_text(FIRST) + labchart_text(SECOND, 5), LABCHART),
    "LabChart with times that run on": (
        labchart_text(FIRST)
        + re.sub(r"(?m)^\d", lambda s: str(int(s[0]) + 5), labchart_text(SECOND)),
        LABCHART,
    ),
    "LabChart with an empty block": (labchart_text() + labchart_text([], 60), LABCHART),
    "BIOPAC": (biopac_text(), BIOPAC),
    "BIOPAC without times": (biopac_text(timed=False), BIOPAC),
    "BIOPAC with commas": (biopac_text(separator=",", counts="3600 samples"), BIOPAC),
    "BIOPAC with blanks": (biopac_text(separator=" "), BIOPAC),
    "BIOPAC from a spreadsheet": (
        biopac_text(counts="3.6E+03").replace("\nmin", "\n\nmin"),
        BIOPAC,
    ),
    "Withings": (withings(), [("ECG", "µV")]),
    "Withings with brackets": (withings(form='"[{}]"'), [("ECG", "µV")]),
    "Consensys": (
        shimmer('"sep=\t"', "S_Timestamp_Unix_CAL\tS_Accel_X_CAL\tS_ECG_CAL", "ms\tm/(s^2)\tmV"),
        [("S_Accel_X_CAL", "m/(s^2)"), ("S_ECG_CAL", "mV")],
    ),
    "Consensys, uncalibrated": (
        shimmer("S_Timestamp_Unix_CAL\tS_Accel_X\tS_ECG", "ms\tno_units\tno_units"),
        [("S_Accel_X", ""), ("S_ECG", "")],
    ),
    "Shimmer Capture": (
        shimmer("S\tS\tS", "Timestamp\tAccel X\tECG", "CAL\tRAW\tCAL", "mSecs\tNo Units\tmVolts*"),
        [("Accel X_RAW", ""), ("ECG_CAL", "mVolts")],
    ),
}


@pytest.mark.parametrize("case", EXPORTS)
def test_names_units_rate_and_samples(saved, case):
    text, described = EXPORTS[case]
    path = saved(text.replace("\n", "\r\n"))
    assert [(channel.name, channel.unit) for channel in channels_of(path)] == described
    recording = open_recording(path)
    assert recording.fs == FS
    np.testing.assert_allclose(recording.read(), X, atol=1e-9)
    assert all("2 blocks" in note for note in recording.notes)


@pytest.mark.parametrize("block_bytes", [997, 1 << 20])
def test_labchart_blocks_keep_their_time_and_unit(saved, monkeypatch, block_bytes):
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", block_bytes)
    text = labchart_text(FIRST) + "\n" + labchart_text(SECOND * 1000, 12, unit="µV")
    np.testing.assert_allclose(open_recording(saved(text)).read(), with_gap(7), atol=1e-9)


def test_a_block_at_another_rate_is_another_signal(saved):
    faster = labchart_text(SECOND, 60, stamp="").replace("0.00277778 s", "1 ms")
    path = saved(labchart_text(FIRST) + faster)
    assert [c.fs for c in channels_of(path) if c.name == "ECG"] == [FS, 1000]
    assert "changes its rate" in open_recording(path).notes[1]


def test_a_slower_channel_keeps_its_own_rate(saved):
    values = np.where(np.arange(len(X)) % 2, np.nan, X)
    recording = open_recording(saved(labchart_text(values)))
    assert recording.fs == FS / 2
    np.testing.assert_array_equal(recording.read(), X[::2])


def test_moved_columns_are_not_given_the_wrong_names(saved):
    assert_refused(saved(biopac_text().replace("min\tCH1\tCH2", "CH2\tCH1\tmin")), "were moved")


def test_withings_recordings_follow_each_other(saved):
    recording = open_recording(saved(withings(*np.split(COUNTS, 2))))
    np.testing.assert_allclose(recording.read(), with_gap(2), atol=1e-9)
    assert_refused(saved(withings()[:5000]), "cut off")
    assert_refused(saved(withings().replace(",ecg,", ",pcg,")), "no ECG")
