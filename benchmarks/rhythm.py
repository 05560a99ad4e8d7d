"""The figures of docs/rhythm.md that come from data which trained nothing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import wfdb
from numpy.typing import NDArray

from beatwarp import Config, Settings
from beatwarp.analysis import analyse_recording
from beatwarp.analysis.evaluating import evaluate
from beatwarp.beats import label_numbers
from beatwarp.beats.spans import Spans, as_spans
from beatwarp.evaluation import Reference, Score
from beatwarp.evaluation.database import AnnotatedRecord, open_database
from beatwarp.evaluation.episodes import Agreement, score_af, score_vf
from beatwarp.model.chip import evidence_of
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.episodes import live_episodes
from beatwarp.model.rhythm import Episode
from beatwarp.recordings import Recording, chip_samples, open_recording
from beatwarp.rhythm import find_rhythms
from tools.common import DATA, best_seconds, print_table
from tools.noise import with_noise

FIRST_TEST_STRIP = "A02401"
MOSTLY_S = "232"


def names_in(database: str, extension: str = "atr") -> list[str]:
    return sorted(path.stem for path in (DATA / database).glob(f"*.{extension}"))


def strips() -> dict[str, str]:
    """The class of each hand-held strip. A is atrial fibrillation."""
    lines = (DATA / "challenge-2017" / "REFERENCE.csv").read_text().split()
    return {name: label for name, label in (line.split(",") for line in lines)}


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


def print_ds2(records: Sequence[AnnotatedRecord]) -> None:
    rows = []
    for db in (None, 12, 6):
        heard = records if db is None else (with_noise(x, db, scored=True) for x in records)
        results = evaluate(heard, Config(), Settings())
        others = sum((r.second_look for r in results.records if r.name != MOSTLY_S), Score())
        af = map(results.agreement, ("af_seconds", "af_episodes"))
        false_vf, runs = results.agreement("vf_episodes").false, results.agreement("v_run")
        rows.append(("Clean" if db is None else f"{db} dB", *af, false_vf, runs, others.s))
    header = "AF, time", "AF, episodes", "False VF", "V runs", f"S without {MOSTLY_S}"
    print_table(("DS2", *header), rows)


def print_strips() -> None:
    classes = {name: label for name, label in strips().items() if name >= FIRST_TEST_STRIP}
    found = [
        analyse_recording(open_recording(DATA / "challenge-2017" / x)).rhythms for x in classes
    ]
    true = np.array([label == "A" for label in classes.values()])
    af = agreement(np.array([len(rhythms.af) > 0 for rhythms in found]), true, ~true)
    f1 = 2 * af.se * af.ppv / (af.se + af.ppv)
    false_vf = sum(len(rhythms.vf) > 0 for rhythms in found)
    print(f"{len(found)} strips: AF {af}, an F1 of {f1:.1f}. With a false VF: {false_vf}.\n")


def print_pauses_and_cost() -> None:
    rows = []
    for name in (None, "200", MOSTLY_S):
        analysis = analyse_recording(open_recording(name and DATA / "mitdb" / name))
        events, labels = analysis.events, label_numbers(analysis.beats.label).astype(np.uint8)
        given = analysis.signal.words, events["sample"], labels, events["after_gap"]
        seconds = best_seconds(partial(find_rhythms, *given))
        counts = len(analysis.rhythms.pause), len(analysis.rhythms.no_signal)
        rows.append((name or "The demo", *counts, f"{1000 * seconds:.1f}"))
    print_table(("Record", "Pauses", "No signal", "Milliseconds"), rows)


def spans_of(episodes: Iterable[Episode], kind: Rhythm) -> Spans:
    return as_spans([(x.start, x.end) for x in episodes if x.kind == kind])


def print_live(records: Sequence[AnnotatedRecord]) -> None:
    """As the chip and the firmware's monitor would have logged them."""

    def live(recording: Recording) -> list[Episode]:
        return live_episodes(evidence_of(chip_samples(recording).words, Config(), Settings()))

    rows = []
    for db in (None, 12, 6):
        totals: dict[str, Agreement] = defaultdict(Agreement)
        for record in records if db is None else (with_noise(x, db, scored=True) for x in records):
            found, whole = live(record.recording), as_spans([0, record.recording.samples])
            for kind, score in ((Rhythm.AF, score_af), (Rhythm.VF, score_vf)):
                for what, result in score(record.reference, spans_of(found, kind), whole).items():
                    totals[what] += result
        figures = totals["af_seconds"], totals["af_episodes"], totals["vf_episodes"].false
        rows.append(("Clean" if db is None else f"{db} dB", *figures))
    print_table(("DS2, live", "AF, time", "AF, episodes", "False VF"), rows)
    for name in (None, MOSTLY_S):
        found = live(open_recording(name and DATA / "mitdb" / name))
        pauses, lost = (len(spans_of(found, x)) for x in (Rhythm.PAUSE, Rhythm.NO_SIGNAL))
        print(f"{name or 'The demo'}, live: {pauses} pauses, and {lost} times no signal.")


def main() -> None:
    records = open_database([DATA / "mitdb"], records="DS2")[0]
    print_ds2(records)
    print_strips()
    print_pauses_and_cost()
    print_live(records)


if __name__ == "__main__":
    main()
