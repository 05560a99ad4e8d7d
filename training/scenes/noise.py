"""What a moving wearer and a cheap front end add to an ECG."""

from functools import cache

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

from beatwarp.model.contract.config import SAMPLE_RATE_HZ as SECOND
from tools.noise import real_noise, strength
from training.scenes.scene import Wave, log_uniform

Random = np.random.Generator


def noise(length: int, random: Random) -> Wave:
    """A mixture of a few kinds, steady or in bursts. Its strength is 1 where it is on."""
    kinds = [_recorded] if random.random() < 0.8 else []
    kinds += [kind for kind in (_coloured, _pops, _spikes) if random.random() < 0.2]
    parts = [kind(length, random) for kind in kinds or [_coloured]]
    mixture = np.sum([x * (log_uniform(random, 0.4, 1) / strength(x)) for x in parts], axis=0)
    mixture = mixture / strength(mixture)
    if random.random() < 0.4:
        mixture *= _bursts(length, random)
    return mixture.astype(np.float32)


def hum(length: int, random: Random) -> Wave:
    turn = 2 * np.pi * (random.choice([50, 60]) + random.normal(0, 0.1)) / SECOND
    return np.sin(turn * np.arange(length)).astype(np.float32)


def through_front_end(signal: Wave, random: Random) -> Wave:
    """Some devices pass only a narrow band."""
    if random.random() < 0.3:
        keep = 1 - 2 * np.pi * log_uniform(random, 0.3, 4) / SECOND
        signal = lfilter([1, -1], [1, -keep], signal - signal[0])
    if random.random() < 0.2:
        signal = sosfilt(_low_pass(int(random.integers(25, 60))), signal)
    return signal.astype(np.float32)


@cache
def _low_pass(hertz: int) -> np.ndarray:
    return butter(2, hertz, fs=SECOND, output="sos")


def _recorded(length: int, random: Random) -> Wave:
    """Wander, electrode motion and muscle noise, at another speed and perhaps backwards."""
    speed = log_uniform(random, 0.6, 1.8) if random.random() < 0.7 else 1
    span = int(length * speed) + 2
    total = np.zeros(span, np.float32)
    for source in real_noise(scored=False):
        first = random.integers(len(source) - span)
        part = source[first : first + span][:: random.choice([1, -1], p=[0.7, 0.3])]
        total += part * np.float32(random.choice([-1, 1]) * log_uniform(random, 0.15, 1))
    return total[(np.arange(length) * speed).astype(np.int64)]


def _coloured(length: int, random: Random) -> Wave:
    white = random.standard_normal(length, np.float32)
    return lfilter([1], [1, -random.choice([0, 0.5, 0.8, 0.93, 0.98])], white)


def _pops(length: int, random: Random) -> Wave:
    """An electrode slips: a jump, and the amplifier's slow recovery."""
    jumps = _impulses(length, log_uniform(random, 0.1, 1.5), random)
    rise, recovery = random.uniform(0, 0.9), 1 - 1 / (SECOND * log_uniform(random, 0.03, 1))
    return lfilter([1], np.convolve([1, -rise], [1, -recovery]), jumps)


def _spikes(length: int, random: Random) -> Wave:
    shape = np.hanning(random.integers(3, 12))
    if random.random() < 0.5:
        shape = np.gradient(shape)
    return np.convolve(_impulses(length, log_uniform(random, 0.3, 4), random), shape, "same")


def _impulses(length: int, per_second: float, random: Random) -> Wave:
    impulses, count = np.zeros(length, np.float32), int(per_second * length / SECOND) + 2
    impulses[random.integers(length, size=count)] = random.standard_t(4, count)
    return impulses


def _bursts(length: int, random: Random) -> Wave:
    step = SECOND * log_uniform(random, 0.7, 15)
    levels = random.normal(random.uniform(-0.5, 0.5), 1, int(length / step) + 2)
    return np.interp(np.arange(length) / step, np.arange(len(levels)), levels).clip(0.05, 1.5)
