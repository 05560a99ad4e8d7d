"""The signals that the detector's constants are chosen on. All are made from DS1 and nstdb."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import resample_poly

from beatwarp.evaluation import DS1, read_reference
from beatwarp.model.contract.config import COUNTS_PER_MV, SAMPLE_RATE_HZ

SECOND = SAMPLE_RATE_HZ
EXCERPT = 600 * SECOND


class Trial(NamedTuple):
    signal: NDArray[np.float64]
    """In counts; NaN is missing."""
    beats: NDArray[np.int64]
    scored: NDArray[np.bool_]
    """One flag a sample."""

    def cut(self, first: int, count: int) -> "Trial":
        inside = (self.beats >= first) & (self.beats < first + count)
        span = slice(first, first + count)
        return Trial(self.signal[span].copy(), self.beats[inside] - first, self.scored[span].copy())


def trials(data: Path) -> Iterator[tuple[str, Trial]]:
    """Gives each trial with the name of its kind."""
    random = np.random.default_rng(1)
    noises = {name: _leads(data / "nstdb" / name) for name in ("em", "ma")}
    for number, name in enumerate(DS1):
        first, second = _leads(data / "mitdb" / name)[:: -1 if name == "114" else 1]
        reference = read_reference(data / "mitdb" / name)
        whole = Trial(first, reference.samples, ~reference.in_flutter(np.arange(len(first))))
        thirds = [whole.cut((number + turn) % 3 * EXCERPT, EXCERPT) for turn in range(3)]
        yield "clean", whole
        yield "second lead", whole._replace(signal=second).cut(number % 3 * EXCERPT, EXCERPT)
        for third, (kind, decibels) in zip(thirds, (("em", 6), ("ma", 9)), strict=False):
            noise = noises[kind][number % 2, number // 2 % 3 * EXCERPT :][:EXCERPT]
            yield f"noise {kind}", _with_noise(third, noise, decibels)
        yield "other speeds", _stretched(thirds[2], *((2, 3), (4, 3))[number % 2])
        yield "gain steps", _with_gain_steps(thirds[0].cut(0, EXCERPT // 2), random)
        yield "pauses", _with_pauses(thirds[1].cut(0, EXCERPT // 2), random)
        yield "fast runs", _with_fast_runs(thirds[2].cut(0, EXCERPT // 4), random)
        for turn, start in enumerate(random.integers(0, len(first) - 20 * SECOND, 18)):
            short = whole._replace(signal=(first, first, second)[turn % 3]).cut(start, 15 * SECOND)
            short.scored[:36] = short.scored[-36:] = False
            if len(short.beats) > 5 and short.scored[36:-36].all():
                short = _with_tall_t_waves(short, random) if turn < 14 else short
                kind = "tall T waves" if turn < 14 else "slow rhythm"
                yield kind, _slowed(short, random) if turn >= 8 else short
        for start in random.integers(0, len(first) - 10 * SECOND, 12):
            strip = whole.cut(start, 10 * SECOND)
            strip.scored[:36] = strip.scored[-36:] = False
            yield "strips", strip._replace(signal=strip.signal * random.choice([0.1, 0.5, 1, 5]))
        for _ in range(3):
            yield "fast rhythm", _fast(whole, random)
            yield "hum", _hum(random)


def _leads(record: Path) -> NDArray[np.float64]:
    signals = wfdb.rdrecord(str(record)).p_signal.T
    return (signals - np.median(signals, axis=1, keepdims=True)) * COUNTS_PER_MV


def _qrs_size(trial: Trial) -> float:
    return float(np.median([np.ptp(trial.signal[max(at - 18, 0) : at + 18]) for at in trial.beats]))


def _with_noise(trial: Trial, noise: NDArray[np.float64], decibels: float) -> Trial:
    """The signal's power is that of a sine as tall as the QRS complex."""
    ratio = _qrs_size(trial) ** 2 / 8 / noise.reshape(-1, SECOND).var(axis=1).mean()
    return trial._replace(signal=trial.signal + noise * np.sqrt(ratio / 10 ** (decibels / 10)))


def _stretched(trial: Trial, up: int, down: int) -> Trial:
    signal = resample_poly(trial.signal, up, down, padtype="line")
    return Trial(
        signal, trial.beats * up // down, trial.scored[np.arange(len(signal)) * down // up]
    )


