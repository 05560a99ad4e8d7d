import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from beatwarp.recordings import open_recording
from beatwarp.recordings.matlab.classic import read_version_4, read_version_5, version_4_order
from beatwarp.recordings.storage import open_storage
from tests.host.recordings.writers import (
    COUNTS,
    PERSON,
    X,
    cell,
    channels_of,
    labchart_variables,
    mat,
    with_gap,
)
from tests.recordings import FS, assert_refused

T = np.arange(len(X)) / FS
BELT = np.sin(T)
PAIR = np.stack([BELT, X])

WORKSPACES = {
    "row": ({"ecg": X, "Fs": FS}, "ecg"),
    "column": ({"x": X[:, None], "sampling_rate": FS}, "x"),
    "unit in the name": ({"ecg_uV": 1000 * X, "SamplingFrequency": FS}, "ecg_uV"),
    "unit beside": ({"ecg": X / 1000, "ecg_unit": "V", "fsample": f"{FS} Hz"}, "ecg"),
    "step": ({"ecg": X, "dt": 1 / FS}, "ecg"),
    "vague rate": ({"ecg": X, "freq": FS}, "ecg"),
    "times": ({"t": T, "signal": X, "freq": 100}, "signal"),
    "times in ms": ({"time_ms": 1000 * T, "ecg": X}, "ecg"),
    "date numbers": ({"tm": 739_252 + T / 86_400, "ecg": X}, "ecg"),
    "column of times": ({"data": np.stack([T, X], 1)}, "data(:,2)"),
    "beats beside": ({"sig": X, "amp": X[:120], "peaks": np.arange(999), "srate": FS}, "sig"),
    "a rate each": ({"resp": BELT[::2], "fs_resp": FS / 2, "ecg": X, "fsECG": FS}, "ecg"),
    "struct": ({PERSON: {"ECG": X, "name": PERSON, "header": {"Fs": FS}}}, "ECG"),
    "a struct each": ({"resp": {"data": BELT, "fs": 90}, "ecg": {"data": X, "fs": FS}}, "ecg.data"),
    "cells": ({"data": cell(BELT, X), "labels": cell("Resp", "II"), "fs": [90, FS]}, "II"),
    "FieldTrip": (
        {"d": {"trial": cell(PAIR), "time": cell(T), "label": cell("EOG", "ECG"), "fsample": FS}},
        "ECG",
    ),
    "AcqKnowledge": (
        {
            "data": PAIR.T * 1000,
            "labels": ["RSP100C", "ECG100C"],
            "units": ["Volts", "uV"],
            "isi": 1000 / FS,
            "isi_units": "ms",
            "start_sample": 0,
        },
        "ECG100C",
    ),
}


@pytest.mark.parametrize("version", [5, 7, 7.3])
@pytest.mark.parametrize("case", WORKSPACES)
def test_workspace(saved, case, version):
    variables, lead = WORKSPACES[case]
    recording = open_recording(saved(mat(variables, version)))
    assert (recording.lead, recording.fs) == (lead, FS)
    np.testing.assert_allclose(recording.read(), X, atol=1e-9)
    np.testing.assert_allclose(recording.read(77, 5), X[77:82], atol=1e-9)


def test_struct_arrays_as_eeglab_saves_them(saved):
    places = np.array([("Cz",), ("EKG",)], [("labels", object)])
    path = saved(mat({"EEG": {"data": PAIR, "srate": FS, "times": 1e3 * T, "chanlocs": places}}))
    assert [(c.name, c.fs) for c in channels_of(path)] == [("Cz", FS), ("EKG", FS)]


def test_only_leads_of_one_recording_belong_together(saved):
    path = saved(mat({"I": X, "II": X, "ecg1": X, "ecg2": X, "both": PAIR}))
    takes = [channel.take for channel in channels_of(path)]
    assert [takes.index(take) for take in takes] == [0, 0, 2, 3, 4, 4]


def test_physionets_val_without_its_header(saved):
    counts = np.stack([COUNTS, -COUNTS]).astype("i2")
    counts[0, 5] = -32768
    path = saved(mat({"val": counts}, version=4))
    assert_refused(path, "--fs")
    wanted = np.where(counts[0] == -32768, np.nan, COUNTS)
    np.testing.assert_array_equal(open_recording(path, fs=FS, lead="val(1,:)").read(), wanted)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"ecg": X, "fs": 250, "srate": 500}, "250, 500"),
        ({"ecg": X, "resp": {"data": BELT, "fs": 100}}, "--fs"),
        ({"ecg": X, "resp": BELT, "fs_resp": 100}, "--fs"),
        ({"ecg": X, "freq": 60, "n": np.arange(len(X))}, "--fs"),
        ({"fs": FS, "ecg": X + 1j, "name": PERSON}, "no vector or matrix"),
    ],
)
def test_nothing_is_guessed(saved, variables, cause):
    assert_refused(saved(mat(variables)), cause)


@pytest.mark.parametrize("version", [4, 7, 7.3])
def test_labchart(saved, version):
    path = saved(mat(labchart_variables(), version))
    described = [(c.name, c.unit, c.fs) for c in channels_of(path)]
    assert described == [("Pressure", "mmHg", 20), ("ECG", "V", FS)]
    np.testing.assert_allclose(open_recording(path).read(), with_gap(15), atol=1e-9)


@pytest.mark.parametrize("second_block_s", [0, 90 * 86_400])
def test_blocks_that_overlap_or_lie_months_apart_follow_each_other(saved, second_block_s):
    recording = open_recording(saved(mat(labchart_variables(second_block_s))))
    np.testing.assert_allclose(recording.read(), with_gap(2), atol=1e-9)
    assert "a gap of 2 s" in recording.notes[0]


def test_labchart_with_a_matrix_a_block(saved):
    variables = {}
    for block, (part, times) in enumerate(
        zip(np.split(PAIR, 2, 1), np.split(T, 2), strict=True), 1
    ):
        variables[f"data_block{block}"] = part
        variables[f"ticktimes_block{block}"] = times + 3 * block
        variables[f"titles_block{block}"] = ["Belt", "ECG"]
        variables[f"units_block{block}"] = ["V", "mV"]
    np.testing.assert_allclose(open_recording(saved(mat(variables, 4))).read(), with_gap(3))


def test_files_that_matlab_wrote_equal_scipys():
    """SciPy ships them: versions 4 to 7.4, in both byte orders."""
    compared = 0
    for path in (Path(scipy.io.matlab.__file__).parent / "tests/data").glob("test*_[4-7]*.mat"):
        if "hdf5" in path.name:
            continue
        storage = open_storage(path)
        found = (read_version_4 if version_4_order(path.read_bytes()) else read_version_5)(storage)
        with warnings.catch_warnings(action="ignore"):
            wanted = scipy.io.loadmat(path)
        for place, matrix in found.numbers.items():
            np.testing.assert_array_equal(matrix.whole(), follow(wanted, place))
        for place, rows in found.texts.items():
            assert rows == ([row.strip() for row in follow(wanted, place)] or [""])
        compared += len(found.numbers) + len(found.texts)
    assert compared > 100


def follow(variables, place):
    value = variables[place[0]]
    for part in place[1:]:
        if part[0] in "{(":
            value = value.ravel("F")[int(part[1:-1]) - 1]
        else:
            value = value[part] if np.ndim(value) == 0 else value[part][0, 0]
    return value
