"""The figures of docs/screening.md: ``python -m benchmarks.screening [SECTION ...] [--write]``."""

import argparse
import io
import re
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import cache, partial
from pathlib import Path

import antropy
import neurokit2
import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from beatwarp.analysis import Analysis
from beatwarp.evaluation import DS2, Reference
from beatwarp.evaluation.scoring import Counts
from beatwarp.screening import Screening, entropies, screen
from beatwarp.screening.beats import cut_beats, measure_beats
from beatwarp.screening.flags import FLAG_RULE, fluctuation_ratio
from beatwarp.screening.mislabels import mislabels
from benchmarks._pruning import compare_pruning
from benchmarks._screening import ODD, PAPER_RECORDS, ScoredRecord, challenge_half, f1, sweep
from tools.common import DATA, best_seconds, print_table

PAGE = Path(__file__).parents[1] / "docs" / "screening.md"
PEERS: dict[str, Callable[[NDArray[np.float64]], float]] = {
    "Permutation": lambda beat: antropy.perm_entropy(beat, order=4),
    "Approximate": lambda beat: antropy.app_entropy(beat, order=2),
    "Sample": lambda beat: antropy.sample_entropy(beat, order=2),
    "Fuzzy": lambda beat: neurokit2.entropy_fuzzy(beat, dimension=2, tolerance=0.2 * beat.std())[0],
}


@cache
def screened_record(name: str) -> tuple[ScoredRecord, Screening]:
    record = ScoredRecord(DATA, name)
    return record, screen(record.analysis)


@cache
def hand_held(*, tuning: bool) -> list[tuple[str, Analysis]]:
    return challenge_half(DATA, tuning=tuning)


def beats_of(analysis: Analysis) -> NDArray[np.float64]:
    return np.vstack(list(cut_beats(analysis.signal.words, analysis.events["sample"])))


def paper_table() -> None:
    scores = []
    for name in PAPER_RECORDS:
        record, ours = screened_record(name)
        analysis, beats = record.analysis, beats_of(record.analysis)
        measured = measure_beats(analysis.signal.words, analysis.events["sample"])
        measures = [
            np.nan_to_num([peer(beat) for beat in beats], posinf=0) for peer in PEERS.values()
        ] + [measured.mee(variant) for variant in (1, 2, 3, 4)]
        ratios = [fluctuation_ratio(values, FLAG_RULE.reference_beats)[1] for values in measures]
        flags = [*map(sweep, ratios), sweep(ours.fluctuation, ours.threshold_scale), ours.flagged]
        scores.append([f1(record.counts(flagged)).max() for flagged in flags])
    table = np.array(scores)
    rows = [
        *zip(PAPER_RECORDS, table, strict=True),
        ("**Mean**", table.mean(axis=0)),
        ("Mean of the five in DS2", table[np.isin(PAPER_RECORDS, DS2)].mean(axis=0)),
    ]
    print_table(
        ["Record", *PEERS, "MEE-I", "MEE-II", "MEE-III", "MEE-IV", "MEE-II and RR", "Shipped"],
        ([name, *(f"{value:.3f}" for value in values)] for name, values in rows),
    )


def ds2_table() -> None:
    screened = [screened_record(name) for name in DS2]
    beats = [record.analysis.beats for record, _ in screened]
    marks: dict[str, list[NDArray[np.bool_]]] = {
        "`flagged`": [s.flagged for _, s in screened],
        "Shape alone, without RR": [s.fluctuation > s.threshold for _, s in screened],
        "The chip's `live_label` is S or V": [np.isin(b.live_label, ["S", "V"]) for b in beats],
        "The final `label` is S or V": [np.isin(b.label, ["S", "V"]) for b in beats],
    }
    rows = []
    for name, flags in marks.items():
        each_odd, each_s = (
            np.array([r.counts(f, kinds) for (r, _), f in zip(screened, flags, strict=True)])
            for kinds in (ODD, ("S",))
        )
        odd, all_s, other_s = (
            Counts(*counts.sum(axis=0))
            for counts in (each_odd, each_s, np.delete(each_s, DS2.index("232"), axis=0))
        )
        percentages = odd.se, odd.ppv, odd.f1, all_s.se, other_s.se
        rows.append([name, *(f"{percent / 100:.3f}" for percent in percentages)])
    print_table(["", "Se", "+P", "F1", "S beats caught", "The same without record 232"], rows)


