"""The Bayesian search, and its cross-validation by patient."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import optuna

from beatwarp.tuning.replay import Candidate, Outcome, Replay

_STEEPEST = 8.0
_HIGHEST_PENALTY = 0.5


class Trial(NamedTuple):
    candidate: Candidate
    outcome: Outcome
    merit: float


class Search:
    """Maximises accuracy − ``cycle_weight`` · cycles / 1000.

    With ``fixed`` it tries Sakoe–Chiba bands alone. ``on_trial`` is called after each trial.
    """

    def __init__(
        self,
        start: Candidate,
        *,
        trials: int,
        cycle_weight: float,
        fixed: bool = False,
        seed: int = 0,
        on_trial: Callable[[], object] = lambda: None,
    ) -> None:
        self._start, self._trials, self._cycle_weight = start, trials, cycle_weight
        self._fixed, self._seed, self._on_trial = fixed, seed, on_trial
        # The searches of all folds open with the same candidates.
        self._outcome = cache(lambda replay, candidate: replay.run(candidate)[1])

    def judge(self, candidate: Candidate, replays: Sequence[Replay]) -> Trial:
        outcome = sum((self._outcome(replay, candidate) for replay in replays), Outcome())
        merit = outcome.accuracy - self._cycle_weight * outcome.cycles / 1000
        return Trial(candidate, outcome, merit)

    def run(self, replays: Sequence[Replay]) -> list[Trial]:
        """All trials in order. The first is the start, or the fixed band nearest to it."""
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        sampler = optuna.samplers.TPESampler(seed=self._seed)
        study = optuna.create_study(direction="maximize", sampler=sampler)
        trials = [self.judge(self._first(), replays)]
        self._on_trial()
        while len(trials) < self._trials:
            proposal = study.ask()
            trials.append(self.judge(self._propose(proposal), replays))
            study.tell(proposal, trials[-1].merit)
            self._on_trial()
        return trials

    def cross_validate(self, patients: Sequence[Sequence[Replay]], folds: int) -> Outcome:
        """Scores each fold with the winner of a search that has not seen its patients."""
        total = Outcome()
        for fold in range(folds):
            held = [replay for patient in patients[fold::folds] for replay in patient]
            seen = [replay for patient in patients for replay in patient if replay not in held]
            total += self.judge(best(self.run(seen)).candidate, held).outcome
        return total

    def _first(self) -> Candidate:
        config, settings = self._start
        if self._fixed:
            radius = (settings.w_min + settings.w_max) // 2
            settings = replace(settings, w_min=radius, w_max=radius)
        return Candidate(config, settings)

    def _propose(self, proposal: optuna.Trial) -> Candidate:
        config, settings = self._start
        n, variance = config.beat_samples, config.unit**2
        w_min = w_max = proposal.suggest_int("w_max", 0, config.max_radius)
        penalty_limit = min(((1 << config.penalty_bits) - 1) / variance, _HIGHEST_PENALTY)
        penalty = proposal.suggest_float("step_penalty", 0, penalty_limit)
        # A wider band shortens every distance, so the threshold has to move with it.
        threshold = settings.family_threshold * 2 ** proposal.suggest_float("octaves", -1, 1)
        k = settings.k
        if not self._fixed:
            w_min = round(w_max * proposal.suggest_float("narrowing", 0, 1))
            k = _tidy(proposal.suggest_float("k", 0.5, _STEEPEST, log=True))
            half = proposal.suggest_int("half_window", 1, min(n // 4, 64))
            config = replace(config, entropy_window=2 * half)
        settings = replace(
            settings,
            w_min=w_min,
            w_max=w_max,
            k=k,
            step_penalty=_tidy(penalty),
            family_threshold=_tidy(min(threshold, config.distance_max / (variance * n))),
        )
        return Candidate(config, settings)


def best(trials: Sequence[Trial]) -> Trial:
    return max(trials, key=lambda trial: trial.merit)


def _tidy(value: float) -> float:
    """Rounds down, so that a value within its limit stays there."""
    return math.floor(value * 1000) / 1000
