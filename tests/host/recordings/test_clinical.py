"""ISHNE, HL7 aECG, DICOM and AcqKnowledge files."""

import sys
from pathlib import Path

import numpy as np
import pydicom
import pytest

from beatwarp.analysis import analyse_recording
from beatwarp.recordings import open_recording, recordings_in
from tests.host.recordings.writers import (
    COUNTS,
    X,
    acq,
    aecg,
    aecg_series,
    channels_of,
    dicom,
    dicom_group,
    ishne,
    mat,
    with_gap,
)
from tests.recordings import FS, assert_refused, write_wfdb

FIRST, SECOND = np.split(COUNTS, 2)
MEDIAN = {"counts": COUNTS[:400], "WaveformOriginality": "DERIVED"}

WHOLE = {
    "ISHNE": ishne,
    "ISHNE that counts all leads": lambda: ishne(claimed=2 * len(X)),
    "ISHNE that counts nothing": lambda: ishne(claimed=0),
    "aECG": aecg,
    "aECG in UTF-16": lambda: aecg().decode().encode("utf-16"),
    "aECG after a beat": lambda: aecg(aecg_series(FIRST, "REPRESENTATIVE_BEAT"), aecg_series()),
    "aECG in two series": lambda: aecg(
        aecg_series(SECOND, start="20240101090005"), aecg_series(FIRST)
    ),
    "aECG after an excerpt": lambda: aecg(aecg_series(FIRST), aecg_series()),
    "DICOM": dicom,
    "DICOM, implicit": lambda: dicom(syntax="1.2.840.10008.1.2"),
    "DICOM, deflated": lambda: dicom(syntax="1.2.840.10008.1.2.1.99"),
    "DICOM, big-endian": lambda: dicom(dicom_group(dtype=">i2"), syntax="1.2.840.10008.1.2.2"),
    "DICOM, unsigned": lambda: dicom(dicom_group(dtype="<u2")),
    "DICOM, 32 bits": lambda: dicom(dicom_group(dtype="<i4")),
    "DICOM without preamble": lambda: dicom()[132:],
    "DICOM after a median": lambda: dicom(dicom_group(**MEDIAN), dicom_group()),
    "DICOM with an unmarked median": lambda: dicom(dicom_group(), dicom_group(COUNTS[:400])),
    "DICOM, a group a lead": lambda: dicom(dicom_group(leads=["2:3"]), dicom_group(leads=["2:2"])),
    "AcqKnowledge": acq,
    "AcqKnowledge, compressed": lambda: acq(compressed=True),
}


@pytest.mark.parametrize("case", WHOLE)
def test_the_lead_comes_out_in_millivolts(saved, case):
    recording = open_recording(saved(WHOLE[case]()), lead=1)
    assert (recording.lead, recording.fs) == ("ECG" if "Acq" in case else "II", FS)
    np.testing.assert_allclose(recording.read(), X, atol=1e-9)
    np.testing.assert_allclose(recording.read(1700, 200), X[1700:1900], atol=1e-9)


def test_later_series_and_groups_keep_their_time(saved):
    later = dicom_group(SECOND, MultiplexGroupTimeOffset=8000)
    for content in (
        aecg(aecg_series(FIRST), aecg_series(SECOND, start="20240101100008.000+0100")),
        dicom(dicom_group(FIRST, MultiplexGroupTimeOffset=0), later),
    ):
        recording = open_recording(saved(content), lead="II")
        np.testing.assert_allclose(recording.read(), with_gap(3), atol=1e-9)
        assert recording.notes[0] == "The file holds 2 blocks, which start at 0.0, 8.0 s."


@pytest.mark.parametrize("start", [0, 3])
def test_a_further_lead_that_ends_early_is_missing_from_there_on(saved, start):
    """A resting ECG may hold most leads for 2.5 s, and lead II for all 10 s."""
    short = dicom_group(COUNTS[: len(COUNTS) // 4], leads=["2:3"], MultiplexGroupTimeOffset=0)
    whole = dicom_group(leads=["2:2"], MultiplexGroupTimeOffset=0)
    alone = analyse_recording(open_recording(saved(dicom(whole)), start=start)).beats
    recording = open_recording(saved(dicom(short, whole)), start=start)
    np.testing.assert_equal(dict(analyse_recording(recording).beats), dict(alone))

    (other,) = recording.other_leads()
    wanted = np.where(np.arange(len(X)) < len(X) // 4, -X, np.nan)
    np.testing.assert_allclose(other.read(), wanted[start * FS :], atol=1e-9)


def test_marks_for_absent_samples(saved):
    marked = np.arange(len(X)) == 50
    padded = dicom_group(np.where(marked, -33768, COUNTS), WaveformPaddingValue=b"\0\x80")
    for content in (ishne(counts=np.where(marked, -32768, COUNTS)), dicom(padded)):
        assert np.isnan(open_recording(saved(content), lead="II").read()).tolist() == [*marked]


def test_leads_without_a_standard_name_are_still_ecg(saved):
    assert open_recording(saved(ishne(codes=(2, 3)))).lead in ("X", "Y")
    assert open_recording(saved(ishne(codes=(-9, 0)))).leads == ("ECG 1", "ECG 2")


def test_a_real_dicom_file_equals_pydicoms():
    path = Path(pydicom.__file__).parent / "data/test_files/waveform_ecg.dcm"
    channels = channels_of(path)
    assert [c.name for c in channels][:7] == ["I", "II", "III", "aVR", "aVL", "aVF", "V1"]
    found = np.stack([c.read(0, c.samples) for c in channels], 1)
    np.testing.assert_array_equal(found, pydicom.dcmread(path).waveform_array(0))


def test_an_averaged_beat_is_no_recording(saved):
    assert_refused(saved(dicom(dicom_group(**MEDIAN))), "averaged beat")
    assert_refused(saved(aecg(aecg_series(code="REPRESENTATIVE_BEAT"))), "averaged beat")


def test_acq_names_its_extra(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "bioread", None)
    assert_refused(saved(acq()), "'biopac' extra")


def test_a_folder_gives_recordings_and_not_their_parts(tmp_path):
    wanted = {
        "a.ecg": ishne(),
        "b.xml": aecg(),
        "c.mat": mat({"ecg": X}),
        "d.acq": b"",
        "e.dcm": b"",
    }
    others = {"r.mat": b"", "r.ecg": b"\0\0", "r.xml": b"<Annotations/>"}
    for name, content in (wanted | others).items():
        (tmp_path / name).write_bytes(content)
    write_wfdb(tmp_path)
    assert [path.name for path in recordings_in(tmp_path)] == [*wanted, "r.hea"]
