"""The recordings that may train. ../shared/data/README.md says which they are."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import soxr
import wfdb
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from beatwarp.beats.cutting import windows
from beatwarp.evaluation import DS1, Reference
from beatwarp.model.contract.config import COUNTS_PER_MV, SAMPLE_RATE_HZ as SECOND, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.detector import Detector
from beatwarp.model.filter import Filter
from tools.common import DATA, strip_classes
from training.scenes.scene import Scene, Wave

_BAND = butter(2, (1, 30), "bandpass", fs=SECOND, output="sos")
_ALIKE = 0.88
"""A beat that correlates so well with its recording's median beat is taken for a normal one."""


class Annotated(NamedTuple):
    """A record whose every beat experts have labelled."""

    name: str
    leads: Wave
    """One a row."""
    reference: Reference
    fibrillates: NDArray[np.float32]


def annotated() -> Iterator[Annotated]:
    """DS1 of the MIT-BIH Arrhythmia Database, and the Supraventricular Arrhythmia Database."""
    svdb = sorted(path.stem for path in (DATA / "svdb").glob("*.hea"))
    for name in [*(f"mitdb/{x}" for x in DS1), *(f"svdb/{x}" for x in svdb)]:
        notes = wfdb.rdann(str(DATA / name), "atr")
        samples = np.rint(notes.sample * SECOND / notes.fs).astype(np.int64)
        reference = Reference.from_annotations(samples, notes.symbol, SECOND)
        # svdb marks no rhythm.
        fibrillates = np.full(len(reference.samples), 0 if "mitdb" in name else np.nan, np.float32)
        for at, note in zip(samples, notes.aux_note, strict=True):
            if note.startswith("(") and "mitdb" in name:
                fibrillates[reference.samples >= at] = note.startswith(("(AFIB", "(AFL"))
        yield Annotated(name, _leads(name), reference, fibrillates)


def unannotated() -> Iterator[tuple[str, Scene]]:
    """Many more people, each with a scene that is model-labelled.

    Only beats that are surely of the person's usual shape are listed.
    """
    for name, rhythm in strip_classes(scored=False).items():
        if rhythm != "~":
            yield name, _model_labelled(f"strip {rhythm}", _leads(f"challenge-2017/{name}")[0])
    for path in sorted((DATA / "qtdb").glob("*.hea")):
        is_excerpt = len(path.stem) == 6 and path.stem[3] in "128"  # of MIT-BIH or svdb
        if not is_excerpt and not path.stem.startswith(("sel1", "sel2")):
            for lead in _leads(f"qtdb/{path.stem}"):
                yield path.stem, _model_labelled("qtdb", lead[: 60 * SECOND])
    for path in sorted((DATA / "ludb" / "data").glob("*.hea")):
        for lead in _leads(f"ludb/data/{path.stem}"):
            yield f"ludb/{path.stem}", _model_labelled("ludb", lead)


def _leads(name: str) -> Wave:
    record = wfdb.rdrecord(str(DATA / name), return_res=32)
    signals = np.nan_to_num(record.p_signal - np.nanmedian(record.p_signal, axis=0))
    return np.ascontiguousarray(soxr.resample(signals, record.fs, SECOND).T)


def _model_labelled(kind: str, signal: Wave) -> Scene:
    words = (signal * COUNTS_PER_MV).clip(-8000, 8000).astype(np.int16)
    filtered = Filter().process(np.pad(words, (0, 4 * SECOND), "edge"))
    found = Detector(Config()).process(filtered, Settings().detector_floor)["sample"]
    found = found[(found >= 36) & (found < len(signal) - 72)]
    known = np.zeros(len(signal), bool)
    if len(found) < 6:
        return Scene(kind, signal, found[:0], np.zeros(0, "U1"), np.zeros(0, np.float32), known)

    beats = windows(sosfiltfilt(_BAND, signal), found - 36, 108)
    beats = beats - beats.mean(axis=1, keepdims=True)
    beats /= np.linalg.norm(beats, axis=1, keepdims=True) + 1e-9
    usual = np.median(beats, axis=0)
    samples = found[beats @ usual > _ALIKE * np.linalg.norm(usual)]

    # Between two sure beats that are one usual interval apart, there is no other.
    rr = np.median(np.diff(found))
    low, high = (0.4, 1.6) if kind == "strip A" else (0.8, 1.25)
    for first, end in pairwise(samples):
        known[first:end] = low * rr < end - first < high * rr
    rhythm = {"strip A": 1, "strip N": 0}.get(kind, np.nan)
    absent = {"strip A": "S", "strip N": "VS"}.get(kind, "")
    fibrillates = np.full(len(samples), rhythm, np.float32)
    return Scene(kind, signal, samples, np.full(len(samples), "N"), fibrillates, known, absent)
