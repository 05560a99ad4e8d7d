"""The label figures of docs/labels.md: live, second look, enrolled, two leads, and families."""

import argparse
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from beatwarp import Config, Settings
from beatwarp.analysis import analyse_recording
from beatwarp.enrolment.enrolling import enrol
from beatwarp.evaluation import DS1, DS2, Reference, Score, read_reference, score, true_classes
from beatwarp.evaluation.scoring import LEARNING_S
from beatwarp.recordings import chip_samples, open_recording
from beatwarp.second_look import Verdict, second_look
from benchmarks._common import DATA, best_seconds, print_table

MOSTLY_S = "232"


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


def print_families(figures: dict[str, list[tuple[int, int, int]]]) -> None:
    rows = []
    for way, records in figures.items():
        wrong, beats, counts = np.transpose(records)
        rows.append(
            (way, f"{wrong.sum() / beats.sum():.2%}", f"{np.median(counts):g}", max(counts))
        )
    print_table(("Families", "Beats on the wrong side", "Median families", "Most families"), rows)


def runs(name: str, reference: Reference) -> Iterator[tuple[str, NDArray[np.int64], Verdict]]:
    """Each way of labelling a record, with its beats. The live label's families are slots."""
    recording = open_recording(DATA / "mitdb" / name)
    other = chip_samples(recording.with_lead(1 - recording.leads.index(recording.lead))).words
    start = open_recording(DATA / "mitdb" / name, seconds=LEARNING_S)
    early = reference.samples < start.samples
    marks = Reference.from_annotations(
        reference.samples[early], reference.symbols[early].tolist(), reference.fs
    )
    for prefix, bank in (("", None), ("enrolled, ", enrol(start, marks, Config(), Settings()))):
        analysis = analyse_recording(recording, bank=bank)
        events, words, samples = analysis.events, analysis.signal.words, analysis.beats.sample
        yield f"{prefix}live", samples, Verdict(events["slot"].astype(np.int32), events["label"])
        for leads, others in (("one lead", []), ("two leads", [other])):
            verdict = second_look(
                events, words, examples=bank.examples if bank else None, other_leads=others
            )
            yield f"{prefix}second look, {leads}", samples, verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ds1", action="store_true", help="score the training records instead")
    names = DS1 if parser.parse_args().ds1 else DS2
    scores: dict[str, dict[str, Score]] = defaultdict(dict)
    families = defaultdict(list)
    for name in names:
        reference = read_reference(DATA / "mitdb" / name)
        for way, samples, verdict in runs(name, reference):
            scores[way][name] = score(reference, samples, verdict.label)
            if way.startswith("second look"):
                families[way].append(family_figures(reference, samples, verdict.family))

    rows = []
    for way, records in scores.items():
        gross = sum(records.values(), Score())
        others = sum((each for name, each in records.items() if name != MOSTLY_S), Score())
        rows.append((way, gross.v, gross.s, others.s))
    print_table(("Label", "V", "S", f"S without {MOSTLY_S}"), rows)
    print_families(families)

    analysis = analyse_recording(open_recording(DATA / "mitdb" / "200"))
    seconds = best_seconds(lambda: second_look(analysis.events, analysis.signal.words))
    print(f"The second look at one lead of record 200 takes {1000 * seconds:.0f} ms.")


if __name__ == "__main__":
    main()
