"""The tuned classifier on the UCR archive, beside fixed bands. Test parts only score."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import wilcoxon

from beatwarp import entropy_band
from beatwarp.classifier import NearestSeriesClassifier
from beatwarp.classifier_tuning import PENALTIES, Candidate, best_candidate, mean_radii
from beatwarp.model.definitions.band import count_cells, reach_of
from beatwarp.model.definitions.search import nearest_other
from benchmarks._integers import Floats, z_normalised
from tools.common import DATA
from tools.tables import table

TUNED = "`tune=True`"

Part = tuple[Floats, NDArray[np.int64]]


class Score(NamedTuple):
    accuracy: float
    cells: float


def load(name: str, part: str) -> Part:
    table = np.loadtxt(DATA / "ucr" / name / f"{name}_{part}.tsv")
    return z_normalised(table[:, 1:]), table[:, 0].astype(np.int64)


def radii_of(series: Floats, w_min: int | None, w_max: int | None) -> NDArray[np.int64]:
    return entropy_band(series, w_min=w_min, w_max=w_max)


def choices(series: Floats, labels: NDArray[np.int64]) -> Iterator[tuple[str, Candidate]]:
    n, classes = series.shape[1], np.unique(labels, return_inverse=True)[1]

    def errors(radius: int) -> int:
        indices, _ = nearest_other(series, series, np.arange(len(series)), radius, 0)
        return int((labels[indices] != labels).sum())

    yield "Euclidean", Candidate(0, 0, 0)
    usual = min(sorted({n * percent // 100 for percent in range(21)}), key=errors)
    yield "A fixed band", Candidate(usual, usual, 0)
    grid = [Candidate(r, r, penalty) for r in (0, *mean_radii(n)) for penalty in PENALTIES]
    fixed = best_candidate(series[:, :, None], classes, grid, radii_of)
    assert fixed is not None
    yield "A fixed band with a penalty", fixed
    yield TUNED, Candidate(**NearestSeriesClassifier(tune=True).fit(series, labels).best_params_)


def score(choice: Candidate, train: Part, test: Part) -> Score:
    classifier = NearestSeriesClassifier(**choice._asdict()).fit(*train)
    series = test[0]
    reach = reach_of(radii_of(series, *choice[:2]), series[:, :, None], series.shape[1])
    return Score(100 * classifier.score(*test), float(count_cells(reach).mean()))


def against(ours: list[Score], theirs: list[Score]) -> list[str]:
    """Wilcoxon's signed-rank test is two-sided, and the ratio of cells a geometric mean."""
    (accuracy, cells), (their_accuracy, their_cells) = np.transpose(ours), np.transpose(theirs)
    gain = (accuracy - their_accuracy).round(6)
    return [
        f"{(gain > 0).sum()} / {(gain == 0).sum()} / {(gain < 0).sum()}",
        f"{wilcoxon(gain).pvalue:.3f}",
        f"{np.exp(np.log(cells / their_cells).mean()):.2f}",
    ]


def accuracy() -> str:
    scores: dict[str, list[Score]] = {}
    for name in sorted(path.parent.name for path in DATA.glob("ucr/*/*_TRAIN.tsv")):
        train, test = load(name, "TRAIN"), load(name, "TEST")
        for method, choice in choices(*train):
            scores.setdefault(method, []).append(score(choice, train, test))
    ours, rows = scores[TUNED], []
    for method, column in scores.items():
        mean = np.mean([each.accuracy for each in column])
        rows.append(
            [method, f"{mean:.1f}", *(against(ours, column) if method != TUNED else [""] * 3)]
        )
    header = ["Mean accuracy, %", f"{TUNED} wins / ties / loses", "p", "Its ratio of cells"]
    return table([f"{len(ours)} sets", *header], rows)
