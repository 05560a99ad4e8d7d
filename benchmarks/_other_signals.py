"""Synthetic signals that users take for a human ECG: other sensors, noise, and rodents' ECG."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def coloured(random: Generator, times: Floats, gain: Callable[[Floats], Floats]) -> Floats:
    """Gaussian noise of unit variance, whose spectrum is ``gain`` of the frequency."""
    hz = np.fft.rfftfreq(len(times), times[1]).clip(0.05)
    noise = np.fft.irfft(np.fft.rfft(random.normal(size=len(times))) * gain(hz), len(times))
    return np.asarray(noise / noise.std())


def _slow(random: Generator, times: Floats, hz: float = 0.3) -> Floats:
    return coloured(random, times, lambda f: 1 / (1 + (f / hz) ** 4))


def _cycles(random: Generator, times: Floats, hz: float, wobble: float = 0.05) -> Floats:
    """How many cycles of an uneven rhythm have passed."""
    return np.cumsum(hz * (1 + wobble * _slow(random, times))) * float(times[1])


def _bump(times: Floats, centre: float, width: float) -> Floats:
    return np.exp(-(((times - centre) / width) ** 2) / 2)


def _hiss(random: Generator, times: Floats, most: float) -> Floats:
    return random.normal(0, most * 10 ** random.uniform(-2, 0), len(times))


def noise(random: Generator, times: Floats) -> Floats:
    slope = random.choice([0, 0, 0.5, 1])
    return coloured(random, times, lambda f: f**-slope)


def hum(random: Generator, times: Floats) -> Floats:
    phase = 2 * np.pi * _cycles(random, times, random.choice([50, 60]), 0.0005)
    return np.asarray(np.sin(phase) + 0.2 * np.sin(3 * phase) + _hiss(random, times, 0.3))


def breathing(random: Generator, times: Floats) -> Floats:
    phase = 2 * np.pi * _cycles(random, times, random.uniform(0.15, 0.6), 0.15)
    belt = np.sin(phase) + 0.25 * np.sin(2 * phase + 1) + 0.3 * _slow(random, times, 0.1)
    return np.asarray(np.rint((belt + _hiss(random, times, 0.05)) * random.choice([50, 2000])))


def pulse(random: Generator, times: Floats) -> Floats:
    """A photoplethysmogram or an arterial pressure: a quick rise, a notch and a slow fall."""
    hz, rise_s = random.uniform(0.8, 2), random.uniform(0.03, 0.07)
    since = _cycles(random, times, hz) % 1 / hz
    wave = sum(
        (t / rise_s) ** 3 * np.exp(-t / rise_s)
        + 0.45 * _bump(t, 0.4, 0.07)
        + _bump(t, 0.4, 0.12) / 4
        for t in (since, since + 1 / hz)
    )
    return np.asarray(wave + 0.15 * _slow(random, times) + _hiss(random, times, 0.05))


def eeg(random: Generator, times: Floats) -> Floats:
    """A falling spectrum, waxing alpha waves, and perhaps blinks."""
    slope, alpha_hz = random.uniform(0.5, 1), random.uniform(8.5, 12)
    background = coloured(random, times, lambda f: (f + 0.5) ** -slope)
    alpha = coloured(random, times, lambda f: _bump(f, alpha_hz, 0.7))
    blinks = _bump(_cycles(random, times, 0.3, 0.4) % 1, 0.5, 0.025)
    return np.asarray(background + random.uniform(0, 1.5) * alpha + random.choice([0, 8]) * blinks)


def muscle(random: Generator, times: Floats) -> Floats:
    return coloured(random, times, lambda f: f**2 / (f**2 + 40**2) / (1 + (f / 150) ** 2))


def emg(random: Generator, times: Floats) -> Floats:
    """Bursts, as in lifting or walking."""
    fibres = muscle(random, times)
    phase = _cycles(random, times, random.uniform(0.1, 1.2), 0.1) % 1
    return np.asarray(fibres * (0.03 + _bump(phase, 0.5, random.uniform(0.08, 0.25))))


def acceleration(random: Generator, times: Floats) -> Floats:
    """Gravity, changes of posture, and perhaps steps."""
    phase = 2 * np.pi * _cycles(random, times, random.uniform(1.4, 2.1), 0.03)
    strides = sum(np.sin(n * phase + random.uniform(0, 6)) / n**1.5 for n in range(1, 7))
    jolts = coloured(random, times, lambda f: 1 / (1 + (f / 5) ** 2))
    moving = random.choice([0.01, 2]) * (strides + 0.3 * jolts)
    return np.asarray(9.8 + moving + 0.3 * _slow(random, times, 0.1) + _hiss(random, times, 0.1))


def steps(random: Generator, times: Floats) -> Floats:
    """A trigger, a counter, or a slow signal that is held between its samples."""
    cycles = times * 10 ** random.uniform(-0.2, 1.1)
    held = np.interp(cycles // 1, cycles, _slow(random, times, 0.1))
    return np.asarray([cycles % 1 < 0.5, cycles % 1, held][random.integers(3)], np.float64)


NO_ECG = (noise, hum, breathing, pulse, eeg, emg, acceleration, steps)


def rodent(random: Generator, times: Floats, bpm: float) -> tuple[Floats, Floats]:
    """In mV, and the times of its R waves. A J wave follows the QRS, with no ST segment."""
    cycles = _cycles(random, times, bpm / 60, 0.02)
    width_ms = random.uniform(0.9, 1.4) * (600 / bpm) ** 0.7
    widths = (cycles % 1 - 0.5) * 60_000 / bpm / width_ms
    waves = [(0.12, -26, 2.5), (1, 0, 1.2), (-random.uniform(0.1, 0.7), 3, 1.2)]
    waves += [(random.uniform(0.1, 0.35), 7, 2.5), (-0.07, 20, 7)]
    ecg = sum(height * _bump(widths, centre, width) for height, centre, width in waves)
    others = 0.1 * _slow(random, times, 2) + _hiss(random, times, 0.06)
    mains = random.uniform(0, 0.08) * np.sin(2 * np.pi * random.choice([50, 60]) * times)
    return ecg + others + mains, np.interp(np.arange(0.5, cycles[-1]), cycles, times)
