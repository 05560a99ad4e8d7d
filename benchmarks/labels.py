"""The labels of DS2, of hand-held strips and of paced records."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from beatwarp import Config, Settings
from beatwarp.analysis import Beats, analyse_recording
from beatwarp.analysis.evaluating import scores_of
from beatwarp.enrolment.enrolling import enrol
from beatwarp.evaluation import PACED, Reference, Score, true_classes
from beatwarp.evaluation.database import AnnotatedRecord, open_database
from beatwarp.evaluation.scoring import LEARNING_S, partners_of
from beatwarp.recordings import Recording, open_recording
from tools.common import DATA, strip_classes
from tools.noise import with_noise
from tools.tables import table

MOSTLY_S = "232"
LEVELS_DB = (12, 6, 0)


def ds2() -> list[AnnotatedRecord]:
    return open_database([DATA / "mitdb"], records="DS2")[0]


def one_lead(record: AnnotatedRecord, other: bool = False) -> AnnotatedRecord:
    recording = record.recording
    if other:
        recording = recording.with_lead(1 - recording.leads.index(recording.lead))
    return replace(record, recording=Recording.from_array(recording.read(), recording.fs))


def conditions() -> Iterator[tuple[str, AnnotatedRecord]]:
    """Each record of DS2 in one lead: clean, in its second lead, and in noise that only scores."""
    for record in ds2():
        yield "Clean", one_lead(record)
        yield "Second lead", one_lead(record, other=True)
        yield from ((f"{db} dB", with_noise(record, db, scored=True)) for db in LEVELS_DB)


def noise() -> str:
    scores: dict[str, tuple[Score, Score]] = defaultdict(lambda: (Score(), Score()))
    for condition, record in conditions():
        live, second = scores_of(record, analyse_recording(record.recording).beats)
        live_sum, second_sum = scores[condition]
        scores[condition] = live_sum + live, second_sum + second
    columns = [f"{name}, {way}" for name in "VS" for way in ("live", "second look")]
    return table(
        ["F1, %", *columns],
        (
            [name, *(f"{getattr(x, kind).f1:.1f}" for kind in "vs" for x in both)]
            for name, both in scores.items()
        ),
    )


def family_figures(
    reference: Reference, samples: NDArray[np.int64], family: NDArray[np.int32]
) -> tuple[int, int, int]:
    """How many N, S and V beats are in their family's minority of V or not V, how many there
    are in all, and the number of families.
    """
    classes = true_classes(reference, samples)
    counted = np.isin(classes, ["N", "S", "V"]) & ~reference.in_flutter(samples)
    sizes, v = np.bincount(family[counted]), np.bincount(family[counted], classes[counted] == "V")
    return int(np.minimum(v, sizes - v).sum()), int(counted.sum()), len(np.unique(family))


def _ways(record: AnnotatedRecord) -> Iterator[tuple[str, Beats]]:
    reference = record.reference
    start = open_recording(DATA / "mitdb" / record.name, seconds=LEARNING_S)
    early = reference.samples < start.samples
    marks = Reference.from_annotations(
        reference.samples[early], reference.symbols[early].tolist(), reference.fs
    )
    for prefix, bank in (("", None), ("enrolled, ", enrol(start, marks, Config(), Settings()))):
        for leads, recording in (
            ("one lead", one_lead(record).recording),
            ("two leads", record.recording),
        ):
            yield f"{prefix}second look, {leads}", analyse_recording(recording, bank=bank).beats


@cache
def _clean_results() -> tuple[dict[str, dict[str, Score]], list[tuple[int, int, int]]]:
    """The scores by way and by record, and each record's ``family_figures``."""
    scores: dict[str, dict[str, Score]] = defaultdict(dict)
    figures = []
    for record in ds2():
        prompts = analyse_recording(one_lead(record).recording, prompt=True).prompts
        assert prompts is not None
        scores["prompt"][record.name] = record.score(prompts["sample"], prompts["label"])
        for way, beats in _ways(record):
            live, second = scores_of(record, beats)
            scores[way.replace("second look", "live").rpartition(",")[0]][record.name] = live
            scores[way][record.name] = second
            if way == "second look, one lead":
                figures.append(family_figures(record.reference, beats.sample, beats.family))
    return scores, figures


def clean() -> str:
    rows = []
    for way, records in _clean_results()[0].items():
        gross = sum(records.values(), Score())
        others = sum((each for name, each in records.items() if name != MOSTLY_S), Score())
        rows.append((way, gross.qrs, gross.v, gross.s, others.s))
    return table(("Se / +P, %", "QRS", "V", "S", f"S without {MOSTLY_S}"), rows)


def families() -> str:
    wrong, counted, counts = np.transpose(_clean_results()[1])
    header = "Families of a record, median", "At most", "Beats on the wrong side of V / not V"
    share = wrong.sum() / counted.sum()
    return table(header, [[f"{np.median(counts):g}", counts.max(), f"{share:.2%}"]])


def strangers() -> str:
    """Hand-held strips that experts call normal, and paced records."""
    names = [name for name, rhythm in strip_classes(scored=True).items() if rhythm == "N"]
    strips = [analyse_recording(open_recording(DATA / "challenge-2017" / x)).beats for x in names]
    paced, _ = open_database([DATA / "mitdb"], records=",".join(PACED))
    paced_beats = [analyse_recording(one_lead(record).recording).beats for record in paced]
    rows = []
    for way, column, absent in (("Live", "live_label", "host"), ("Second look", "label", "chip")):
        labels = [beats[column][beats.found_by != absent] for beats in strips]
        of_paced = []
        for record, beats in zip(paced, paced_beats, strict=True):
            kept = beats.found_by != absent
            symbols = np.append(record.reference.symbols, "")
            is_paced = symbols[partners_of(record.reference, beats.sample[kept])] == "/"
            of_paced.append(beats[column][kept][is_paced])
        shares = (
            np.mean(["V" in x for x in labels]),
            np.mean(np.concatenate(labels) == "Q"),
            np.mean(np.concatenate(of_paced) == "V"),
        )
        rows.append([way, *(f"{share:.1%}" for share in shares)])
    header = f"Of {len(names)} normal strips, with a V", "Their beats, Q", "Paced beats, V"
    return table(["Label", *header], rows)
