"""QRS detection beside its peers. Each gets the same signal in mV, and runs with its defaults."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import wfdb
from neurokit2 import ecg_clean, ecg_findpeaks
from numpy.typing import NDArray
from sleepecg import detect_heartbeats
from wfdb.processing import xqrs_detect

from beatwarp import analyse
from beatwarp.evaluation import DS1, DS2, PACED, Reference, Score, read_reference, score
from beatwarp.evaluation.scoring import LEARNING_S, WINDOW_S
from benchmarks.labels import conditions
from tools.common import DATA
from tools.tables import table

Signal = NDArray[np.float64]

PEERS: dict[str, Callable[[Signal, int], Any]] = {
    "sleepecg": detect_heartbeats,
    "NeuroKit2": lambda signal, fs: ecg_findpeaks(ecg_clean(signal, fs), fs)["ECG_R_Peaks"],
    "wfdb's XQRS": lambda signal, fs: xqrs_detect(signal, fs, verbose=False),
}


class Case(NamedTuple):
    column: str
    signal: Signal
    reference: Reference
    start_s: float = 0


def cases() -> Iterator[Case]:
    for condition, record in conditions():
        if condition != "Second lead":
            yield Case(condition, record.recording.read(), record.reference, LEARNING_S)
    for header in sorted((DATA / "qtdb").glob("*.hea")):
        if header.stem.removeprefix("sel") not in (*DS1, *DS2, *PACED):
            path = header.with_suffix("")
            marks = read_reference(path, "q1c")
            # One minute of each lead, which holds the first marks.
            first = max(int(marks.samples[0] - 20 * marks.fs), 0)
            for signal in wfdb.rdrecord(str(path)).p_signal[first : first + 15_000].T:
                yield Case("qtdb", signal, _marked(marks, first, len(signal)))
    for header in sorted((DATA / "ludb" / "data").glob("*.hea")):
        path = header.with_suffix("")
        leads = wfdb.rdrecord(str(path))
        for lead, signal in zip(leads.sig_name, leads.p_signal.T, strict=True):
            yield Case("ludb", signal, _marked(read_reference(path, lead), 0, len(signal)))


def _marked(marks: Reference, first: int, count: int) -> Reference:
    """Only some beats are marked: leaves out the ends, and what lies between distant marks."""
    samples, reach = marks.samples - first, round(WINDOW_S * marks.fs)
    samples = samples[samples < count - reach]
    bounds = np.concatenate([[-count], samples, [2 * count]])
    apart = np.flatnonzero(np.diff(bounds) > 1.5 * np.median(np.diff(samples)))
    unscored = np.column_stack([bounds[apart] + reach, bounds[apart + 1] - reach])
    return replace(marks, samples=samples, classes=marks.classes[: len(samples)], flutter=unscored)


def detections(signal: Signal, fs: int) -> Iterator[tuple[str, Any]]:
    beats = analyse(signal, fs)
    yield "beatwarp, live", beats.sample[beats.found_by != "host"]
    yield "beatwarp, second look", beats.sample[beats.found_by != "chip"]
    for name, detect in PEERS.items():
        yield name, detect(signal, fs)


def peers() -> str:
    warnings.simplefilter("ignore")
    scores: dict[str, dict[str, Score]] = defaultdict(lambda: defaultdict(Score))
    for column, signal, reference, start_s in cases():
        for name, found in detections(np.ascontiguousarray(signal), round(reference.fs)):
            scores[name][column] += score(reference, np.asarray(found, np.int64), start_s=start_s)
    return table(
        ["F1 of QRS, %", *scores["sleepecg"]],
        ([name, *(f"{x.qrs.f1:.2f}" for x in row.values())] for name, row in scores.items()),
    )
