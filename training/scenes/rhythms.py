"""Rhythms that the annotated records have too little of, as plans that can be spliced."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

RHYTHMS = {
    "sinus arrhythmia": 2,
    "sinus tachycardia": 1,
    "atrial ectopy": 2,
    "atrial runs": 2,
    "bradycardia with ectopy": 2,
    "fibrillation": 3,
    "flutter": 1,
    "block": 1,
    "standstill": 1,
    "complete block": 0.5,
    "bundle branch block": 1.5,
    "pacing": 2.5,
    "ventricular ectopy": 4,
}
"""With how often each is drawn."""
FLUTTER_S = 0.21
_PACED_ATRIA = ("silent", "free", "sinus")


class Beat(NamedTuple):
    rr_s: float
    atria: str
    """sinus, ectopic, fibrillating, fluttering, silent, or free of the ventricles"""
    ventricles: str = "normal"
    """normal, aberrant, ventricular, paced or silent"""


def beats_of(rhythm: str, random: np.random.Generator) -> Iterator[Beat]:
    """Sinus beats, with the rhythm's episodes and some lone ectopic beats between them."""
    uniform = random.uniform
    slow = rhythm == "bradycardia with ectopy"
    base = uniform(*(1.1, 2) if slow else (0.3, 0.5) if "tachycardia" in rhythm else (0.55, 1.2))
    restless = slow or rhythm == "sinus arrhythmia"
    breathing, breath = uniform(0, 0.2 if restless else 0.05), uniform(3, 9)
    unrest = uniform(0.01, 0.07) if restless else uniform(0.005, 0.025)
    coupling = uniform(0.4, 0.7) if slow else uniform(0.55, 0.85)
    v_coupling = min(uniform(0.55, 0.95), uniform(0.5, 0.9) / base)
    between, length = random.choice([1, 2, 5, 15, 40]), random.choice([2, 4, 10, 30])
    paced_share = random.choice([1, 3, 10])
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
        is_interpolated = beats == 1 and base - rr > 0.35 and random.random() < 0.4
        yield Beat(1.08 * sinus() - rr if is_interpolated else max(2 * sinus() - rr, base), "sinus")

    while True:
        for _ in range(random.geometric(1 / between) - 1):
            yield Beat(sinus(), "sinus")
            if random.random() < 0.02:
                yield from random.choice(np.array([atrial, ventricular]))(1)
        beats = int(random.geometric(1 / length))
        if rhythm == "atrial ectopy":
            yield from atrial(1 + (random.random() < 0.1))
        elif rhythm == "atrial runs" or slow:
            yield from atrial(1 + beats // 3 if slow else beats)
        elif rhythm == "ventricular ectopy":
            yield from ventricular(beats if random.random() < 0.25 else 1)
        elif rhythm == "fibrillation":
            mean, spread = base * uniform(0.6, 1), uniform(0.12, 0.3)
            for _ in range(20 * beats):
                if random.random() < 0.03:
                    yield Beat(mean * v_coupling, "fibrillating", "ventricular")
                yield Beat(mean * random.lognormal(0, spread), "fibrillating")
        elif rhythm == "flutter":
            ratio = random.integers(2, 5)
            for _ in range(20 * beats):
                ratio = random.integers(2, 6) if random.random() < 0.5 else ratio
                yield Beat(FLUTTER_S * (ratio + random.normal(0, 0.15)), "fluttering")
        elif rhythm == "sinus arrhythmia" and random.random() < 0.1:
            escape = base * uniform(1.2, 1.7)  # the sinus node halts, and the junction stands in
            yield from (Beat(escape * random.normal(1, 0.02), "silent") for _ in range(beats))
        elif rhythm == "block":
            for _ in range(beats if between > 2 else 1):
                yield from (Beat(sinus(), "sinus", "silent"), Beat(sinus(), "sinus"))
            yield Beat(sinus(), "sinus")
        elif rhythm == "standstill" and random.random() < between / 20:
            atria = "sinus" if random.random() < 0.7 else "silent"
            yield from (Beat(sinus(), atria, "silent") for _ in range(min(beats, 20)))
            yield Beat(sinus(), "sinus")
        elif rhythm == "complete block":
            escape = uniform(1.1, 2.2)
            yield from (Beat(escape * random.normal(1, 0.01), "free") for _ in range(60))
        elif rhythm == "pacing":
            # A pacemaker steps in when the heart is slower than it, and keeps exact time.
            cycle, atria = min(base * uniform(1, 1.2), 1.1), str(random.choice(_PACED_ATRIA))
            yield from (Beat(cycle, atria, "paced") for _ in range(beats * paced_share))
            yield from ventricular(1) if random.random() < 0.3 else [Beat(0.9 * cycle, "sinus")]
        elif rhythm == "bundle branch block" and random.random() < between / 40:
            yield from (Beat(sinus(), "sinus", "aberrant") for _ in range(2 + 3 * beats))
        else:
            yield Beat(sinus(), "sinus")
