"""Examples for the AF network: beat times of long recordings, and signals with their beats."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from beatwarp.analysis import analyse_recording
from beatwarp.beats import label_numbers
from beatwarp.beats.intervals import intervals
from beatwarp.beats.spans import inside
from beatwarp.evaluation import DS1, Reference, read_reference
from beatwarp.evaluation.database import AnnotatedRecord
from beatwarp.evaluation.episodes import Agreement
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.recordings import Recording, open_recording
from beatwarp.rhythm.atrial import (
    FEWEST_BEATS,
    LAYERS,
    MARGIN,
    Signal,
    beats_in_af,
    mirrored,
)
from beatwarp.rhythm.network import Floats
from beatwarp.weights import Weights
from benchmarks.rhythm import agreement, beat_times, names_in
from tools.common import DATA, strip_classes
from tools.noise import with_noise
from training.fitting import seeded
from training.rhythm.stack import Batch, fitted
from training.rhythm.variants import Record, variants

STEPS = 1500
_STEP_COLUMN = 2
"""Of the evidence: the change from one interval to the next."""
_ANSWERS = 40
"""The beats that are judged in one example."""
_DRAWS = {
    ("afdb", True): 7,
    ("afdb", False): 8,
    ("nsrdb", False): 9,
    ("DS1 times", True): 1,
    ("DS1 times", False): 2,
    ("svdb times", False): 3,
    ("strips times", True): 2,
    ("strips times", False): 3,
    ("strips", True): 7,
    ("strips", False): 16,
    ("DS1", True): 3,
    ("DS1", False): 5,
    ("svdb", False): 6,
    ("spliced", True): 3,
    ("spliced", False): 3,
}
"""How many examples of a batch come from each source, in AF and outside it."""


def load() -> list[Record]:
    records = []
    for database in ("afdb", "nsrdb"):
        for name in names_in(database):
            samples, reference = beat_times(database, name)
            rr_s = intervals(samples) / reference.fs
            records.append(Record(name, database, rr_s, _targets(reference, samples)))
    for name, label in strip_classes(scored=False).items():
        _, rr_s, signal = _analysed(open_recording(DATA / "challenge-2017" / name))
        targets = np.full(len(rr_s), label == "A", np.float32)
        records.append(Record(name, "strips", rr_s, targets, signal))
    for database, names in (("mitdb", DS1), ("vfdb", ["615"]), ("svdb", names_in("svdb"))):
        # Record 615 joins DS1, which has only two people in AF.
        source = "svdb" if database == "svdb" else "DS1"
        for name in names:
            recording = open_recording(DATA / database / name)
            reference = read_reference(recording)
            leads = [recording, *recording.other_leads()]
            if database == "mitdb":
                annotated = AnnotatedRecord(name, recording, reference, 0, 0)
                leads.append(with_noise(annotated, 9, scored=False).recording)
            for lead in leads:
                samples, rr_s, signal = _analysed(lead)
                records.append(Record(name, source, rr_s, _targets(reference, samples), signal))
    return [record for record in records if len(record.rr_s) >= FEWEST_BEATS]


def train(records: Sequence[Record], steps: int = STEPS) -> Weights:
    random = seeded(0)
    rows, targets, first = [], [], 0
    places: dict[tuple[str, bool], list[NDArray[np.intp]]] = {kind: [] for kind in _DRAWS}
    for source, judged, wanted in variants(records, random):
        margin = MARGIN + max(_ANSWERS - len(wanted) + 1, 0) // 2
        rows.append(mirrored(judged, margin).astype(np.float16))
        targets.append(np.pad(wanted, margin, "symmetric"))
        middles = targets[-1][MARGIN + _ANSWERS // 2 : 1 - MARGIN - _ANSWERS // 2]
        changes = np.abs(rows[-1][MARGIN + _ANSWERS // 2 :, _STEP_COLUMN], dtype=float)
        uneven = uniform_filter1d(changes, _ANSWERS) ** 2 + 0.05
        for in_af in (False, True):
            if (source, in_af) in places:
                starts = np.flatnonzero(middles == in_af)
                # Many people teach more than many hours of one person.
                count = 32 * bool(len(starts)) if "strips" in source else 8 * len(starts) ** 0.5
                if count:
                    # A steady rhythm teaches little, so the uneven parts come more often.
                    odds = np.ones(len(starts)) if in_af else uneven[starts]
                    chosen = random.choice(starts, int(count), p=odds / odds.sum())
                    places[source, in_af].append(first + chosen)
        first += len(rows[-1])
    all_rows, all_targets = np.concatenate(rows), np.concatenate(targets)
    choices = {kind: np.concatenate(each) for kind, each in places.items() if each}

    def draw() -> Batch:
        starts = [random.choice(each, _DRAWS[kind]) for kind, each in choices.items() if len(each)]
        beats = np.concatenate(starts)[:, None] + np.arange(_ANSWERS + 2 * MARGIN)
        return all_rows[beats].astype(np.float32), all_targets[beats[:, MARGIN:-MARGIN]]

    return fitted(LAYERS, draw, steps)


def scores(
    records: Sequence[Record], network: Weights
) -> Iterator[tuple[str, dict[str, Agreement]]]:
    """In beats, but a strip counts once: as AF if most of its beats are."""
    for record in records:
        ways = {record.source: record.signal}
        if record.signal:
            ways[f"{record.source}, times alone"] = None
        for way, signal in ways.items():
            found = inside(beats_in_af(record.rr_s, signal, network), np.arange(len(record.rr_s)))
            true, false = record.targets == 1, record.targets == 0
            if record.source == "strips":
                found, true, false = np.array([found.mean() > 0.5]), true[:1], false[:1]
            yield (
                way,
                {"in_af": agreement(found, true, false), "outside": agreement(~found, false, true)},
            )


def _analysed(recording: Recording) -> tuple[NDArray[np.int64], NDArray[np.float64], Signal]:
    analysis = analyse_recording(recording).accepted()
    centres, labels = analysis.events["sample"], label_numbers(analysis.beats.label)
    rr_s = intervals(centres, analysis.events["after_gap"]) / SAMPLE_RATE_HZ
    return analysis.beats.sample, rr_s, Signal(analysis.signal.words, centres, labels)


def _targets(reference: Reference, samples: NDArray[np.int64]) -> Floats:
    flutter = inside(reference.spans("(AFL"), samples)
    return np.where(flutter, np.nan, inside(reference.af, samples)).astype(np.float32)
