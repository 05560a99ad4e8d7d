"""QRS detection beside its peers: ``python -m benchmarks.detection [DETECTOR ...]``.

Every detector gets the same signal in mV at its own rate, and runs with its defaults.
"""

import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import wfdb
from numpy.typing import NDArray

from beatwarp.evaluation import DS1, DS2, PACED, Reference, Score, read_reference, score
from beatwarp.evaluation.scoring import LEARNING_S, WINDOW_S, partners_of
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import flush_samples
from beatwarp.model.detector import Detector
from beatwarp.model.filter import Filter
from beatwarp.recordings import Recording, chip_samples, open_recording
from tools.common import DATA, print_table

Signal = NDArray[np.float64]
MITDB = (*DS1, *DS2, *PACED)


def ours(signal: Signal, fs: float) -> Any:
    chip, config = chip_samples(Recording.from_array(signal, fs)), Config()
    filtered = Filter().process(np.pad(chip.words, (0, flush_samples(config)), constant_values=GAP))
    beats = Detector(config).process(filtered, Settings().detector_floor)
    return chip.input_sample(beats["sample"])


def sleepecg(signal: Signal, fs: float) -> Any:
    from sleepecg import detect_heartbeats

    return detect_heartbeats(signal, fs)


def neurokit2(signal: Signal, fs: float) -> Any:
    from neurokit2 import ecg_clean, ecg_findpeaks

    return ecg_findpeaks(ecg_clean(signal, int(fs)), int(fs))["ECG_R_Peaks"]


def xqrs(signal: Signal, fs: float) -> Any:
    from wfdb.processing import xqrs_detect

    return xqrs_detect(signal, fs, verbose=False)


DETECTORS: dict[str, Callable[[Signal, float], Any]] = {
    "beatwarp": ours,
    "sleepecg": sleepecg,
    "NeuroKit2": neurokit2,
    "wfdb-XQRS": xqrs,
}


class Case(NamedTuple):
    name: str
    signal: Signal
    reference: Reference
    columns: dict[str, float]
    """The columns that the case counts in, each with the second that scoring starts at."""


def cases() -> Iterator[Case]:
    for name in MITDB:
        recording = open_recording(DATA / "mitdb" / name)
        part = "DS1" if name in DS1 else "DS2" if name in DS2 else "paced"
        columns = {"All 48": LEARNING_S, part: LEARNING_S, "All 48, whole": 0}
        yield Case(name, recording.read(0, recording.samples), read_reference(recording), columns)
    for name in ("118e06", "119e06"):
        path = DATA / "nstdb" / name
        signal = wfdb.rdrecord(str(path)).p_signal[:, 0]
        yield Case(name, signal, read_reference(path), {"nstdb, 6 dB": LEARNING_S})
    for header in sorted((DATA / "qtdb").glob("*.hea")):
        if header.stem.removeprefix("sel") not in MITDB:
            path = header.with_suffix("")
            marks = read_reference(path, "q1c")
            # One minute of each lead, which holds the first marks.
            first = max(int(marks.samples[0] - 20 * marks.fs), 0)
            for signal in wfdb.rdrecord(str(path)).p_signal[first : first + 15_000].T:
                yield Case(path.name, signal, _marked(marks, first, len(signal)), {"qtdb": 0})
    for header in sorted((DATA / "ludb" / "data").glob("*.hea")):
        path = header.with_suffix("")
        record = wfdb.rdrecord(str(path))
        for lead, signal in zip(record.sig_name, record.p_signal.T, strict=True):
            marks = _marked(read_reference(path, lead), 0, len(signal))
            yield Case(f"{path.name} {lead}", signal, marks, {"ludb": 0})


def _marked(marks: Reference, first: int, count: int) -> Reference:
    """Only some beats are marked: leaves out the ends, and what lies between distant marks."""
    samples, reach = marks.samples - first, round(WINDOW_S * marks.fs)
    samples = samples[samples < count - reach]
    bounds = np.concatenate([[-count], samples, [2 * count]])
    apart = np.flatnonzero(np.diff(bounds) > 1.5 * np.median(np.diff(samples)))
    unscored = np.column_stack([bounds[apart] + reach, bounds[apart + 1] - reach])
    return replace(marks, samples=samples, classes=marks.classes[: len(samples)], flutter=unscored)


@dataclass
class Tally:
    scores: dict[str, Score] = field(default_factory=lambda: defaultdict(Score))
    records: dict[str, Score] = field(default_factory=dict)
    errors_ms: list[Signal] = field(default_factory=list)
    seconds: float = 0

    def add(self, case: Case, detect: Callable[[Signal, float], Any]) -> None:
        reference, start = case.reference, time.process_time()
        found = np.asarray(detect(np.ascontiguousarray(case.signal), reference.fs), np.int64)
        seconds = time.process_time() - start
        for column, start_s in case.columns.items():
            self.scores[column] += score(reference, found, start_s=start_s)
        if "All 48" in case.columns:
            partners = partners_of(reference, found)
            errors = (found - reference.samples[partners])[partners >= 0]
            self.errors_ms.append(np.abs(errors) * 1000 / reference.fs)
            self.records[case.name] = score(reference, found)
            self.seconds += seconds

    def details(self) -> list[object]:
        gross, errors = self.scores["All 48"].qrs, np.concatenate(self.errors_ms)
        worst = sorted(self.records, key=lambda name: self.records[name].qrs.f1)[:3]
        return [
            gross.missed,
            gross.false,
            "{:.1f} / {:.1f}".format(*np.percentile(errors, [50, 95])),
            f"{self.seconds:.1f}",
            ", ".join(f"{name} ({self.records[name].qrs.f1:.1f})" for name in worst),
        ]


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore")
    tallies = {name: Tally() for name in names}
    for number, case in enumerate(cases()):
        for name, tally in tallies.items():
            if not number:  # imports and compiles
                DETECTORS[name](case.signal[:10_000], case.reference.fs)
            tally.add(case, DETECTORS[name])
    for columns in (["All 48", "DS1", "DS2", "All 48, whole"], ["qtdb", "ludb", "nstdb, 6 dB"]):
        rows = [[name, *(t.scores[c].qrs for c in columns)] for name, t in tallies.items()]
        print_table(["Se / +P, %", *columns], rows)
    print_table(
        ["All 48", "Missed", "False", "R error, ms (median / 95%)", "CPU, s", "Lowest F1"],
        [[name, *tally.details()] for name, tally in tallies.items()],
    )


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(DETECTORS):
        sys.exit(f"There is no detector {unknown.pop()}: choose from {', '.join(DETECTORS)}.")
    main(sys.argv[1:] or list(DETECTORS))
