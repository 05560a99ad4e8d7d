"""Fits the wave marker on the tuning halves: first without one fold of people, then with all."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from beatwarp.second_look.layers import Layer, fitted
from beatwarp.waves.marker import mark, spread_leads
from beatwarp.waves.windows import STEP_MS
from benchmarks._waves import DATABASES, POINTS
from tools.tables import table
from training.cards import publish
from training.fitting import fold_of
from training.steps import Steps
from training.waves.examples import LEFT_OUT, Person, tuning_people
from training.waves.teaching import fit_marker

NETWORKS, SHIPPED_STEPS, CHECKED_STEPS = 4, 2200, 1200


def checked(network: Layer, people: Sequence[Person]) -> str:
    """The SD of the templates' marks against the experts' marks of single beats, in every lead."""
    errors = defaultdict(list)
    for person in people:
        leads = np.arange(len(person.beat_marks))
        for lead in leads.tolist():
            others = np.delete(leads, lead)
            ways = {"with further leads": others[spread_leads(len(others))], "one lead": others[:0]}
            for way, further in ways.items():
                marks = mark(person.view(0, lead, further), person.rr_ms, [network]).marks
                errors[f"{DATABASES[person.database]}, {way}"].append(
                    marks - person.beat_marks[lead]
                )
    spreads = {name: STEP_MS * np.nanstd(np.vstack(rows), 0) for name, rows in errors.items()}
    rows = ([name, *(f"{sd[at]:.1f}" for at in POINTS.values())] for name, sd in spreads.items())
    return table(["SD, ms", *POINTS], rows)


def main() -> None:
    step = Steps("waves", __doc__)
    people = step("people", None, tuning_people)
    taught = [person for person in people if fold_of(person.name) != step.fold]
    unseen = [person for person in people if fold_of(person.name) == step.fold]
    network = step("network", step.fold, partial(fit_marker, taught, CHECKED_STEPS))
    scores = checked(fitted(network), unseen)
    print(scores)
    if step.only_check:
        return
    networks = [
        step(f"network-{seed}", None, partial(fit_marker, people, SHIPPED_STEPS), seed)
        for seed in range(NETWORKS)
    ]
    publish(
        "marker",
        {name: np.stack([network[name] for network in networks]) for name in networks[0]},
        purpose="Marks the waves of a template.",
        data="All leads of the tuning halves of the QT Database (Laguna, Mark, Goldberg and Moody "
        f"1997) and of LUDB (Kalyakulina et al. 2020). {', '.join(LEFT_OUT)} are left out, since "
        "their people seem to be in the held-out half too.",
        command="python -m training.waves",
        scores=f"One network with a shorter training, without the {len(unseen)} people of fold "
        f"{step.fold}, scores so on their templates. docs/waves.md scores the shipped weights.\n\n"
        + scores,
    )


if __name__ == "__main__":
    main()
