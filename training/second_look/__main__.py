"""Fits the second look's three networks: first without one fold of people, then with all."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

from beatwarp.bank_file import Examples
from beatwarp.evaluation import Score, score, true_classes
from beatwarp.evaluation.scoring import LEARNING_S
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.second_look import examples_of, second_look
from beatwarp.second_look.layers import fitted
from beatwarp.second_look.settle import Networks
from beatwarp.weights import Weights
from training.cards import publish
from training.scenes.checks import DATA_CARD, checks, scores_card
from training.scenes.studio import Studio, events_of
from training.second_look.enrolling import fit_enrolled
from training.second_look.finding import fit_finder
from training.second_look.judging import Lessons, fit_judge, lessons
from training.steps import Steps

_PURPOSES = {
    "finder": "Finds the beats in a signal, for the second look.",
    "judge": "Labels the finder's beats, and rejects the false ones.",
    "enrolled": "Corrects the judge's scores by a wearer's annotated beats.",
}


class _Effort(NamedTuple):
    finder_steps: int
    scenes: list[tuple[int, int | None]]
    """Hours, and the seconds of each scene. Short scenes give more people and noises an hour."""
    judge_steps: int


_SHIPPED = _Effort(14_000, [(330, None), (250, 45)], 11_000)
_CHECKED = _Effort(3000, [(130, None)], 3000)


def train(step: Steps, held_out: int | None) -> dict[str, Weights]:
    effort = _SHIPPED if held_out is None else _CHECKED
    studio = cache(partial(Studio, held_out))
    finder = step("finder", held_out, lambda x: fit_finder(studio(), effort.finder_steps, x))

    def taught() -> Iterator[Lessons]:
        for number, lengths in enumerate(effort.scenes):
            work = partial(lessons, studio(), fitted(finder), *lengths)
            yield step(f"lessons-{number}", held_out, work, seed=number)

    judge = step("judge", held_out, lambda x: fit_judge(list(taught()), effort.judge_steps, x))
    enrolled = step(
        "enrolled", held_out, lambda x: fit_enrolled(studio(), 60, fitted(finder), fitted(judge), x)
    )
    return {"finder": finder, "judge": judge, "enrolled": enrolled}


def checked(weights: dict[str, Weights], fold: int) -> dict[str, Score]:
    networks = Networks(**{name: fitted(arrays) for name, arrays in weights.items()})
    scores: dict[str, Score] = defaultdict(Score)
    for condition, words, reference in checks(fold):
        events = events_of(words)
        ways: dict[str, Examples | None] = {condition: None}
        if condition.endswith("clean"):
            start = words[: int(LEARNING_S * SAMPLE_RATE_HZ)]
            known = examples_of(events_of(start), start, partial(true_classes, reference), networks)
            ways[f"{condition}, enrolled"] = known
        for way, examples in ways.items():
            verdict = second_look(events, words, examples=examples, networks=networks)
            kept = verdict.is_beat
            scores[way] += score(reference, verdict.sample[kept], verdict.label[kept])
    return scores


def main() -> None:
    step = Steps("second_look", __doc__)
    scores = scores_card(checked(train(step, step.fold), step.fold), step.fold)
    print(scores)
    for name, arrays in {} if step.only_check else train(step, None).items():
        command = "python -m training.second_look"
        publish(
            name, arrays, purpose=_PURPOSES[name], data=DATA_CARD, command=command, scores=scores
        )


if __name__ == "__main__":
    main()
