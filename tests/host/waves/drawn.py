"""An ECG drawn from half sines, whose wave boundaries are known."""

import numpy as np

from beatwarp.analysis import analyse_recording
from beatwarp.recordings import Recording
from beatwarp.waves import measure

QRS_ONSET_MS, QRS_END_MS, T_END_MS = -40, 44, 340


def beat(ms, longer_ms=0.0, t_height=0.3, s_depth=0.25, p_height=0.12):
    def wave(start, end):
        return np.sin(np.pi * np.clip((ms - start) / (end - start), 0, 1))

    qrs = wave(-26, 26) ** 2 - 0.1 * wave(QRS_ONSET_MS, -16) - s_depth * wave(14, QRS_END_MS)
    t_wave = wave(140 + longer_ms, T_END_MS + longer_ms) ** 1.5
    return p_height * wave(-200, -100) ** 1.5 + qrs + t_height * t_wave


def ecg(beats, fs=250, noise=0.004, **changes):
    """The signal and its R waves. A change is one value, or one for each beat."""
    random = np.random.default_rng(1)
    times = np.cumsum(0.9 + 0.03 * np.sin(np.arange(beats))) - 0.3
    signal = random.normal(0, noise, round((times[-1] + 0.7) * fs))
    for number, time in enumerate(times):
        near = np.arange(round((time - 0.3) * fs), round((time + 0.6) * fs))
        own = {name: np.broadcast_to(value, beats)[number] for name, value in changes.items()}
        signal[near] += beat((near / fs - time) * 1000, **own)
    return signal, times * fs


def measured(signal, fs=250, marks=None):
    return measure(analyse_recording(Recording.from_array(signal, fs)), marks)


def with_two_humps(beats):
    """The second hump may be part of the T wave, or a U wave."""
    first, peaks = ecg(beats, t_height=0.3, longer_ms=-40)
    second, _ = ecg(beats, t_height=0.3, longer_ms=130)
    return (first + second) / 2, peaks
