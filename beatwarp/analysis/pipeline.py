"""From a recording to its beats."""

import warnings
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from beatwarp.analysis.backends import Backend, stream
from beatwarp.bank_file import StoredBank
from beatwarp.beats import LETTERS, Analysis, Beats
from beatwarp.configuration import check_chip
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import Recording, chip_samples
from beatwarp.recordings.conversion import ecg_samples
from beatwarp.rhythm import find_rhythms, relabelled, rhythm_column
from beatwarp.second_look import FamilyLabels, second_look


def analyse(
    signal: ArrayLike,
    fs: float,
    *,
    config: Config | None = None,
    settings: Settings | None = None,
    time_scale: float | None = None,
) -> Beats:
    """Finds and labels the beats of one ECG lead, with the chip's own arithmetic.

    ``signal`` may have any unit, and NaN where samples are missing. ``fs`` is its rate in hertz.
    ``time_scale`` stretches time for a heart that beats so many times as fast as a human one.
    Without it that is found from the signal. A warning says so, and says if the signal is no ECG.
    """
    recording = Recording.from_array(signal, fs, time_scale=time_scale)
    analysis = analyse_recording(recording, config=config, settings=settings)
    if analysis.signal.warnings:
        warnings.warn(" ".join(analysis.signal.warnings), stacklevel=2)
    return analysis.beats


def analyse_recording(
    recording: Recording,
    *,
    config: Config | None = None,
    settings: Settings | None = None,
    bank: StoredBank | None = None,
    labels: FamilyLabels | None = None,
    backend: Backend | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Analysis:
    """The model always runs. A ``backend`` runs beside it, and must give the same events."""
    config, settings = config or Config(), settings or Settings()
    check_chip(config, settings)
    signal, model = ecg_samples(recording), Chip(config, settings)
    for address, value in bank.writes() if bank else ():
        model.write(address, value)
        if backend:
            backend.write(address, value)
    events = stream(signal.words, model, backend, progress)

    examples = bank.examples if bank else None
    others = (chip_samples(lead).words for lead in recording.other_leads())
    verdict = second_look(events, signal.words, examples=examples, other_leads=others)
    centres = events["sample"]
    rhythms = find_rhythms(signal.words, centres, verdict.label, events["after_gap"])
    family, label = relabelled(rhythms, centres, verdict.family, verdict.label)
    samples = signal.input_sample(centres)
    beats = Beats(
        sample=samples,
        time_s=samples / recording.fs,
        live_label=LETTERS[events["label"]],
        label=LETTERS[labels.apply(family, label) if labels else label],
        family=family,
        distance=events["distance"].copy(),
        rhythm=rhythm_column(rhythms, centres),
    )
    counted: dict[str, Any] = {"backend": "model"}
    if backend:
        # `stream` has raised at the first mismatch, if there was one.
        counted = {"backend": backend.name, "mismatches": 0, **backend.figures()}
    return Analysis(beats, events, signal, recording, config, settings, bank, counted, rhythms)
