"""Bands that should suffer less from noise, in floating point, on development data alone.

The chip's model finds and cuts the beats of DS1. A record's first clean beats are its templates.
Its later beats, with signal 0 of the noise records added, get the class of the nearest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp import Config, Settings, distances, entropy_band, nearest
from beatwarp.evaluation import true_classes
from beatwarp.evaluation.database import AnnotatedRecord, open_database
from beatwarp.model.chip import Chip, chunks
from beatwarp.recordings import chip_samples
from benchmarks._integers import Floats
from benchmarks.bands import LEVELS_DB
from tools.common import DATA, print_table
from tools.noise import with_noise

CONFIG, SHIPPED = Config(), Settings()
TEMPLATES_UNTIL_S, TEMPLATES_A_CLASS = 300, 16
LIMITS = ((SHIPPED.w_min, SHIPPED.w_max), (1, 14))
HALVING_NOISE = 0.1
"""The share of a beat's power that, as noise, halves the falling width."""
RECENT_BEATS = 9
HIGHER_PENALTIES = (0.3, 0.9)


class Beats(NamedTuple):
    shapes: Floats
    ventricular: NDArray[np.bool_]


def beats_of(record: AnnotatedRecord) -> tuple[Beats, Beats]:
    """The true N, S and V beats: the early ones, and the later ones."""
    signal, chip = chip_samples(record.recording), Chip(CONFIG, SHIPPED)
    stages = [chip.trace(chunk) for chunk in chunks(signal.words, CONFIG)]
    shapes = np.concatenate([each.beats for each in stages]) / CONFIG.unit
    samples = signal.input_sample(np.concatenate([each.detections["sample"] for each in stages]))
    classes = true_classes(record.reference, samples)
    known, early = np.isin(classes, list("NSV")), samples < TEMPLATES_UNTIL_S * record.recording.fs
    first, later = (Beats(shapes[known & m], classes[known & m] == "V") for m in (early, ~early))
    return first, later


def bands(queries: Floats, dominant: Floats) -> Iterator[tuple[str, NDArray[np.int64], float]]:
    """Each with its name and its step penalty."""
    # Most beats are the dominant one, so the median of what recent ones differ by is noise.
    residues = distances(queries, dominant, 0)[:, 0] ** 2 / CONFIG.beat_samples
    padded = np.pad(residues, (RECENT_BEATS - 1, 0), "edge")
    noise = np.median(np.lib.stride_tricks.sliding_window_view(padded, RECENT_BEATS), axis=1)
    penalty = SHIPPED.step_penalty
    yield "Euclidean", np.array(0), penalty
    for w_min, w_max in LIMITS:
        limits = {"w_min": w_min, "w_max": w_max, "window": CONFIG.entropy_window}
        own, name = entropy_band(queries, **limits), f"{w_min} to {w_max}"
        falling = np.rint(own / (1 + noise[:, None] / HALVING_NOISE)).astype(np.int64)
        yield f"{name}, the query's", own, penalty
        yield f"{name}, fixed at its mean", np.array(round(own.mean())), penalty
        yield f"{name}, the dominant template's", entropy_band(dominant, **limits), penalty
        yield f"{name}, falling with noise", falling, penalty
        for higher in HIGHER_PENALTIES:
            yield f"{name}, the query's, penalty {higher}", own, higher


def counts(templates: Beats, queries: Beats) -> Iterator[tuple[str, list[int]]]:
    """For each band, the V beats that it finds, and the beats that it gets wrong."""
    dominant = np.median(templates.shapes[~templates.ventricular], axis=0)
    chosen = []
    for members in map(np.flatnonzero, (~templates.ventricular, templates.ventricular)):
        chosen += list(members[:: len(members) // TEMPLATES_A_CLASS + 1])
    for name, band, penalty in bands(queries.shapes, dominant):
        indices, _ = nearest(queries.shapes, templates.shapes[chosen], band, step_penalty=penalty)
        called, truth = templates.ventricular[chosen][indices], queries.ventricular
        yield name, [(called & truth).sum(), (called != truth).sum()]


def main() -> None:
    results: dict[str, dict[int | None, list[list[int]]]] = {}
    for record in open_database([DATA / "mitdb"], records="DS1")[0]:
        templates, clean = beats_of(record)
        if not templates.ventricular.any():
            continue
        for db in LEVELS_DB:
            queries = clean if db is None else beats_of(with_noise(record, db, scored=False))[1]
            for name, tally in counts(templates, queries):
                results.setdefault(name, {}).setdefault(db, []).append(tally)

    def cell(tallies: list[list[int]], shipped: list[list[int]]) -> str:
        found, wrong = np.transpose(tallies)
        change = wrong - np.transpose(shipped)[1]
        f1 = 200 * found.sum() / (2 * found.sum() + wrong.sum())
        return f"{f1:.1f} ({(change < 0).sum()} / {(change > 0).sum()})"

    shipped = results[f"{SHIPPED.w_min} to {SHIPPED.w_max}, the query's"]
    levels = ["Clean" if db is None else f"{db} dB" for db in LEVELS_DB]
    print_table(
        [f"F1 of V (better / worse, of {len(shipped[None])} records)", *levels],
        (
            [name, *(cell(row[db], shipped[db]) for db in LEVELS_DB)]
            for name, row in results.items()
        ),
    )


if __name__ == "__main__":
    main()
