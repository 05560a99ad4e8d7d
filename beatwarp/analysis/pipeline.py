"""From a recording to its beats."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.analysis.backends import Backend, stream
from beatwarp.bank_file import StoredBank
from beatwarp.beats import LETTERS, Analysis, Beats
from beatwarp.beats.analysis import Checkpoint
from beatwarp.configuration import check_chip
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import ChipSignal, Recording, chip_samples
from beatwarp.recordings.conversion import ecg_samples
from beatwarp.rhythm import find_rhythms, relabelled, rhythm_column
from beatwarp.second_look import FamilyLabels, Verdict, second_look
from beatwarp.second_look.sightings import UNSEEN, follows_gap


def analyse(
    signal: ArrayLike,
    fs: float,
    *,
    config: Config | None = None,
    settings: Settings | None = None,
    time_scale: float | None = None,
) -> Beats:
    """Finds and labels the beats of one ECG lead, with the chip's own arithmetic.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN where they are missing.
    fs
        Their rate in hertz.
    config, settings
        The chip's sizes and its registers. By default, those that ship.
    time_scale
        Stretches time for a heart that beats so many times as fast as a human one. Without it
        that is found from the signal. A warning says so, and says if the signal is no ECG.

    Returns
    -------
    Beats
        The columns of ``beats.csv``. ``pandas.DataFrame(beats)`` makes them a table.

    Examples
    --------
    >>> from sleepecg import get_toy_ecg
    >>> beats = analyse(*get_toy_ecg())
    >>> bool((beats.label == "V").any())
    True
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
    prompt: bool = False,
) -> Analysis:
    """Finds the beats, labels and rhythms of a recording, as ``beatwarp run`` does.

    Parameters
    ----------
    recording
        From ``open_recording``.
    config, settings
        As for ``analyse``.
    bank, labels
        From ``load_bank`` and ``load_labels``.
    backend
        Such as a ``SimulatedChip``. It runs beside the model, and must give the same events.
    progress
        Is called with the samples done and their total.
    prompt
        Whether the result also has the chip's prompt labels.
    """
    config, settings = config or Config(), settings or Settings()
    check_chip(config, settings)
    signal, model = ecg_samples(recording), Chip(config, settings)
    for address, value in bank.writes() if bank else ():
        model.write(address, value)
        if backend:
            backend.write(address, value)
    checkpoints: list[Checkpoint] = []
    sent, prompts, evidence = stream(signal.words, model, backend, progress, prompt, checkpoints)

    examples = bank.examples if bank else None
    others = (chip_samples(lead).words for lead in recording.other_leads())
    verdict = second_look(sent, signal.words, examples=examples, other_leads=others)
    centres, is_beat = verdict.sample, verdict.is_beat
    true_beats = centres[is_beat], verdict.label[is_beat], verdict.after_gap[is_beat]
    rhythms = find_rhythms(signal.words, *true_beats)
    family, label = relabelled(rhythms, centres, verdict.family, verdict.label)
    samples, notes = signal.input_sample(centres), list(labels.notes if labels else ())
    if labels and labels.named:
        label, lost = labels.apply_by_name(samples, recording.fs / signal.time_scale, label)
        notes += lost
        is_beat = is_beat | (label != Label.Q)  # the user has the last word
    elif labels:
        label = np.where(is_beat, labels.apply(family, label), label)

    events = _events_by_row(sent, verdict, config)
    events["after_gap"][is_beat] = follows_gap(centres[is_beat], signal.words)
    beats = Beats(
        sample=samples,
        time_s=samples / recording.fs,
        live_label=LETTERS[events["label"]],
        label=LETTERS[label],
        family=family,
        distance=events["distance"].copy(),
        found_by=np.select([verdict.event == UNSEEN, is_beat], ["host", "both"], "chip"),
        rhythm=rhythm_column(rhythms, centres),
    )
    counted: dict[str, Any] = {"backend": "model"}
    if backend:
        # `stream` has raised at the first mismatch, if there was one.
        counted = {"backend": backend.name, "mismatches": 0, **backend.figures()}
    found = rhythms, tuple(notes), _prompt_columns(prompts, signal) if prompt else None
    given = recording, config, settings, bank
    return Analysis(beats, events, signal, *given, counted, *found, tuple(checkpoints), evidence)


def _events_by_row(sent: NDArray[np.void], verdict: Verdict, config: Config) -> NDArray[np.void]:
    missed = np.zeros(1, sent.dtype)
    missed["label"], missed["stray"], missed["distance"] = Label.Q, True, config.distance_max
    events = np.append(sent, missed)[verdict.event]  # UNSEEN indexes the last
    events["sample"] = verdict.sample
    return events


def _prompt_columns(prompts: NDArray[np.void], signal: ChipSignal) -> dict[str, NDArray[Any]]:
    return {
        "sample": signal.input_sample(prompts["sample"]),
        "label": LETTERS[prompts["label"]],
        "delay_s": (prompts["delay"] / signal.hz).round(4),
    }