def _with_gain_steps(trial: Trial, random: np.random.Generator) -> Trial:
    for start in range(15 * SECOND, len(trial.signal), 15 * SECOND):
        trial.signal[start : start + 15 * SECOND] *= random.choice([0.1, 0.2, 1, 1, 5])
        if random.random() < 0.25:
            trial.signal[start : start + 10] = 8000
        trial.scored[start - SECOND // 2 : start + 4 * SECOND] = False
    return trial


def _with_pauses(trial: Trial, random: np.random.Generator) -> Trial:
    """Takes out one beat after its P wave, or about ten seconds, and leaves a little noise."""
    gone = np.zeros(len(trial.signal), np.bool_)
    size = _qrs_size(trial)
    for turn, index in enumerate(range(20, len(trial.beats) - 20, 30)):
        first = trial.beats[index] - 25
        end = trial.beats[index + (1, 12)[turn % 2]] - 70
        if end > first:
            noise = random.normal(0, size * random.uniform(0.005, 0.04), end - first)
            line = np.linspace(trial.signal[first], trial.signal[end], end - first)
            trial.signal[first:end], gone[first:end] = line + noise, True
    return trial._replace(beats=trial.beats[~gone[trial.beats]])


def _with_fast_runs(trial: Trial, random: np.random.Generator) -> Trial:
    """Splices runs of 150 to 300 beats a minute from the trial's own beats."""
    source, beats = trial.signal.copy(), trial.beats
    for index in range(20, len(trial.beats) - 45, 45):
        rr, first, end = random.integers(72, 145), trial.beats[index], trial.beats[index + 20]
        run = np.arange(first, end - rr, rr)
        trial.signal[first - rr // 3 : end - rr // 3] = source[first - rr // 3]
        for at in run:
            piece = source[first - rr // 3 :][:rr]
            trial.signal[at - rr // 3 :][:rr] = piece - np.linspace(0, piece[-1] - piece[0], rr)
        trial.scored[end - rr : end + rr] = False
        beats = np.union1d(beats[(beats < first) | (beats >= end)], run)
    return trial._replace(beats=beats)


def _fast(trial: Trial, random: np.random.Generator) -> Trial:
    """Repeats one beat at 220 to 320 a minute, with its P and T waves squeezed to fit."""
    at, lengths = (
        random.choice(trial.beats[5:-5]),
        random.integers(70, 95) + random.integers(-2, 3, 40),
    )
    source = trial.signal[at - 80 : at + 140]
    source = source - np.linspace(source[0], source[-1], len(source))
    places = [np.interp(np.arange(n), [0, 20, 50, n], [0, 65, 95, 220]) for n in lengths]
    signal = np.interp(np.concatenate(places), np.arange(len(source)), source)
    qrs = np.abs(np.concatenate(places) - 80)
    signal = signal * np.interp(qrs, [15, 35], [1, 0.5]) + random.normal(0, 2, len(signal))
    return Trial(signal, np.cumsum(lengths) - lengths + 35, np.ones(len(signal), np.bool_))


def _with_tall_t_waves(trial: Trial, random: np.random.Generator) -> Trial:
    """Adds a bell of either sign, up to 1.2 times as tall as the QRS complex."""
    height = _qrs_size(trial) * random.uniform(0.3, 1.2) * random.choice([-1, 1])
    delay = np.median(np.diff(trial.beats)) ** 0.5 * random.uniform(5, 7)
    after = np.arange(len(trial.signal))[:, None] - trial.beats - delay
    bells = np.exp(-0.5 * (after / random.uniform(11, 18)) ** 2).sum(axis=1)
    return trial._replace(signal=trial.signal + height * bells)


def _slowed(trial: Trial, random: np.random.Generator) -> Trial:
    """Lengthens each long diastole by up to 1.5 s of a little noise."""
    extra = random.integers(SECOND // 4, 3 * SECOND // 2)
    places = np.repeat(trial.beats[1:][np.diff(trial.beats) > 240] - 85, extra)
    noise = random.normal(0, _qrs_size(trial) * 0.01, len(places))
    return Trial(
        np.insert(trial.signal, places, trial.signal[places] + noise),
        trial.beats + np.searchsorted(places, trial.beats),
        np.insert(trial.scored, places, True),
    )


def _hum(random: np.random.Generator) -> Trial:
    phase = 2 * np.pi * random.uniform(49, 51) * np.arange(10 * SECOND) / SECOND
    signal = random.uniform(400, 8000) * np.sin(phase + random.uniform(0, 2 * np.pi))
    return Trial(signal, np.zeros(0, np.int64), np.ones(len(signal), np.bool_))
