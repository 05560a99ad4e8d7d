"""How ECGs, other signals and fast hearts are told apart."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from beatwarp.analysis import analyse_recording
from beatwarp.evaluation import DS2, read_reference
from beatwarp.recordings import Recording, open_recording, read_annotations
from beatwarp.recordings.look import Grade
from benchmarks._other_signals import NO_ECG, muscle, rodent
from tools.common import DATA, strip_classes
from tools.tables import table

STRIP_S = 10

Case = tuple[Recording, np.ndarray]
"""A recording and the samples of its true beats."""


def headers(database: str) -> list[Path]:
    return sorted((DATA / database).rglob("*.hea"))


def hand_held() -> Iterator[Recording]:
    """Those that experts could read."""
    for name, rhythm in strip_classes(scored=True).items():
        if rhythm != "~":
            yield open_recording(DATA / "challenge-2017" / name)


def noisy_strips(kind: str) -> Iterator[Recording]:
    """At 0 dB as in the Noise Stress Test: the noise's power is the QRS height squared over 8."""
    noise = open_recording(DATA / "nstdb" / kind, lead=1).read()
    noise /= np.sqrt(noise.reshape(-1, 250).var(axis=1).mean())
    for number, name in enumerate(DS2 * 5):
        ecg = open_recording(DATA / "mitdb" / name, start=15 * number, seconds=STRIP_S).read()
        height = np.median(np.ptp(ecg.reshape(STRIP_S, -1), axis=1))
        part = noise[number * len(ecg) :][: len(ecg)]
        yield Recording.from_array(ecg + part * height / np.sqrt(8), 360)


def fibrillation_strips() -> Iterator[Recording]:
    for path in headers("cudb"):
        recording = open_recording(path)
        marks = read_annotations(recording, "atr")
        ends = np.append(marks.samples[marks.symbols == "]"], recording.samples)
        length = round(STRIP_S * recording.fs)
        for start in marks.samples[marks.symbols == "["]:
            for first in range(start, ends[ends > start][0] - length, length):
                yield Recording.from_array(recording.read(first, length), recording.fs)


def sped_up(speed: int) -> Iterator[Recording]:
    for name in DS2:
        yield Recording.from_array(open_recording(DATA / "mitdb" / name).read(), 360 * speed)


def counted(name: str, recordings: Iterable[Recording]) -> list[object]:
    counts: Counter[object] = Counter()
    for recording in recordings:
        counts["all"] += 1
        counts[recording.look.grade] += 1
    columns = "all", Grade.OTHER, Grade.DOUBTFUL, Grade.FAST
    return [name, *(counts[column] for column in columns)]


def verdicts() -> str:
    databases = "mitdb", "svdb", "qtdb", "ludb", "cudb", "vfdb"
    random, rates = np.random.default_rng(1), [125, 250, 500, 1000] * 10
    made = (
        Recording.from_array(make(random, np.arange(30 * fs) / fs), fs)
        for make in NO_ECG
        for fs in rates
    )
    kinds: dict[str, Iterable[Recording]] = {
        "Records of six databases": (open_recording(x) for y in databases for x in headers(y)),
        "Readable hand-held strips": hand_held(),
        "10 s of DS2 at 0 dB": (x for kind in ("em", "ma", "bw") for x in noisy_strips(kind)),
        "10 s of ventricular fibrillation": fibrillation_strips(),
        "DS2, twice as fast": sped_up(2),
        "DS2, six times as fast": sped_up(6),
        "Synthetic signals that are no ECG": made,
    }
    header = "Signals", "Count", "Not like an ECG", "Doubtful", "Rescaled"
    return table(header, (counted(*kind) for kind in kinds.items()))


def fast_cases() -> Iterator[tuple[str, list[Case]]]:
    random = np.random.default_rng(2)
    for fs, hum_mv, noise_mv in (2000, 0.5, 0), (2000, 0, 0.2):
        times, cases = np.arange(20 * fs) / fs, []
        for bpm in range(250, 801, 50):
            ecg, beats_s = rodent(random, times, bpm)
            ecg += hum_mv * np.sin(2 * np.pi * 50 * times) + noise_mv * muscle(random, times)
            cases.append((Recording.from_array(ecg, fs), beats_s * fs))
        added = f"{hum_mv:g} mV of hum" if hum_mv else f"{noise_mv:g} mV of muscle noise"
        yield f"Synthetic rodents, {added}", cases
    records = [open_recording(DATA / "mitdb" / name, seconds=300) for name in DS2]
    yield (
        "DS2, nine times as fast",
        [(Recording.from_array(r.read(), 9 * r.fs), read_reference(r).samples) for r in records],
    )


def detection_row(name: str, cases: list[Case]) -> list[object]:
    """A beat counts if it is within 15 ms of the true one."""
    found = true = paired = 0
    for recording, beats in cases:
        samples = analyse_recording(recording).beats.sample
        nearest = np.abs(samples[:, None] - beats).min(axis=0, initial=1 << 30)
        paired += int(np.count_nonzero(nearest <= 0.015 * recording.fs))
        found, true = found + len(samples), true + len(beats)
    return [name, f"{true:,}", f"{100 * paired / true:.1f}", f"{100 * paired / found:.1f}"]


def fast_hearts() -> str:
    rows = (detection_row(name, cases) for name, cases in fast_cases())
    return table(("Fast hearts", "Beats", "Se, %", "+P, %"), rows)
