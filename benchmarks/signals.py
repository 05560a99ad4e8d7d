"""How signals are told apart: ``python -m benchmarks.signals``."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from beatwarp.analysis import analyse_recording
from beatwarp.evaluation import DS2, PACED, read_reference
from beatwarp.recordings import Recording, open_recording, read_annotations
from beatwarp.recordings.look import Grade, look_at
from benchmarks._other_signals import NO_ECG, muscle, rodent
from tools.common import DATA, best_seconds, print_table

FIRST_SCORED_STRIP = "A02401"
STRIP_S = 10

Case = tuple[Recording, np.ndarray]
"""A recording and the samples of its true beats."""


def headers(database: str) -> list[Path]:
    return sorted((DATA / database).rglob("*.hea"))


def hand_held() -> Iterator[Recording]:
    """Those that experts could read."""
    with (DATA / "challenge-2017" / "REFERENCE.csv").open() as table:
        for name, rhythm in csv.reader(table):
            if name >= FIRST_SCORED_STRIP and rhythm != "~":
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


def verdicts(name: str, recordings: Iterable[Recording]) -> list[object]:
    counts: Counter[object] = Counter()
    for recording in recordings:
        counts["all"] += 1
        counts[recording.look.grade] += 1
        counts["passed over"] += any(note.startswith("Lead ") for note in recording.notes)
    columns = "all", Grade.OTHER, Grade.DOUBTFUL, Grade.FAST, "passed over"
    return [name, *(counts[column] for column in columns)]


def verdict_rows() -> Iterator[list[object]]:
    for database in "mitdb", "svdb", "qtdb", "ludb", "cudb", "vfdb":
        yield verdicts(database, map(open_recording, headers(database)))
    yield verdicts("challenge-2017, readable, held out", hand_held())
    paced = [(DATA / "mitdb" / name, start) for name in PACED for start in range(0, 1800, 60)]
    strips = (open_recording(path, start=start, seconds=STRIP_S) for path, start in paced)
    yield verdicts("paced, 10 s", strips)
    for kind in "em", "ma", "bw":
        yield verdicts(f"DS2 with `{kind}` at 0 dB, 10 s", noisy_strips(kind))
    yield verdicts("cudb in fibrillation, 10 s", fibrillation_strips())
    for speed in 2, 6, 9:
        yield verdicts(f"DS2 played {speed} times as fast", sped_up(speed))
    random = np.random.default_rng(1)
    rates = [125, 250, 500, 1000] * 10
    for make in NO_ECG:
        made = (Recording.from_array(make(random, np.arange(30 * fs) / fs), fs) for fs in rates)
        yield verdicts(f"synthetic {make.__name__}, 30 s", made)


def fast_hearts() -> Iterator[tuple[str, list[Case]]]:
    random = np.random.default_rng(2)
    for fs, hum_mv, noise_mv in (1000, 0, 0), (4000, 0, 0), (2000, 0.5, 0), (2000, 0, 0.2):
        times, cases = np.arange(20 * fs) / fs, []
        for bpm in range(250, 801, 50):
            ecg, beats_s = rodent(random, times, bpm)
            ecg += hum_mv * np.sin(2 * np.pi * 50 * times) + noise_mv * muscle(random, times)
            cases.append((Recording.from_array(ecg, fs), beats_s * fs))
        added = f", {hum_mv:g} mV of hum" * bool(hum_mv) + f", {noise_mv:g} mV of EMG" * bool(
            noise_mv
        )
        yield f"synthetic rodents, {fs:,} Hz{added}", cases
    records = [open_recording(DATA / "mitdb" / name, seconds=300) for name in DS2]
    yield (
        "five minutes of each DS2 record, played 9 times as fast",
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


def main() -> None:
    header = "Signals", "Count", "Not like an ECG", "Doubtful", "Rescaled", "Lead passed over"
    print_table(header, verdict_rows())
    rows = (detection_row(name, cases) for name, cases in fast_hearts())
    print_table(("Fast hearts", "Beats", "Se %", "+P %"), rows)
    ecg = Recording.from_array(open_recording(DATA / "mitdb" / "100").read(), 360)
    noise = Recording.from_array(np.random.default_rng(3).normal(size=ecg.samples), 360)
    for name, recording in ("clean ECG", ecg), ("noise", noise):
        seconds = best_seconds(partial(look_at, recording.playback(1)))
        print(f"Looking at half an hour of {name} takes {1000 * seconds:.1f} ms.")


if __name__ == "__main__":
    main()
