"""Fits the weights for AF and for VF. Those for AF depend on how beats are found and labelled."""

import argparse
from collections import defaultdict
from types import ModuleType

from beatwarp.evaluation.episodes import Agreement
from tools.common import print_table
from training.cards import publish
from training.fitting import FOLDS, fold_of
from training.rhythm import af, vf

NETWORKS = {"af": af, "vf": vf}
_SHARED = (
    "DS1 of MIT-BIH (Moody and Mark 2001), half of svdb (Greenwald 1990), the PhysioNet/CinC 2017 "
    "strips below A02401 (Clifford et al. 2017), and signal 0 of nstdb's noise (Moody, Muldrow and "
    "Mark 1984)."
)
_CARDS = {
    "af": {
        "purpose": "Says which beats lie in atrial fibrillation.",
        "data": "Half of afdb (Moody and Mark 1983) and of nsrdb (Goldberger et al. 2000), record "
        f"615 of vfdb (Greenwald 1986), {_SHARED}",
    },
    "vf": {
        "purpose": "Says where a signal shows ventricular fibrillation or flutter.",
        "data": "Half of cudb (Nolle et al. 1986) and of vfdb (Greenwald 1986), the records of "
        "qtdb that are of neither MIT-BIH nor svdb (Laguna, Mark, Goldberg and Moody 1997), "
        + _SHARED,
    },
}


def print_folds(trainer: ModuleType, records: list) -> None:
    """Each person is scored by a network that has seen nothing of them."""
    totals: dict[tuple[str, str], Agreement] = defaultdict(Agreement)
    for fold in range(FOLDS):
        network = trainer.train([record for record in records if fold_of(record.person) != fold])
        held_out = [record for record in records if fold_of(record.person) == fold]
        for source, agreements in trainer.scores(held_out, network):
            for statistic, agreement in agreements.items():
                totals[source, statistic] += agreement
    print_table(
        ("Data", "Statistic", "Se / +P", "Reference", "False"),
        (
            (*row, total, f"{total.found + total.missed:,.0f}", f"{total.false:,.0f}")
            for row, total in totals.items()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=NETWORKS)
    parser.add_argument("--folds", action="store_true", help="score by folds, and write nothing")
    arguments = parser.parse_args()
    name, trainer = arguments.network, NETWORKS[arguments.network]
    records = trainer.load()
    if arguments.folds:
        return print_folds(trainer, records)
    command = f"python -m training.rhythm {name}"
    scores = (
        f"`{command} --folds` scores by folds of records, and `python -m benchmarks rhythm` on "
        "data that trained nothing. docs/accuracy.md has both."
    )
    publish(name, trainer.train(records), command=command, scores=scores, **_CARDS[name])


if __name__ == "__main__":
    main()
