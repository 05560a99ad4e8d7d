"""Chooses the constants of beatwarp/screening: ``python -m training.screening``.

It reads DS1, the noise records of nstdb and the tuning half of challenge-2017, and nothing else.
The quality weights are fitted with the shipped ``HIGH_PASS_HZ``: run it again if that changes.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt
from sklearn.linear_model import LogisticRegression

from beatwarp.analysis import Analysis, analyse_recording
from beatwarp.evaluation import DS1
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.recordings import Recording, open_recording
from beatwarp.screening import screen
from beatwarp.screening.beats import measure_beats
from beatwarp.screening.flags import FlagRule, fluctuation_ratio, threshold_scale
from beatwarp.screening.quality import quality_features
from benchmarks._screening import ODD, THRESHOLDS, ScoredRecord, challenge_half, f1, sweep
from tools.common import DATA, print_table

ENOUGH_ODD_BEATS = 40
"""With fewer, a record's F1 is mostly chance."""
MINUTE = 60 * SAMPLE_RATE_HZ


def choose_flag(records: list[ScoredRecord]) -> None:
    """Maximises the mean of three F1: of all beats, the same with S as odd, and of the records."""
    trials = []
    for high_pass_hz in (1.0, 1.5, 2.0):
        mees = [
            measure_beats(r.analysis.signal.words, r.analysis.events["sample"], high_pass_hz).mee()
            for r in records
        ]
        for beats in (256, 512, 1024):
            fluctuations = [fluctuation_ratio(mee, beats)[1] for mee in mees]
            for tolerance, ramp in product((3.0, 4.0, 5.0), (0.06, 0.12, 0.24)):
                rule = FlagRule(reference_beats=beats, tolerance=tolerance, ramp=ramp)
                merit, threshold = _best_threshold(records, fluctuations, rule)
                trials.append((merit, high_pass_hz, replace(rule, threshold=threshold)))
    trials.sort(key=lambda trial: -trial[0])
    rows = [(f"{merit:.4f}", hz, rule) for merit, hz, rule in trials[:8]]
    print_table(["F1 on DS1", "HIGH_PASS_HZ", "FLAG_RULE"], rows)


def _best_threshold(
    records: list[ScoredRecord], fluctuations: list[NDArray[np.float64]], rule: FlagRule
) -> tuple[float, float]:
    counts, with_s = [], []
    for record, fluctuation in zip(records, fluctuations, strict=True):
        events = record.analysis.events
        scale = threshold_scale(events["sample"], events["after_gap"], fluctuation, rule)
        flags = sweep(fluctuation, scale)
        counts.append(record.counts(flags))
        with_s.append(record.counts(flags, (*ODD, "S")))
    each = [f1(count) for count in counts if count[:2, 0].sum() >= ENOUGH_ODD_BEATS]
    merit = (f1(np.sum(counts, axis=0)) + f1(np.sum(with_s, axis=0)) + np.mean(each, axis=0)) / 3
    return float(merit.max()), float(THRESHOLDS[merit.argmax()])


def fit_quality(records: list[ScoredRecord]) -> None:
    """Logistic regression on five groups of beats. Ventricular beats weigh double."""
    hand_held = [(kind, _features(a)) for kind, a in challenge_half(DATA, tuning=True)]
    clinical = [(record.classes, _features(record.analysis)) for record in records]
    groups = [
        (True, 1, [x for kind, x in hand_held if kind != "~"]),
        (True, 1, [x[classes == "N"] for classes, x in clinical]),
        (True, 2, [x[classes == "V"][:150] for classes, x in clinical]),
        (False, 1, [x for kind, x in hand_held if kind == "~"]),
        (False, 1, [x for name in ("em", "ma") for x in _in_noise(records, name)]),
    ]
    features = [np.vstack(parts) for _, _, parts in groups]
    sizes = [len(x) for x in features]
    sound = np.repeat([is_sound for is_sound, _, _ in groups], sizes)
    weights = np.repeat(1000 * np.array([weight for _, weight, _ in groups]) / sizes, sizes)
    model = LogisticRegression().fit(np.vstack(features), sound, weights)
    fitted = np.concatenate([model.intercept_, model.coef_[0]])
    print("QUALITY_WEIGHTS =", tuple(fitted.round(2).tolist()))


def _features(analysis: Analysis) -> NDArray[np.float64]:
    return quality_features(analysis.events, screen(analysis).mee, analysis.config)


def _in_noise(records: list[ScoredRecord], name: str) -> list[NDArray[np.float64]]:
    """Each record's second minute with noise at 0 dB: its power is the QRS size squared over 8."""
    noise = open_recording(DATA / "nstdb" / name, lead=0).read()
    noise = sosfilt(butter(1, 1, "highpass", fs=SAMPLE_RATE_HZ, output="sos"), noise - noise[0])
    features = []
    for record, part in zip(
        records, noise[: len(noise) // MINUTE * MINUTE].reshape(-1, MINUTE), strict=False
    ):
        signal = record.analysis.recording.read(0, 2 * MINUTE).copy()
        qrs_size = np.median(np.ptp(signal.reshape(-1, 2 * SAMPLE_RATE_HZ), axis=1))
        signal[MINUTE:] += part * qrs_size / np.sqrt(8 * part.var())
        analysis = analyse_recording(Recording.from_array(signal, SAMPLE_RATE_HZ))
        features.append(_features(analysis)[analysis.events["sample"] > MINUTE])
    return features


def main() -> None:
    records = [ScoredRecord(DATA, name) for name in DS1]
    choose_flag(records)
    fit_quality(records)


if __name__ == "__main__":
    main()
