"""Whole records of people who were left out of training, under the benchmark's conditions."""

from collections.abc import Iterator, Mapping

import numpy as np

from beatwarp.evaluation import Reference, Score
from beatwarp.model.contract.config import COUNTS_PER_MV, INPUT_MAX
from tools.common import table_lines
from tools.noise import real_noise, strength, strength_at
from training.fitting import fold_of
from training.scenes.scene import qrs_heights
from training.scenes.studio import Words, everybody

DATA_CARD = """Scenes from `training/scenes`. Labelled by experts: DS1 of the MIT-BIH Arrhythmia
Database (Moody and Mark 2001) and 39 records of the Supraventricular Arrhythmia Database (Greenwald
1990). Model-labelled: the strips before A02401 of PhysioNet/CinC 2017 (Clifford et al. 2017), LUDB
(Kalyakulina et al. 2020), and the records of the QT Database (Laguna et al. 1997) that are from
neither of the first two. Noise: signal 0 of the Noise Stress Test Database (Moody, Muldrow and Mark
1984), and synthetic kinds."""


def checks(fold: int) -> Iterator[tuple[str, Words, Reference]]:
    """The database and the condition, the words and the beats."""
    noise = real_noise(scored=False).sum(axis=0)
    noise /= strength(noise)
    for record in everybody()[0]:
        if fold_of(record.name) == fold:
            first, second = record.leads[:: -1 if record.name == "mitdb/114" else 1]
            height = float(np.median(qrs_heights(first, record.reference.samples)))
            signals = {"clean": first, "second lead": second}
            for db in (12, 6, 0):
                signals[f"{db} dB"] = first + noise[: len(first)] * strength_at(db, height)
            for condition, signal in signals.items():
                words = np.rint(signal * COUNTS_PER_MV).clip(-INPUT_MAX, INPUT_MAX).astype(np.int16)
                yield f"{record.name.partition('/')[0]}, {condition}", words, record.reference


def scores_card(scores: Mapping[str, Score], fold: int) -> str:
    names = ", ".join(x.name for x in everybody()[0] if fold_of(x.name) == fold)
    rows = [(name, *(f"{x.f1:.1f}" for x in (s.qrs, s.v, s.s))) for name, s in scores.items()]
    return (
        f"A shorter training without the people of fold {fold} scores so on their records "
        f"({names}). The design was chosen on these figures, and the noise is the training's own, "
        "so they flatter a little. docs/accuracy.md scores the shipped weights.\n\n"
    ) + "\n".join(table_lines(("F1, %", "QRS", "V", "S"), rows))
