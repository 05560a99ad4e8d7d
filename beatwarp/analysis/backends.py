"""Streams a recording through the model, and through a backend that must agree with it."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.analysis import Checkpoint
from beatwarp.errors import BeatwarpError
from beatwarp.model.chip import CHUNK_SAMPLES, Chip, Evidence, chunks, joined
from beatwarp.model.contract.messages import EVENT

_MOST_CHECKPOINTS = 256


class Backend(Protocol):
    """Another chip than the model, fresh from reset: the compiled RTL, or a board."""

    name: str
    chunk_samples: int
    """About a tenth of a second's work."""

    def write(self, address: int, value: int) -> None: ...
    def process(self, words: NDArray[np.int16]) -> NDArray[np.void]: ...
    def figures(self) -> dict[str, Any]:
        """What it counted in this run, for ``summary.json``."""


def stream(
    words: NDArray[np.int16],
    model: Chip,
    backend: Backend | None = None,
    progress: Callable[[int, int], None] | None = None,
    prompt: bool = False,
    checkpoints: list[Checkpoint] | None = None,
) -> tuple[NDArray[np.void], NDArray[np.void], Evidence]:
    """A whole recording's events, with ``prompt`` its prompt labels, and the monitor's evidence.

    ``progress`` gets the samples done and their total. ``checkpoints`` gets one every few minutes.
    """
    size = backend.chunk_samples if backend else CHUNK_SAMPLES
    parts, prompts, beats, done = [], [], 0, 0
    spacing = max(CHUNK_SAMPLES, len(words) / _MOST_CHECKPOINTS)
    for chunk in chunks(words, model.config, size):
        if checkpoints is not None:
            if not checkpoints or len(checkpoints) * spacing <= done < len(words):
                checkpoints.append(Checkpoint(_copy(model), beats, []))
            checkpoints[-1].chunks.append(chunk)
        stages = model.trace(chunk, prompt)
        parts.append(stages.evidence)
        prompts.append(stages.prompts)
        if backend:
            compare(backend.process(chunk), parts[-1].events, backend.name, beats)
        beats, done = beats + len(parts[-1].events), done + len(chunk)
        if progress and done <= len(words):
            progress(done, len(words))
    evidence = joined(parts, len(words))
    return evidence.events, np.concatenate(prompts), evidence


def _copy(model: Chip) -> Chip:
    """Without what the bank keeps of its last beats, which is larger than all its state."""
    last_beats = model.bank.evidence, model.bank.scores
    return deepcopy(model, {id(rows): rows[:0].copy() for rows in last_beats})


def compare(found: NDArray[np.void], wanted: NDArray[np.void], name: str, first: int = 0) -> None:
    """Raises at the first event that is not the model's. ``first`` is the number of beat 0."""
    if np.array_equal(found, wanted):
        return
    both = min(len(found), len(wanted))
    index = int(np.argmax(np.append(found[:both] != wanted[:both], True)))
    if index == len(found):
        difference = f"it lacks the model's beat at chip sample {wanted[index]['sample']}"
    elif index == len(wanted):
        difference = f"the model has no beat at chip sample {found[index]['sample']}"
    else:
        ours, theirs = found[index], wanted[index]
        field = next(field for field in EVENT.names or () if ours[field] != theirs[field])
        difference = (
            f"{field} is {ours[field]} and the model's is {theirs[field]}, "
            f"at chip sample {theirs['sample']}"
        )
    raise BeatwarpError(
        f"The {name} backend differs from the model at beat {first + index} ({difference}): "
        "please report this with the recording."
    )
