"""The classifier on four sets of the UCR archive, with each band chosen on the training part."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp import distances, entropy_band
from beatwarp.classifier import NearestSeriesClassifier
from beatwarp.model.definitions.band import count_cells, reach_of
from benchmarks._integers import Floats, z_normalised
from tools.common import DATA, print_table

SETS = ("ECG200", "ECGFiveDays", "GunPoint", "Trace")


def load(name: str, part: str) -> tuple[Floats, NDArray[np.int64]]:
    table = np.loadtxt(DATA / "ucr" / name / f"{name}_{part}.tsv")
    return z_normalised(table[:, 1:]), table[:, 0].astype(np.int64)


def cells(series: Floats, band: dict[str, Any]) -> float:
    reach = reach_of(entropy_band(series, **band), series[:, :, None], series.shape[1])
    return float(count_cells(reach).mean())


def choose(
    bands: list[dict[str, Any]], series: Floats, labels: NDArray[np.int64]
) -> dict[str, Any]:
    """The fewest errors when one series is left out, and then the fewest cells."""

    def cost(band: dict[str, Any]) -> tuple[int, float]:
        matrix = distances(series, series, entropy_band(series, **band))
        np.fill_diagonal(matrix, np.inf)
        return int((labels[matrix.argmin(axis=1)] != labels).sum()), cells(series, band)

    return min(bands, key=cost)


def row(name: str) -> list[str]:
    train, test = load(name, "TRAIN"), load(name, "TEST")
    n = train[0].shape[1]

    def accuracy(**parameters: Any) -> str:
        return f"{100 * NearestSeriesClassifier(**parameters).fit(*train).score(*test):.1f}"

    # Twenty candidates of each kind, up to a fifth of the length.
    fixed = choose([{"w_min": n * p // 100, "w_max": n * p // 100} for p in range(1, 21)], *train)
    grid = product((0, 1), range(2, 21, 2))
    limits = [{"w_min": n * p // 400 * raised, "w_max": -(-n * p // 100)} for raised, p in grid]
    entropy = choose(limits, *train)
    return [
        f"{name} ({n})",
        accuracy(w_max=0),
        f"{accuracy(**fixed)} ({fixed['w_max']}; {cells(test[0], fixed):,.0f})",
        f"{accuracy(**entropy)} ({entropy['w_min']}–{entropy['w_max']}; "
        f"{cells(test[0], entropy):,.0f})",
        accuracy(**entropy, backend="model"),
        accuracy(**entropy, backend="rtl"),
    ]


def main() -> None:
    bands = ["Euclidean", "Fixed (radius; cells)", "Entropy (radii; cells)"]
    print_table(["Set (n)", *bands, "Integer model", "RTL"], map(row, SETS))


if __name__ == "__main__":
    main()
