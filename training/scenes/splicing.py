"""Splices people's own waves into a planned rhythm. The beats are labelled by construction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.cutting import windows
from beatwarp.model.contract.config import SAMPLE_RATE_HZ as SECOND
from training.scenes.rhythms import FLUTTER_S, beats_of
from training.scenes.scene import Scene, Wave, log_uniform

Random = np.random.Generator

_P_ONSET, _P_END, _QRS_ONSET, _QRS_END, _T_END = 108, 27, 45, 30, 170
"""In samples from the R wave."""
_PLACES = np.arange(-_QRS_ONSET, _T_END)


class Waves(NamedTuple):
    """What one lead of one person lends to a splice, in heights of its QRS complex."""

    p: Wave
    complex: Wave
    """The QRS complex and the T wave, at ``_PLACES``."""

    @classmethod
    def of(cls, signal: Wave, samples: NDArray[np.int64], rr: float) -> "Waves":
        """From the median of the beats at ``samples``, which are about ``rr`` apart."""
        samples = samples[(samples >= _P_ONSET) & (samples < len(signal) - _T_END)]
        beats = windows(signal, samples - _P_ONSET, _P_ONSET + _T_END)
        beat = np.median(beats - beats[:, : _P_ONSET - _P_END].mean(axis=1, keepdims=True), axis=0)
        onset, end = int(np.clip(0.38 * rr, 50, _P_ONSET)), int(np.clip(0.62 * rr, 80, _T_END))
        p = np.pad(_level(beat[_P_ONSET - onset : -_T_END - _P_END]), (_P_ONSET - onset, 0))
        wave = _level(beat[_P_ONSET - _P_END : _P_ONSET + end])
        height = np.ptp(wave[: _P_END + _QRS_END]) + 1e-9
        wave = np.pad(wave, (_QRS_ONSET - _P_END, _T_END - end))
        return cls(p / max(height, np.ptp(p) / 0.3), wave / height)


def ventricular_complexes(signal: Wave, samples: NDArray[np.int64]) -> list[Wave]:
    """Single beats, each of height 1."""
    samples = samples[(samples >= _QRS_ONSET) & (samples < len(signal) - _T_END)]
    beats = [_level(beat) for beat in windows(signal, samples - _QRS_ONSET, len(_PLACES))]
    return [beat / np.ptp(beat[: 2 * _QRS_ONSET]) for beat in beats if np.ptp(beat[:_QRS_ONSET])]


def splice(
    rhythm: str, people: list[Waves], foreign: list[list[Wave]], seconds: int, random: Random
) -> Scene:
    """The wearer is one of ``people``. Each list in ``foreign`` has one person's V beats."""
    own = people[random.integers(len(people))]
    shapes = _shapes(own, people, foreign, random)
    p_wave = own.p * log_uniform(
        random, 0.6, 2.2 if "block" in rhythm or "still" in rhythm else 1.4
    )
    foci = [_ectopic_p(p_wave, random) for _ in range(2)]
    signal = np.zeros((seconds + 8) * SECOND, np.float32)
    f_turn = 2 * np.pi * random.uniform(4.5, 8) / SECOND
    f_size = max(float(np.ptp(own.p)), 0.06) * random.uniform(0, 0.5)
    breath, sway = random.uniform(2.5, 6) * SECOND, random.uniform(0, 0.2)
    sinus_rr, next_p = int(random.uniform(0.5, 1) * SECOND), 0

    beats, at = [], SECOND // 2
    for rr_s, atria, ventricles in beats_of(rhythm, random):
        rr = round(min(max(rr_s, 0.26), 4) * SECOND)
        at += rr
        if at > seconds * SECOND:
            break
        if atria == "fibrillating":
            phase = np.cumsum(f_turn + random.normal(0, 0.2, rr))
            signal[at - rr : at] += f_size * np.sin(phase)
        elif atria == "fluttering":
            phase = np.linspace(0, 2 * np.pi * round(rr_s / FLUTTER_S), rr)
            signal[at - rr : at] += 2 * f_size * (np.sin(phase) + 0.3 * np.sin(2 * phase))
        elif atria == "free":
            for next_p in range(max(next_p, at - rr), at, sinus_rr):  # noqa: B020
                signal[next_p:][: len(p_wave)] += p_wave
            next_p += sinus_rr * (next_p < at)
        elif atria != "silent":
            p = p_wave if atria == "sinus" else foci[random.random() < 0.15]
            signal[at - _P_ONSET :][: len(p)] += p * random.normal(1, 0.12)
        if ventricles != "silent":
            wave = shapes[ventricles][random.random() < 0.15]
            breathing = sway * np.sin(2 * np.pi * at / breath)
            wave = _at_rate(wave * (1 + breathing) + shapes["axis"][0] * breathing, rr_s, random)
            signal[at - _QRS_ONSET :][: len(wave)] += wave
            name = "V" if ventricles == "ventricular" else "NS"[atria == "ectopic"]
            beats.append((at, name, atria in ("fibrillating", "fluttering")))

    signal = signal[: seconds * SECOND + SECOND // 2]
    samples = np.array([beat[0] for beat in beats], np.int64)
    classes = np.array([beat[1] for beat in beats], "U1")
    fibrillates = np.array([beat[2] for beat in beats], np.float32)
    return Scene("spliced", signal, samples, classes, fibrillates, np.ones(len(signal), bool))


def _shapes(
    own: Waves, people: list[Waves], foreign: list[list[Wave]], random: Random
) -> dict[str, list[Wave]]:
    """Two shapes for each kind of beat: the usual one and a rare one."""

    def borrowed(low: float, high: float) -> Wave:
        wave = people[random.integers(len(people))].complex
        return _widened(wave, random.uniform(low, high), random)

    def ventricular() -> Wave:
        if random.random() < 0.3:
            return resized(borrowed(1.7, 2.8))
        lender = foreign[random.integers(len(foreign))]
        wave = lender[random.integers(len(lender))]
        return resized(np.interp(_PLACES / random.uniform(0.85, 1.2), _PLACES, wave, 0, 0))

    def resized(wave: Wave) -> Wave:
        return wave * random.lognormal(0.1, 0.45) * random.choice([1, -1])

    # With a bundle branch block, the normal beat looks like another person's V beat.
    wide = _widened(own.complex, random.uniform(1.2, 2.2), random)
    normal = (own.complex, wide, ventricular())[random.choice(3, p=[0.6, 0.2, 0.2])]
    paced = ventricular()
    if random.random() < 0.7:
        paced[random.integers(12, 30)] += log_uniform(random, 0.1, 3) * random.choice([1, -1])
    fused = random.uniform(0.4, 1) if random.random() < 0.5 else 1
    return {
        "normal": [normal, normal],
        "aberrant": [resized(borrowed(1, 1.5))] * 2,
        "ventricular": [ventricular(), ventricular()],
        "paced": [paced, fused * paced + (1 - fused) * normal],
        "axis": [borrowed(1, 1) * random.normal(0, 0.7)],
    }


def _level(wave: Wave) -> Wave:
    return wave - np.linspace(wave[:3].mean(), wave[-3:].mean(), len(wave))


def _widened(wave: Wave, factor: float, random: Random) -> Wave:
    """A wide QRS complex is followed by a T wave that points the other way."""
    edge = 16
    knots = [-_QRS_ONSET - edge * (factor - 1), -edge * factor, edge * factor, _T_END]
    source = np.interp(_PLACES, knots, [-_QRS_ONSET, -edge, edge, _T_END])
    wide = np.interp(source, _PLACES, wave)
    area = wide[: 2 * _QRS_ONSET].sum() * (1 - 1 / factor)
    bell = np.exp(-0.5 * ((_PLACES - random.uniform(80, 105)) / 24) ** 2)
    return _level(wide - area * random.uniform(0.5, 2) * bell / bell.sum())


def _ectopic_p(p: Wave, random: Random) -> Wave:
    """Another focus turns the P wave's axis, and one nearer the AV node shortens PR."""
    slope = np.gradient(np.convolve(p, np.hanning(15), "same"))
    slope *= p.std() / (slope.std() + 1e-9)
    turned = random.uniform(-1, 1.1) * p + random.normal(0, 0.4) * slope
    return np.pad(turned, 20)[20 - random.integers(-8, 16) :][: len(p)] * np.hanning(len(p)) ** 0.2


def _at_rate(wave: Wave, rr_s: float, random: Random) -> Wave:
    """The T wave comes sooner after a short interval. A beat also falls between samples."""
    haste = min(max(0.8 / rr_s, 0.8), 2.5) ** 0.35
    places = _PLACES + (haste - 1) * np.maximum(_PLACES - _QRS_END, 0) + random.uniform(-0.5, 0.5)
    return np.interp(places, _PLACES, wave, 0, 0)
