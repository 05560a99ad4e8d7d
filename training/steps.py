"""Keeps the result of each long step of a training, so that it resumes after an interruption."""

import argparse
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from beatwarp.output import results_folder
from training.fitting import FOLDS, seeded

Result = TypeVar("Result")


class Steps:
    """Reads the command line. Each step starts from its own seed, whichever ran before it."""

    def __init__(self, name: str, description: str | None) -> None:
        parser = argparse.ArgumentParser(prog=f"python -m training.{name}", description=description)
        parser.add_argument(
            "--work",
            type=Path,
            default=Path("out/training", name),
            help="keeps each step's result; empty it after a change to the code",
        )
        parser.add_argument(
            "--fold", type=int, choices=range(FOLDS), default=0, help="the people to check on"
        )
        parser.add_argument("--check", action="store_true", help="only check, and ship nothing")
        options = parser.parse_args()
        self._work: Path = options.work
        self.fold: int = options.fold
        self.only_check: bool = options.check

    def __call__(
        self,
        name: str,
        held_out: int | None,
        work: Callable[[np.random.Generator], Result],
        seed: int = 0,
    ) -> Result:
        path = self._work / f"{name}-{'all' if held_out is None else held_out}.pickle"
        if not path.exists():
            print(f"Working out {path}", flush=True)
            content = pickle.dumps(work(seeded(seed)))
            with results_folder(self._work) as draft:
                (draft / path.name).write_bytes(content)
        result: Result = pickle.loads(path.read_bytes())
        return result
