"""Records for the AF network, as they are and as other people and devices might have given them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from beatwarp.beats.intervals import intervals
from beatwarp.model.contract.config import GAP, INPUT_MAX
from beatwarp.model.contract.messages import Label
from beatwarp.rhythm.atrial import Signal, evidence
from beatwarp.rhythm.irregularity import irregularity
from beatwarp.rhythm.network import Floats
from tools.noise import real_noise

_PIECE_BEATS = 300
"""A disturbance keeps its strength for so long."""
_SPLICES, _SPELLS = 200, 16
_SPELL_BEATS = (15, 90)


class Record(NamedTuple):
    person: str
    source: str
    rr_s: NDArray[np.float64]
    targets: Floats
    """1 in AF, and NaN in flutter."""
    signal: Signal | None = None


Example = tuple[str, Floats, Floats]
"""Its source, a row of evidence for each beat, and the targets."""


def variants(records: Sequence[Record], random: np.random.Generator) -> Iterator[Example]:
    mixed = real_noise(scored=False).sum(axis=0, dtype=float)
    mixed += 8 * np.diff(mixed, prepend=0)  # more of the muscles, which hide a P wave best
    mixed /= mixed.std()
    for _, source, rr_s, targets, signal in records:
        yield source, evidence(rr_s, signal), targets
        if signal is None:
            for _ in range(2 if source == "afdb" else 1):
                times, wanted = _disturbed(rr_s, targets, source == "nsrdb", random)
                yield source, evidence(intervals(times)), wanted
            continue
        yield f"{source} times", evidence(rr_s), targets
        for _ in range(3 if (targets == 1).any() else 1):
            speed = np.exp(random.uniform(-0.2, 0.25))
            yield source, evidence(rr_s * speed, _noisy(signal, mixed, random)), targets
    yield from spliced(records, random)


def spliced(records: Sequence[Record], random: np.random.Generator) -> Iterator[Example]:
    """Short spells of AF between other rhythms. Our signals hold few real starts and ends."""
    parts = [
        (record, evidence(record.rr_s, signal), signal.labels >= Label.V)
        for record in records
        if (signal := record.signal)
    ]
    # A person is drawn more often for more beats, and outside AF for more uneven ones.
    in_af = np.sqrt([np.sum(record.targets == 1) for record, _, _ in parts])
    uneven = np.array([np.sum(np.abs(np.diff(np.log(x.rr_s))) > 0.1) for x, _, _ in parts]) ** 0.7
    chances = [odds / odds.sum() for odds in (uneven * (in_af == 0), in_af)]
    for _ in range(_SPLICES):
        spells = []
        for spell in range(_SPELLS):
            record, rows, ectopic = parts[random.choice(len(parts), p=chances[spell % 2])]
            middle = random.choice(np.flatnonzero(record.targets == spell % 2))
            half = random.integers(*_SPELL_BEATS) // 2
            beats = slice(max(middle - half, 1), middle + half)
            spells.append((record.rr_s[beats], rows[beats], ectopic[beats], record.targets[beats]))
        rr_s, rows, ectopic, targets = map(np.concatenate, zip(*spells, strict=True))
        of_intervals = np.transpose(irregularity(rr_s, ectopic))
        rows[:, : of_intervals.shape[1]] = of_intervals.clip(-4, 4)
        yield "spliced", rows, targets


def _noisy(signal: Signal, mixed: NDArray[np.float64], random: np.random.Generator) -> Signal:
    complexes = signal.words.take(signal.centres[:, None] + np.arange(-18, 19), mode="clip")
    gain = np.median(np.ptp(complexes.astype(float), axis=1)) * np.exp(random.uniform(-4.5, -2))
    added = mixed.take(random.integers(len(mixed)) + np.arange(len(signal.words)), mode="wrap")
    words = (signal.words + gain * added).clip(-INPUT_MAX, INPUT_MAX).astype(np.int16)
    return signal._replace(words=np.where(signal.words == GAP, signal.words, words))


def _disturbed(
    rr_s: NDArray[np.float64], targets: Floats, is_young: bool, random: np.random.Generator
) -> tuple[NDArray[np.float64], Floats]:
    """Beat times with, every few minutes, another rate, swing and share of ectopy and mistakes.

    A heart that ``is_young`` gets a deep sinus arrhythmia, which is AF's closest look-alike.
    """
    beats, pieces = len(rr_s), len(rr_s) // _PIECE_BEATS + 1

    def slowly(low: float, high: float) -> NDArray[np.float64]:
        return np.repeat(random.uniform(low, high, pieces), _PIECE_BEATS)[:beats]

    def some(most: float, of_pieces: float) -> NDArray[np.bool_]:
        return random.random(beats) < most * slowly(0, 1) ** 2 * (slowly(0, 1) < of_pieces)

    speeds = random.normal(0.03, 0.15, pieces)
    speed = np.interp(np.arange(beats), _PIECE_BEATS * np.arange(pieces), speeds)
    logs = np.log(np.nan_to_num(rr_s, nan=1.0).clip(0.2, 3))
    level = uniform_filter1d(logs, 25)
    swing = np.where(targets == 0, slowly(0.7, 2.5 if is_young else 1.3), slowly(0.6, 1.2))
    logs = level + speed + swing * (logs - level)
    if is_young:
        # Breaths of uneven length and depth. The heart slows at once, and gathers pace by degrees.
        phase = np.cumsum(2 * np.pi / slowly(2.8, 8) * random.normal(1, 0.25, beats))
        breath = np.sin(phase) + slowly(0, 0.5) * np.sin(2 * phase)
        depth = slowly(0.03, 0.2) * uniform_filter1d(random.normal(1, 0.8, beats), 5)
        logs += (slowly(0, 1) < 0.25) * (depth * breath + 0.15)
    rr_s = np.exp(logs)

    # A premature beat, and a pause that makes up for it in part or in full.
    early = np.flatnonzero(some(0.35, 0.3)[:-1])
    coupling = slowly(0.5, 0.85) + random.normal(0, 0.04, beats)
    cut = (rr_s * (1 - coupling))[early]
    rr_s[early] -= cut
    rr_s[early + 1] += cut * slowly(0.2, 1.3).clip(max=1)[early]

    # A detector that jitters, misses beats and finds false ones.
    times = np.cumsum(rr_s) + random.normal(0, slowly(0, 0.005))
    false, kept = some(0.1, 0.15), ~some(0.1, 0.15)
    extra = (times - rr_s * random.uniform(0.3, 0.7, beats))[false]
    times, targets = np.append(times[kept], extra), np.append(targets[kept], targets[false])
    order = np.argsort(times)
    return times[order], targets[order]