def quality_table() -> None:
    held_out = hand_held(tuning=False)
    sound = np.array([kind != "~" for kind, _ in held_out])
    screenings = [screen(analysis) for _, analysis in held_out]
    draws = np.random.default_rng(0).integers(len(sound), size=(500, len(sound)))
    rows = []
    for name, values in {
        "The recording's quality": [s.recording_quality for s in screenings],
        "Mean of the `quality` column": [s.quality.sum() / max(len(s.mee), 1) for s in screenings],
        "Mean MEE alone": [-s.mee.mean() if len(s.mee) else -1e9 for s in screenings],
    }.items():
        resampled = [roc_auc_score(sound[draw], np.take(values, draw)) for draw in draws]
        low, high = np.percentile(resampled, [2.5, 97.5])
        rows.append([name, f"{roc_auc_score(sound, values):.3f}", f"{low:.3f} to {high:.3f}"])
    print_table([f"{(~sound).sum()} noisy of {len(sound)} recordings", "AUROC", "95% CI"], rows)


def stretch_table() -> None:
    screened = [screened_record(name) for name in DS2]
    classes = np.concatenate([r.classes for r, _ in screened])
    quality = np.concatenate([s.quality for _, s in screened])
    noisy = np.concatenate([s.noisy for _, s in screened])
    kinds = {"N": classes == "N", "V": classes == "V", "False detections": classes == "O"}
    print_table(
        ["Beats of DS2", "Mean quality", "In a noisy stretch"],
        ([name, f"{quality[k].mean():.3f}", f"{noisy[k].mean():.1%}"] for name, k in kinds.items()),
    )


def mislabel_table() -> None:
    random = np.random.default_rng(0)
    planted = listed = found = listed_untouched = 0
    for record, screening in map(screened_record, DS2):
        known = np.isin(record.classes, list("NSVFQ"))
        samples, symbols = screening.sample[known], record.classes[known]
        wrong = np.isin(symbols, ["N", "V"]) & (random.random(len(symbols)) < 0.01)
        swapped = np.where(wrong, np.where(symbols == "N", "V", "N"), symbols)
        untouched, suspects = (
            mislabels(record.analysis, screening, Reference.from_annotations(samples, given, 360))
            for given in (symbols.tolist(), swapped.tolist())
        )
        planted += wrong.sum()
        listed += len(suspects["sample"])
        found += np.isin(suspects["sample"], samples[wrong]).sum()
        listed_untouched += len(untouched["sample"])
    print_table(
        ["Labels swapped", "Beats listed", "Swapped ones among them", "Listed with none swapped"],
        [[planted, listed, found, listed_untouched]],
    )


def speed_table() -> None:
    analysis = screened_record("208")[0].analysis
    beats = beats_of(analysis)
    rates = {
        "Both entropies and MEE": len(beats) / best_seconds(lambda: entropies(beats).mee(), 10),
        "All of `screen(analysis)`": len(beats) / best_seconds(lambda: screen(analysis), 10),
    }
    for name, peer in PEERS.items():
        seconds = best_seconds(partial(np.apply_along_axis, peer, 1, beats[:100]))
        rates[f"{name} entropy"] = 100 / seconds
    print_table(
        ["", "Beats a second", "Against sample entropy"],
        (
            [name, f"{float(f'{rate:.2g}'):,.0f}", f"{rate / rates['Sample entropy']:.2f}×"]
            for name, rate in rates.items()
        ),
    )


SECTIONS: dict[str, Callable[[], None]] = {
    "paper": paper_table,
    "ds2": ds2_table,
    "quality": quality_table,
    "stretches": stretch_table,
    "mislabels": mislabel_table,
    "pruning": lambda: compare_pruning(hand_held(tuning=True) + hand_held(tuning=False)),
    "speed": speed_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--write", action="store_true", help="replace the tables on the page")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}: choose from {', '.join(SECTIONS)}")
    for name in options.sections or SECTIONS:
        with redirect_stdout(io.StringIO()) as table:
            SECTIONS[name]()
        print(table.getvalue(), end="", flush=True)
        if options.write:
            place = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
            page = PAGE.read_text(encoding="utf-8")
            PAGE.write_text(place.sub("\n" + table.getvalue(), page, count=1), encoding="utf-8")


if __name__ == "__main__":
    main()
