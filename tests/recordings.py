"""The demo ECG as files, and what a refusal must look like."""

import re
from functools import cache

import numpy as np
import pytest

from beatwarp.errors import BeatwarpError
from beatwarp.recordings import open_recording

FS = 360


@cache
def ecg(seconds=10):
    """In mV, to three decimals."""
    return open_recording(seconds=seconds).read().round(3)


def write_table(path, seconds=10, heading="time (s),ECG (mV)"):
    rows = [f"{i / FS:.5f},{value:.3f}" for i, value in enumerate(ecg(seconds))]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([heading, *rows, ""]), encoding="utf-8")
    return path


def write_wfdb(folder, name="r", seconds=10, lead="MLII"):
    digital = np.rint(ecg(seconds) * 200).astype("<i2")
    digital.tofile(folder / f"{name}.dat")
    header = folder / f"{name}.hea"
    header.write_text(f"{name} 1 {FS} {len(digital)}\n{name}.dat 16 200 12 0 0 0 0 {lead}\n")
    return header


def assert_one_sentence(text, *parts):
    """A cause, a colon and a cure."""
    assert re.fullmatch(r"[^\n]+: [^\n]+\.\n?", text), text
    assert not re.search(r"\. [A-Z]", text), text
    for part in parts:
        assert part in text


def assert_refused(source, *parts, **options):
    with pytest.raises(BeatwarpError) as refusal:
        open_recording(source, **options)
    assert_one_sentence(str(refusal.value), *parts)
