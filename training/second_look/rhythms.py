"""Rhythms that DS1 has too little of, spliced from the waves of its own beats."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.evaluation import Reference
from beatwarp.model.contract.config import SAMPLE_RATE_HZ as SECOND

Wave = NDArray[np.float64]

SCENES = (
    "sinus arrhythmia",
    "sinus tachycardia",
    "atrial ectopy",
    "atrial runs",
    "bradycardia with ectopy",
    "fibrillation",
    "flutter",
    "block",
    "bundle branch block",
    "ventricular ectopy",
)
_P_ONSET, _QRS_ONSET, _QRS_END, _T_END = 108, 27, 30, 160
"""In samples from the R wave."""
_FLUTTER_S = 0.21


class Waves(NamedTuple):
    """What one lead of one person lends to a splice. A complex is a QRS with its T wave."""

    p: Wave
    normal: list[Wave]
    ventricular: list[Wave]

    @classmethod
    def of(cls, signal: Wave, reference: Reference) -> "Waves":
        at, classes = reference.samples[2:-2], reference.classes[2:-2]
        before, after = np.diff(reference.samples)[1:-2], np.diff(reference.samples)[2:-1]
        rr = np.median(before)
        normal = at[(classes == "N") & (np.minimum(before, after) > 0.95 * rr)][-100:]
        ventricular = at[(classes == "V") & (after > 0.5 * SECOND)][-100:]
        onset, end = int(min(_P_ONSET, 0.38 * rr)), int(min(_T_END, 0.62 * rr))
        p = np.median([_level(signal[r - onset : r - _QRS_ONSET]) for r in normal], axis=0)
        size = np.median([np.ptp(signal[r - _QRS_ONSET : r + _QRS_END]) for r in normal])
        return cls(
            np.pad(p, (_P_ONSET - onset, 0)) * min(1, 0.2 * size / np.ptp(p)),
            [_level(signal[r - _QRS_ONSET : r + end]) for r in normal],
            [_level(signal[r - _QRS_ONSET - 9 : r + _T_END]) for r in ventricular],
        )


class Beat(NamedTuple):
    rr_s: float
    atria: str
    """sinus, ectopic, fibrillating, fluttering or silent"""
    ventricles: str = "normal"
    """normal, aberrant, ventricular or silent"""


def splice(
    scene: str, own: Waves, donor: Waves, seconds: int, random: np.random.Generator
) -> tuple[Wave, Reference]:
    """Foreign shapes, aberrant or ventricular, come from ``donor``."""
    signal = np.zeros((seconds + 8) * SECOND)
    size = float(np.median([np.ptp(wave) for wave in own.normal]))
    lender = own if own.ventricular and random.random() < 0.5 else donor
    complexes = {
        "normal": own.normal,
        "aberrant": _resized(donor.normal, size, random.uniform(1, 1.3), random),
        "ventricular": _resized(lender.ventricular, size, random.uniform(0.9, 1.1), random),
    }
    foci = [_ectopic_p(own.p, random) for _ in range(2)]
    phase = np.cumsum(random.uniform(4.5, 8) + random.normal(0, 12, len(signal))) / SECOND
    f_size = np.ptp(own.p) * random.uniform(0, 0.5)

    samples: list[int] = []
    at, symbols = SECOND, []
    for rr_s, atria, ventricles in _rhythm(scene, random):
        rr = round(min(max(rr_s, 0.26), 4) * SECOND)
        at += rr
        if at > seconds * SECOND:
            break
        if atria == "fibrillating":
            signal[at - rr : at] += f_size * np.sin(2 * np.pi * phase[at - rr : at])
        elif atria == "fluttering":
            cycles = round(rr_s / _FLUTTER_S)
            signal[at - rr : at] += f_size * np.sin(np.linspace(0, 2 * np.pi * cycles, rr))
        elif atria != "silent":
            p = own.p if atria == "sinus" else foci[random.random() < 0.15]
            signal[at - _P_ONSET :][: len(p)] += p * random.normal(1, 0.12)
        if ventricles != "silent":
            wave = complexes[ventricles][len(samples) % len(complexes[ventricles])]
            wave = _at_rate(wave, rr_s)
            signal[at - _QRS_ONSET - 9 * (ventricles == "ventricular") :][: len(wave)] += wave
            samples.append(at)
            symbols.append("V" if ventricles == "ventricular" else "NS"[atria == "ectopic"])
    return signal[: (seconds + 1) * SECOND], Reference.from_annotations(samples, symbols, SECOND)


def _rhythm(scene: str, random: np.random.Generator) -> Iterator[Beat]:
    """Sinus beats, with the scene's episodes and some lone ectopic beats between them."""
    uniform = random.uniform
    slow = scene == "bradycardia with ectopy"
    base = uniform(*(1.1, 2) if slow else (0.3, 0.5) if "tachycardia" in scene else (0.55, 1.2))
    restless = slow or scene == "sinus arrhythmia"
    breathing, breath = uniform(0, 0.2 if restless else 0.05), uniform(3, 9)
    unrest = uniform(0.01, 0.07) if restless else uniform(0.005, 0.025)
    coupling = uniform(0.4, 0.7) if slow else uniform(0.55, 0.85)
    v_coupling = min(uniform(0.55, 0.95), uniform(0.5, 0.9) / base)
    between, length = random.choice([1, 2, 5, 15, 40]), random.choice([2, 4, 10, 30])
    drift = count = 0.0

    def sinus() -> float:
        nonlocal drift, count
        drift, count = 0.9 * drift + random.normal(0, unrest), count + uniform(0.6, 1.4)
        return float(base * np.exp(drift + breathing * np.sin(2 * np.pi * count / breath)))

    def atrial(beats: int) -> Iterator[Beat]:
        cycle, jitter = base * coupling * uniform(0.92, 1.08), uniform(0.01, 0.06)
        shape = "aberrant" if beats == 1 and random.random() < 0.02 else "normal"
        for _ in range(beats):
            yield Beat(cycle * random.normal(1, jitter), "ectopic", shape)
        yield Beat(sinus() * uniform(1, 1.6 if slow else 1.25), "sinus")

    def ventricular(beats: int) -> Iterator[Beat]:
        rr = base * v_coupling * random.normal(1, 0.04)
        # A late beat falls after the sinus P wave. A run is a tachycardia or a slow rhythm.
        yield Beat(rr, "sinus" if rr > 0.88 * base else "silent", "ventricular")
        cycle = random.choice([rr, uniform(0.27, 0.45), base * uniform(0.8, 1.4)])
        for _ in range(beats - 1):
            yield Beat(cycle * random.normal(1, 0.03), "silent", "ventricular")
        yield Beat(max(2 * sinus() - rr, base), "sinus")

    while True:
        for _ in range(random.geometric(1 / between) - 1):
            yield Beat(sinus(), "sinus")
            if random.random() < 0.02:
                yield from random.choice(np.array([atrial, ventricular]))(1)
        beats = int(random.geometric(1 / length))
        if scene == "atrial ectopy":
            yield from atrial(1 + (random.random() < 0.1))
        elif scene == "atrial runs" or slow:
            yield from atrial(1 + beats // 3 if slow else beats)
        elif scene == "ventricular ectopy":
            yield from ventricular(beats if random.random() < 0.25 else 1)
        elif scene == "fibrillation":
            mean, spread = base * uniform(0.6, 1), uniform(0.12, 0.3)
            for _ in range(20 * beats):
                if random.random() < 0.03:
                    yield Beat(mean * v_coupling, "fibrillating", "ventricular")
                yield Beat(mean * random.lognormal(0, spread), "fibrillating")
        elif scene == "flutter":
            ratio = random.integers(2, 5)
            for _ in range(20 * beats):
                ratio = random.integers(2, 6) if random.random() < 0.5 else ratio
                yield Beat(_FLUTTER_S * (ratio + random.normal(0, 0.15)), "fluttering")
        elif scene == "sinus arrhythmia" and random.random() < 0.1:
            escape = base * uniform(1.2, 1.7)  # the sinus node halts, and the junction stands in
            yield from (Beat(escape * random.normal(1, 0.02), "silent") for _ in range(beats))
        elif scene == "block":
            for _ in range(beats if between > 2 else 1):
                yield from (Beat(sinus(), "sinus", "silent"), Beat(sinus(), "sinus"))
            yield Beat(sinus(), "sinus")
        elif scene == "bundle branch block" and random.random() < between / 40:
            yield from (Beat(sinus(), "sinus", "aberrant") for _ in range(2 + 3 * beats))
        else:
            yield Beat(sinus(), "sinus")


def _level(wave: Wave) -> Wave:
    return wave - np.linspace(wave[:3].mean(), wave[-3:].mean(), len(wave))


def _resized(
    waves: list[Wave], size: float, stretch: float, random: np.random.Generator
) -> list[Wave]:
    gain = size * random.lognormal(0, 0.35) / np.median([np.ptp(wave) for wave in waves])
    gain *= random.choice([1, 1, -1])
    places = [(np.arange(len(wave)) - _QRS_ONSET) / stretch + _QRS_ONSET for wave in waves]
    return [
        gain * _level(np.interp(at, np.arange(len(wave)), wave))
        for at, wave in zip(places, waves, strict=True)
    ]


def _ectopic_p(p: Wave, random: np.random.Generator) -> Wave:
    """Another focus turns the P wave's axis, and one nearer the AV node shortens PR."""
    slope = np.gradient(np.convolve(p, np.hanning(15), "same"))
    turned = random.uniform(-1, 1.1) * p + random.normal(0, 0.4) * slope * p.std() / slope.std()
    return np.pad(turned, 20)[20 - random.integers(-8, 16) :][: len(p)] * np.hanning(len(p)) ** 0.2


def _at_rate(wave: Wave, rr_s: float) -> Wave:
    """The T wave comes sooner after a short interval."""
    fixed = _QRS_ONSET + _QRS_END
    later = np.arange(fixed, len(wave) - 1, np.clip(0.8 / rr_s, 0.8, 2) ** 0.3)
    return np.append(wave[:fixed], np.interp(later, np.arange(len(wave)), wave))
