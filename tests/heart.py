"""A drawn ECG whose every beat has a known class. No network was trained on these shapes."""

import numpy as np

FS = 360
# Height in mV, then time from R and width in seconds.
_NARROW = [(-0.1, -0.025, 0.008), (1.2, 0, 0.01), (-0.25, 0.028, 0.009), (0.3, 0.24, 0.045)]
_WAVES = {
    "N": [(0.15, -0.16, 0.022), *_NARROW],
    "S": [(-0.1, -0.13, 0.02), *_NARROW],
    "F": _NARROW,  # conducted in atrial fibrillation
    "V": [(-1.5, 0, 0.028), (0.3, -0.05, 0.015), (0.55, 0.23, 0.06)],
    "W": [(1.6, 0, 0.03), (-0.4, 0.06, 0.02), (-0.6, 0.25, 0.06)],  # another ventricular focus
}


def draw(pattern, intervals=None, waves=None, seed=0):
    """Gives the signal, the R samples and the classes of a string of beats, such as NNVN."""
    random = np.random.default_rng(seed)
    classes = np.array([{"W": "V", "F": "N"}.get(beat, beat) for beat in pattern])
    if intervals is None:
        pause = np.select(
            [np.roll(classes, 1) == "V", np.roll(classes, 1) == "S"], [1.15, 0.95], 0.85
        )
        intervals = np.where(classes == "N", pause, 0.55) * random.normal(1, 0.015, len(pattern))
    samples = np.rint(np.cumsum(intervals) * FS).astype(int) + FS // 2
    signal, time = random.normal(0, 0.015, samples[-1] + FS), np.arange(-144, 180) / FS
    for at, beat in zip(samples, pattern, strict=True):
        for height, delay, width in (_WAVES | (waves or {}))[beat]:
            signal[at - 144 : at + 180] += height * np.exp(-0.5 * ((time - delay) / width) ** 2)
    return signal, samples, classes


def spelled(labels):
    return "".join(labels)
