import gzip

import edfio
import numpy as np
import pytest

from beatwarp.recordings import open_recording
from tests.recordings import FS, assert_refused, ecg


def write_edf(path, labels=("EEG Fpz-Cz", "EKG", "ECG V1")):
    bdf = path.suffix == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals = [signal(np.linspace(90, 99, 10), 1, label="SpO2")]
    signals += [
        signal(ecg() * 1000 * gain, FS, label=label, physical_dimension="uV")
        for gain, label in enumerate(labels, 1)
    ]
    file(signals, annotations=[edfio.EdfAnnotation(1, None, "lights off")]).write(path)
    return path


def patch(path, offset, text):
    content = bytearray(path.read_bytes())
    content[offset : offset + len(text)] = text.encode()
    path.write_bytes(content)


@pytest.mark.parametrize(("name", "read"), [("a.edf", edfio.read_edf), ("a.bdf", edfio.read_bdf)])
def test_the_ecg_is_found_and_equals_edfios(tmp_path, name, read):
    path = write_edf(tmp_path / name)
    recording, wanted = open_recording(path), read(path).signals[2].data / 1000
    assert (recording.lead, recording.fs, recording.unit) == ("EKG", FS, "uV")
    for first, count in ((0, 3600), (359, 2), (400, 10), (700, 2000)):
        np.testing.assert_allclose(recording.read(first, count), wanted[first:][:count], atol=1e-9)
    assert [other.lead for other in recording.other_leads()] == ["ECG V1"]


def test_discontinuous_records_leave_a_gap(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    whole = open_recording(path).read()
    path.write_bytes(path.read_bytes().replace(b"+9\x14\x14\0\0", b"+12\x14\x14\0"))
    patch(path, 192, "EDF+D")
    wanted = np.insert(whole, 9 * FS, np.full(3 * FS, np.nan))
    np.testing.assert_array_equal(open_recording(path).read(), wanted)


def test_recorder_that_was_not_stopped(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    patch(path, 236, "-1      ")
    path.write_bytes(gzip.compress(path.read_bytes()[:-5]))
    assert open_recording(path).samples == 9 * FS


@pytest.mark.parametrize(
    ("offset", "text", "cause"),
    [(236, "99999999", "limit of 31"), (252, "9999", "limit of 512"), (244, "often", "duration")],
)
def test_bad_edf_header(tmp_path, offset, text, cause):
    patch(write_edf(tmp_path / "a.edf"), offset, text)
    assert_refused(tmp_path / "a.edf", cause)


@pytest.mark.parametrize("size", [100, 600, -1])
def test_cut_off_edf(tmp_path, size):
    path = write_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:size])
    assert_refused(path, "cut off")


def test_edf_without_an_ecg_lists_its_signals(tmp_path):
    assert_refused(write_edf(tmp_path / "a.edf", ["EEG Fpz-Cz"]), "'EEG Fpz-Cz'", "--lead")


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2", "u2"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("axis", [0, 1])
def test_npy_of_any_type_and_order(tmp_path, dtype, order, axis):
    counts = np.rint(1000 + 200 * ecg())
    table = np.stack([counts + 1, counts, counts + 2], axis=axis).astype(dtype, order=order)
    np.save(tmp_path / "a.npy", table)
    assert_refused(tmp_path / "a.npy", "--lead", fs=FS)
    recording = open_recording(tmp_path / "a.npy", fs=FS, lead="1", start=1)
    np.testing.assert_array_equal(recording.read(), counts[FS:])


@pytest.mark.parametrize(
    "array", [np.array([{}, {}]), np.zeros((4, 4, 4)), np.array(["a", "b"]), np.zeros(9, complex)]
)
def test_npy_that_holds_no_signal(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert_refused(tmp_path / "a.npy", "real numbers", fs=FS)


@pytest.mark.parametrize("size", [7, 50, -1])
def test_cut_off_npy(tmp_path, size):
    path = tmp_path / "a.npy"
    np.save(path, ecg())
    path.write_bytes(path.read_bytes()[:size])
    assert_refused(path, "cut off", fs=FS)
