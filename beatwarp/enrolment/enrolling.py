"""Turns annotated beats into a bank of labelled families."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from beatwarp.bank_file import ADDRESSES, StoredBank, StoredFamily
from beatwarp.errors import BeatwarpError
from beatwarp.evaluation.reference import Reference
from beatwarp.evaluation.scoring import true_classes
from beatwarp.model.chip import Chip, chunks
from beatwarp.model.contract.bank import FAMILY_ADDRESS, Field
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.label import LOGIT
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import Recording, chip_samples
from beatwarp.second_look import examples_of

_CHUNK_SAMPLES = 10 * SAMPLE_RATE_HZ
_LABELS = (Label.N, Label.S, Label.V)
_CONVICTION = 4
"""How many times the log odds among a family's annotated beats count in the live label."""

Tally = NDArray[np.int64]
"""For each slot, how many beats of its present family were annotated N, S and V."""


def enrol(
    recording: Recording, reference: Reference, config: Config, settings: Settings
) -> StoredBank:
    """Runs the chip as far as the annotations reach, and labels the families that it has then."""
    signal = chip_samples(recording)
    last = int(signal.chip_index(reference.samples).max(initial=0))
    words = signal.words[: last + 2 * SAMPLE_RATE_HZ]
    chip, tally = Chip(config, settings), np.zeros((config.slots, len(_LABELS)), np.int64)
    missed_v, parts = np.zeros(config.slots, np.int64), []

    def classes_at(indices: NDArray[np.int64]) -> NDArray[np.str_]:
        return true_classes(reference, signal.input_sample(indices))

    for chunk in chunks(words, config, _CHUNK_SAMPLES):
        events = chip.process(chunk)
        classes = classes_at(events["sample"])
        _count(tally, missed_v, events, classes)
        _protect(chip, tally)
        parts.append(events)
    if not tally.any():
        raise BeatwarpError(
            f"No beat found in this part of {recording.name} is annotated as N, S or V: "
            "give annotations of its beats, or choose another --start or --lead."
        )

    learned, kept = StoredBank.from_chip(chip.read, chip.write, config), _worth_keeping(tally)
    families = [_labelled(learned.families[slot], tally[slot], missed_v[slot]) for slot in kept]
    dominant = int(np.argmax(tally[kept, Label.N] + tally[kept, Label.S]))
    examples = examples_of(np.concatenate(parts), words, classes_at)
    return StoredBank(config, families, dominant, examples)


def _count(
    tally: Tally, missed_v: NDArray[np.int64], events: NDArray[np.void], classes: NDArray[np.str_]
) -> None:
    for event, name in zip(events, classes, strict=True):
        if event["founded"]:
            tally[event["slot"]] = missed_v[event["slot"]] = 0
        if not event["stray"]:
            tally[event["slot"]] += [name == label.name for label in _LABELS]
            missed_v[event["slot"]] += name == "V" and event["label"] != Label.V


def _worth_keeping(tally: Tally) -> list[int]:
    """Each label's largest families, in turn. A quarter of the slots is left for new shapes."""
    sizes, labels = tally.sum(axis=1), tally.argmax(axis=1)
    slots = [int(slot) for slot in np.argsort(-sizes, kind="stable") if sizes[slot]]
    rank = {slot: np.sum(labels[slots[:place]] == labels[slot]) for place, slot in enumerate(slots)}
    return sorted(slots, key=lambda slot: int(rank[slot]))[: max(len(tally) * 3 // 4, 1)]


def _protect(chip: Chip, tally: Tally) -> None:
    """Keeps later noise from evicting a rare family before enrolment ends."""
    kept = _worth_keeping(tally)
    for slot in np.flatnonzero(tally.any(axis=1)).tolist():
        chip.write(ADDRESSES["selected"], slot)
        chip.write(FAMILY_ADDRESS + Field.ENROLLED, (1 + tally[slot].argmax()) * (slot in kept))


def _labelled(family: StoredFamily, counts: Tally, missed_v: int) -> StoredFamily:
    """N and S beats share a shape, so rhythm decides between them unless most were S.

    A template goes on learning, and can drift to normal beats. So it leans towards V only as far as
    the live rule missed its V beats.
    """
    n, s, v = counts + 0.5
    others = n + s - 0.5
    towards_v = min(np.log(v / others), max(np.log((missed_v + 0.5) / others), 0))
    log_odds = {"v_bias": towards_v, "s_bias": max(np.log(s / n), 0)}
    biases = {name: round(_CONVICTION * LOGIT * value) for name, value in log_odds.items()}
    return replace(family, fields=family.fields | biases)
