"""Every format gives a result or one sentence, at once, and never the name in its header."""

import gzip
import io
import struct
import zlib
from functools import cache

import numpy as np
import pytest
from hypothesis import given, strategies as st

from beatwarp.errors import BeatwarpError
from beatwarp.recordings import limits
from tests.host.recordings import writers
from tests.host.recordings.writers import PERSON, X, cell, channels_of, mat
from tests.recordings import FS, assert_one_sentence, assert_refused

STUDY = {"s": {"name": PERSON, "t": np.arange(200) / FS, "ecg": cell(X[:200]), "fs": FS}}
FORMATS = {
    "ISHNE": writers.ishne,
    "aECG": lambda: writers.aecg(writers.aecg_series(writers.COUNTS[:40])),
    "DICOM": lambda: writers.dicom(writers.dicom_group(writers.COUNTS[:40])),
    "AcqKnowledge": writers.acq,
    "AcqKnowledge, compressed": lambda: writers.acq(compressed=True),
    "MATLAB 4": lambda: mat({"fs": FS, "name": PERSON, "ecg": X[:200]}, 4),
    "MATLAB 5": lambda: mat(STUDY, 5),
    "MATLAB 7": lambda: mat(STUDY, 7),
    "MATLAB 7.3": lambda: mat(STUDY, 7.3),
    "LabChart": lambda: mat(dict(reversed(writers.labchart_variables().items())), 5),
    "LabChart text": lambda: (writers.labchart_text(X[:20]) * 2).encode(),
    "BIOPAC text": lambda: writers.biopac_text()[:600].encode(),
    "Withings": lambda: writers.withings(*[writers.COUNTS[:40]] * 2).encode(),
}


@cache
def sample(name):
    return FORMATS[name]()


def all_that_is_said(path):
    try:
        channels = channels_of(path)
        for channel in channels:
            count = min(channel.samples, 5000)
            assert not count or len(channel.read(channel.samples - count, count)) == count
    except BeatwarpError as error:
        assert_one_sentence(str(error))
        return str(error)
    return str([(channel.name, channel.unit) for channel in channels])


PATCHES = st.sampled_from([b"\0", b"\xff", b"\xff\xff\xff\x7f", b"\0" * 8, b"9", b"\n", b"e999"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FORMATS)
@given(st.lists(st.tuples(st.integers(0, 3000), PATCHES | st.binary(max_size=4)), max_size=3))
def test_overwritten_bytes(tmp_path_factory, name, patches):
    content = bytearray(sample(name))
    for place, patch in patches:
        place %= len(content)
        content[place : place + len(patch)] = patch
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content)
    assert PERSON not in all_that_is_said(path)


@pytest.mark.parametrize("name", [name for name in FORMATS if "text" not in name])
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_cut_off_file_is_refused(saved, name, share):
    content = sample(name)[: int(share * len(sample(name)))]
    assert "cut off" in (said := all_that_is_said(saved(content))) or "damaged" in said


def nested(depth):
    return {"a": nested(depth - 1)} if depth else {"ecg": X}


def packed_variable(claimed_bytes, zeros):
    packed = zlib.compress(struct.pack("<II", 14, claimed_bytes) + bytes(zeros))
    return mat({}) + struct.pack("<II", 15, len(packed)) + packed


def hdf5_with(**dataset):

    import h5py

    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as root:
        root.create_dataset("ecg", dtype="f8", **dataset)
    return b"MATLAB 7.3".ljust(512) + file.getvalue()[512:]


def nested_dicom(depth):
    sequence_and_item = b"\0\x54\0\1SQ\0\0\xff\xff\xff\xff" + b"\xfe\xff\0\xe0\xff\xff\xff\xff"
    return sample("DICOM").partition(b"\0\x54\0\1SQ")[0] + sequence_and_item * depth


BEYOND = {
    "deep struct": (lambda: mat(nested(70)), "64 levels"),
    "deep struct, 7.3": (lambda: mat(nested(70), 7.3), "64 levels"),
    "many signals": (lambda: mat({"x": np.zeros((513, 600), "i1")}), "limit of 512"),
    "large variable": (lambda: packed_variable(1 << 31, 100), "200 times"),
    "larger than it says": (lambda: packed_variable(64, 1 << 24), "damaged"),
    "large dataset": (lambda: hdf5_with(shape=(1, 1 << 40), chunks=(1, 64)), "200 times"),
    "outside data": (lambda: hdf5_with(shape=(1, 200), external="mine.bin"), "other files"),
    "deep XML": (lambda: "<AnnotatedECG>" + "<a>" * 100_000, "64 levels"),
    "entities": (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><AnnotatedECG>&b;', "entities"),
    "deep DICOM": (lambda: nested_dicom(5000), "too deeply"),
    "many items": (lambda: nested_dicom(50_001), "50,000 DICOM items"),
    "long ISHNE": (lambda: writers.ishne(claimed=1 << 31), "cut off"),
    "many blocks": (lambda: writers.labchart_text([]) * 1001, "1,000 blocks"),
    "many recordings": (lambda: writers.withings(*[np.arange(2)] * 1001), "1,000 recordings"),
}


@pytest.mark.parametrize("case", BEYOND)
def test_limits(saved, case):
    write, cause = BEYOND[case]
    assert_refused(saved(write()), cause)


def test_gzip_has_the_same_limit(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LOADED_BYTES", 1000)
    assert_refused(saved(gzip.compress(b"0\n" * 1_000_000)), "200 times")


ROWS = "".join(f"{i},{x}\n" for i, x in enumerate(X[:500]))
FOREIGN = {
    "JSON": [f'{{"fs": 360, "ecg": {X.tolist()}}}', '[\n {"t": 1},\n' * 99, '{"v": 1}\n' * 99],
    "XML, but no HL7 aECG": [f'<?xml version="1.0"?>\n<{PERSON}>\n{ROWS}', f"<a>\n<b>\n{ROWS}"],
    "GE XML": [f'<?xml version="1.0"?>\n<RestingECG>\n{ROWS}'.encode("utf-16")],
    "Philips XML": [f'<restingecgdata xmlns="a">\n{ROWS}'],
    "HTML": [f"<!DOCTYPE html>\n{ROWS}"],
    "SCP-ECG": [bytes(16) + b"SCPECG" + ROWS.encode()],
    "HDF5": [b"\x89HDF\r\n\x1a\n" + bytes(99)],
    "WAV": [b"RIFF\0\n\0\0WAVE"],
    "ISHNE file of annotations": [b"ANN  1.0" + bytes(600)],
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_other_formats_are_refused_by_name(saved, kind):
    for content in FOREIGN[kind]:
        assert_refused(saved(content), kind, fs=FS)
        assert PERSON not in all_that_is_said(saved(content))
