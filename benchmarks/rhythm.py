"""Fibrillation and runs, on data that trained nothing."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import wfdb
from numpy.typing import NDArray

from beatwarp import Config, Settings
from beatwarp.analysis import analyse_recording
from beatwarp.analysis.evaluating import evaluate
from beatwarp.beats.spans import Spans, as_spans
from beatwarp.evaluation import Reference
from beatwarp.evaluation.database import AnnotatedRecord, open_database
from beatwarp.evaluation.episodes import Agreement, score_af, score_vf
from beatwarp.model.chip import evidence_of
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.episodes import live_episodes
from beatwarp.model.rhythm import Episode
from beatwarp.recordings import Recording, chip_samples, open_recording
from tools.common import DATA, strip_classes
from tools.noise import with_noise
from tools.tables import table


def names_in(database: str, extension: str = "atr") -> list[str]:
    return sorted(path.stem for path in (DATA / database).glob(f"*.{extension}"))


def beat_times(database: str, name: str) -> tuple[NDArray[np.int64], Reference]:
    """The beats and the rhythms of a record that has no signal."""
    path = str(DATA / database / name)
    marks = wfdb.rdann(path, "atr")
    reference = Reference.from_annotations(marks.sample, marks.symbol, marks.fs, aux=marks.aux_note)
    return wfdb.rdann(path, "qrs").sample if database == "afdb" else reference.samples, reference


def agreement(
    found: NDArray[np.bool_], true: NDArray[np.bool_], false: NDArray[np.bool_]
) -> Agreement:
    """Of beats or strips. One that is neither ``true`` nor ``false`` does not count."""
    hits = int((found & true).sum())
    return Agreement(hits, int((~found & true).sum()), hits, int((found & false).sum()))


def spans_of(episodes: Iterable[Episode], kind: Rhythm) -> Spans:
    return as_spans([(x.start, x.end) for x in episodes if x.kind == kind])


def _live(recording: Recording) -> list[Episode]:
    """As the chip and the firmware's monitor would have logged them."""
    return live_episodes(evidence_of(chip_samples(recording).words, Config(), Settings()))


def _live_agreements(records: Iterable[AnnotatedRecord]) -> dict[str, Agreement]:
    totals: dict[str, Agreement] = defaultdict(Agreement)
    for record in records:
        found, whole = _live(record.recording), as_spans([0, record.recording.samples])
        for kind, score in ((Rhythm.AF, score_af), (Rhythm.VF, score_vf)):
            for what, result in score(record.reference, spans_of(found, kind), whole).items():
                totals[what] += result
    return totals


def ds2() -> str:
    records = open_database([DATA / "mitdb"], records="DS2")[0]
    live_rows, second_rows = [], []
    for db in (None, 12, 6):
        heard = records if db is None else [with_noise(x, db, scored=True) for x in records]
        level = "clean" if db is None else f"{db} dB"
        live = _live_agreements(heard)
        figures = live["af_seconds"], live["af_episodes"], live["vf_episodes"].false
        live_rows.append([f"Live, {level}", *figures, ""])
        second = evaluate(heard, Config(), Settings()).agreement
        figures = second("af_seconds"), second("af_episodes"), second("vf_episodes").false
        second_rows.append([f"Second look, {level}", *figures, second("v_run")])
    header = "Se / +P, %", "AF, time", "AF, episodes", "False VF episodes", "Runs of 3 or more V"
    return table(header, live_rows + second_rows)


def hand_held() -> str:
    classes = strip_classes(scored=True)
    found = [
        analyse_recording(open_recording(DATA / "challenge-2017" / x)).rhythms for x in classes
    ]
    true = np.array([label == "A" for label in classes.values()])
    af = agreement(np.array([len(rhythms.af) > 0 for rhythms in found]), true, ~true)
    false_vf = sum(len(rhythms.vf) > 0 for rhythms in found)
    return table(["Strips", "AF, Se / +P, %", "With a false VF"], [[len(found), af, false_vf]])
