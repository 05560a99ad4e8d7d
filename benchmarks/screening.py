"""The figures of docs/screening.md."""

from collections.abc import Callable
from functools import cache, partial

import antropy
import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from beatwarp.evaluation import DS2, Reference
from beatwarp.evaluation.scoring import Counts
from beatwarp.screening import Screening, entropies, screen
from beatwarp.screening.beats import cut_beats
from beatwarp.screening.flags import fluctuation_ratio
from beatwarp.screening.mislabels import mislabels
from benchmarks._screening import ODD, PAPER_RECORDS, ScoredRecord, f1, strips, sweep
from tools.common import best_seconds
from tools.tables import table

PEERS: dict[str, Callable[[NDArray[np.float64]], float]] = {
    "Permutation entropy": partial(antropy.perm_entropy, order=4),
    "Sample entropy": partial(antropy.sample_entropy, order=2),
}


def paper() -> str:
    """Every measure but the shipped flag gets its best threshold for each record."""
    scores = []
    for record, ours in map(_screened, PAPER_RECORDS):
        beats = _beats_of(record)
        peers = [np.nan_to_num(list(map(peer, beats)), posinf=0) for peer in PEERS.values()]
        ratios = [fluctuation_ratio(values)[1] for values in (*peers, ours.mee)]
        flags = [*map(sweep, ratios), ours.flagged]
        scores.append([f1(record.counts(flagged)).max() for flagged in flags])
    in_ds2 = np.isin(PAPER_RECORDS, DS2)
    names = [*PEERS, "MEE-II", "`flagged`"]
    return table(
        ["Measure", "All ten", "The five in DS2", "Beats a second"],
        (
            [name, f"{each.mean():.3f}", f"{each[in_ds2].mean():.3f}", rate]
            for name, each, rate in zip(names, np.transpose(scores), _rates(), strict=True)
        ),
    )


def ds2() -> str:
    screened = [_screened(name) for name in DS2]
    marks = {
        "`flagged`": [s.flagged for _, s in screened],
        "Without timing": [s.fluctuation > s.threshold for _, s in screened],
        "`label` is S or V": [np.isin(r.analysis.beats.label, ["S", "V"]) for r, _ in screened],
    }
    rows = []
    for name, flags in marks.items():
        each_odd, each_s = (
            np.array([r.counts(f, kinds) for (r, _), f in zip(screened, flags, strict=True)])
            for kinds in (ODD, ("S",))
        )
        odd = Counts(*each_odd.sum(axis=0))
        early = Counts(*np.delete(each_s, DS2.index("232"), axis=0).sum(axis=0))
        percentages = odd.se, odd.ppv, odd.f1, early.se
        rows.append([name, *(f"{percent / 100:.3f}" for percent in percentages)])
    return table(["DS2", "Se", "+P", "F1", "S caught"], rows)


def checks() -> str:
    """Of the quality measure, and of the check of labels."""
    classes = np.concatenate([_screened(name)[0].classes for name in DS2])
    noisy = np.concatenate([_screened(name)[1].noisy for name in DS2])
    in_noise = " / ".join(f"{noisy[classes == kind].mean():.1%}" for kind in "NVO")
    planted, found, others = _swapped_labels()
    rows = [
        ["AUROC of `quality` for noisy strips (95% interval)", _quality_auroc()],
        ["N / V / false beats of DS2 in noisy stretches", in_noise],
        ["Swapped N and V labels of DS2 listed", f"{found} of {planted}, and {others} others"],
    ]
    return table(["Check", "Result"], rows)


@cache
def _screened(name: str) -> tuple[ScoredRecord, Screening]:
    record = ScoredRecord(name)
    return record, screen(record.analysis)


def _beats_of(record: ScoredRecord) -> NDArray[np.float64]:
    analysis = record.analysis
    return np.vstack(list(cut_beats(analysis.signal.words, analysis.events["sample"])))


def _rates() -> list[str]:
    """Beats a second of each peer, of MEE and of all of ``screen``, to two digits."""
    record = _screened("208")[0]
    beats = _beats_of(record)
    works: list[Callable[[], object]] = [
        *(partial(np.apply_along_axis, peer, 1, beats) for peer in PEERS.values()),
        lambda: entropies(beats).mee(),
        lambda: screen(record.analysis),
    ]
    rates = (len(beats) / best_seconds(work, 2) for work in works)
    return [f"{float(f'{rate:.2g}'):,.0f}" for rate in rates]


def _quality_auroc() -> str:
    pairs = [(kind != "~", screen(x).recording_quality) for kind, x in strips(scored=True)]
    sound, quality = np.transpose(pairs)
    draws = np.random.default_rng(0).integers(len(sound), size=(500, len(sound)))
    low, high = np.percentile([roc_auc_score(sound[x], quality[x]) for x in draws], [2.5, 97.5])
    return f"{roc_auc_score(sound, quality):.3f} ({low:.3f} to {high:.3f})"


def _swapped_labels() -> tuple[int, int, int]:
    """Swaps 1% of the N and V labels. Counts them, those of them listed, and the others listed."""
    random = np.random.default_rng(0)
    planted = listed = found = 0
    for record, screening in map(_screened, DS2):
        known = np.isin(record.classes, list("NSVFQ"))
        samples, symbols = screening.sample[known], record.classes[known]
        wrong = np.isin(symbols, ["N", "V"]) & (random.random(len(symbols)) < 0.01)
        swapped = np.where(wrong, np.where(symbols == "N", "V", "N"), symbols)
        given = Reference.from_annotations(samples, swapped.tolist(), 360)
        suspects = mislabels(record.analysis, screening, given)["sample"]
        planted += wrong.sum()
        listed += len(suspects)
        found += np.isin(suspects, samples[wrong]).sum()
    return planted, found, listed - found
