"""What passes for a beat and is none, and what hides one. Signals are in QRS heights."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import SAMPLE_RATE_HZ as SECOND
from training.scenes.scene import Scene, Wave, log_uniform

Random = np.random.Generator


def tall_t_waves(scene: Scene, random: Random) -> Scene:
    rr = np.median(np.diff(scene.samples))
    width = random.uniform(9, 20) * min(rr / 250, 1)
    bell = np.exp(-0.5 * (np.arange(-60, 61) / width) ** 2) * random.uniform(0.4, 2.5)
    delay = int(min(rr**0.5 * random.uniform(5, 7), 130))
    return _with(scene, _conducted(scene) + delay - 60, bell * random.choice([-1, 1]))


def pacing_spikes(scene: Scene, random: Random) -> Scene:
    """Before the P wave, before the QRS complex, or both."""
    for lead in ([(55, 110)], [(55, 110)], [(8, 24)], [(55, 90), (8, 24)])[random.integers(4)]:
        places = np.arange(-30, 31)
        # A resampled spike rings, and an amplifier recovers from it slowly.
        spike = np.sinc((places - random.random()) * random.uniform(0.4, 1)) * np.hanning(61)
        spike -= (places > 1) * np.exp(-places.clip(0) / 8) * random.uniform(0, 0.06)
        spike *= log_uniform(random, 0.5, 12) * random.choice([-1, 1])
        paced = _conducted(scene)
        paced = paced[random.random(len(paced)) < random.choice([0.4, 1, 1])]
        scene = _with(scene, paced - random.integers(*lead) - 30, spike)
    return scene


def gain_steps(scene: Scene, random: Random) -> Scene:
    """The wearer turns over, or an electrode comes loose."""
    length = len(scene.signal)
    edges = np.sort(random.integers(length, size=1 + length // (30 * SECOND)))
    gains = np.exp(random.uniform(-1.5, 1.2, len(edges) + 1))
    knots = np.column_stack([edges, edges + random.integers(10, 2 * SECOND)]).ravel()
    gain = np.interp(np.arange(length), np.sort(knots), gains.repeat(2)[1:-1])
    return replace(scene, signal=(scene.signal * gain).astype(np.float32))


def lead_off(scene: Scene, random: Random) -> Scene:
    """For a while there is no ECG, so that only the noise is left."""
    count = int(log_uniform(random, 3, 60) * SECOND)
    first = random.integers(len(scene.signal))
    signal, known = scene.signal.copy(), scene.known.copy()
    signal[first : first + count], known[first : first + count] = signal[first], True
    for edge in (first, first + count):
        known[max(edge - 30, 0) : edge + 30] = False
    kept = (scene.samples < first) | (scene.samples >= first + count)
    beats = {name: getattr(scene, name)[kept] for name in ("samples", "classes", "fibrillates")}
    return replace(scene, signal=signal, known=known, **beats)


def _conducted(scene: Scene) -> NDArray[np.int64]:
    return scene.samples[scene.classes != "V"]


def _with(scene: Scene, firsts: NDArray[np.int64], wave: Wave) -> Scene:
    signal = scene.signal.copy()
    for first in firsts[(firsts >= 0) & (firsts + len(wave) <= len(signal))]:
        signal[first : first + len(wave)] += wave
    return replace(scene, signal=signal)
