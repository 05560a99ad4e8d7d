"""Chooses the constants of beatwarp/screening: ``python -m training.screening``.

It reads DS1, svdb, signal 0 of the noise records of nstdb, and the strips of challenge-2017 that
may train.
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
from beatwarp.screening.flags import FlagRule
from beatwarp.screening.quality import quality_features
from beatwarp.screening.recording import scale_by_row
from benchmarks._screening import ODD, THRESHOLDS, ScoredRecord, f1, strips, sweep
from tools.common import DATA, print_table

ENOUGH_ODD_BEATS = 40
"""With fewer, a record's F1 is mostly chance."""
MINUTE = 60 * SAMPLE_RATE_HZ


def choose_flag(ds1: list[ScoredRecord], svdb: list[ScoredRecord]) -> None:
    """Both databases weigh the same. svdb has most of the S beats."""
    records, trials = ds1 + svdb, []
    fluctuations = [screen(record.analysis).fluctuation for record in records]
    for usual, ramp, least in product((0.15, 0.2, 0.3), (0.12, 0.18, 0.28), (0.35, 0.5, 0.65, 1)):
        rule = FlagRule(usual_fluctuation=usual, ramp=ramp, least_in_af=least)
        counts = [_counts(*pair, rule) for pair in zip(records, fluctuations, strict=True)]
        on_ds1, on_svdb = _merit(counts[: len(ds1)]), _merit(counts[len(ds1) :])
        best = (on_ds1 + on_svdb).argmax()
        rule = replace(rule, threshold=float(THRESHOLDS[best]))
        trials.append((on_ds1[best], on_svdb[best], rule))
    trials.sort(key=lambda trial: -(trial[0] + trial[1]))
    rows = [(f"{on_ds1:.4f}", f"{on_svdb:.4f}", rule) for on_ds1, on_svdb, rule in trials[:8]]
    print_table(["F1 on DS1", "F1 on svdb", "FLAG_RULE"], rows)


def _counts(
    record: ScoredRecord, fluctuation: NDArray[np.float64], rule: FlagRule
) -> NDArray[np.int64]:
    """At each threshold: with S beats left out, and with S beats as odd ones."""
    flags = sweep(fluctuation, scale_by_row(record.analysis, fluctuation, rule))
    return np.array([record.counts(flags), record.counts(flags, (*ODD, "S"))])


def _merit(counts: list[NDArray[np.int64]]) -> NDArray[np.float64]:
    """The mean of three F1: of all beats, the same with S as odd, and of the records."""
    without_s, with_s = np.sum(counts, axis=0)
    each = [f1(count) for count, _ in counts if count[:2, 0].sum() >= ENOUGH_ODD_BEATS]
    return np.asarray(f1(without_s) + f1(with_s) + np.mean(each, axis=0)) / 3


def fit_quality(records: list[ScoredRecord]) -> None:
    """Logistic regression on five groups of beats. Noise weighs as much as all sound beats."""
    hand_held = [(kind, _features(a)) for kind, a in strips(scored=False)]
    clinical = [(record.classes, _features(record.analysis)) for record in records]
    groups = [
        (True, 1, [x for kind, x in hand_held if kind != "~"]),
        (True, 1, [x[classes == "N"] for classes, x in clinical]),
        (True, 2, [x[classes == "V"][:150] for classes, x in clinical]),
        (False, 2, [x for kind, x in hand_held if kind == "~"]),
        (False, 2, [x for name in ("em", "ma") for x in _in_noise(records, name)]),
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
    ds1 = [ScoredRecord(name) for name in DS1]
    svdb = [ScoredRecord(path.stem, "svdb") for path in sorted((DATA / "svdb").glob("*.hea"))]
    choose_flag(ds1, svdb)
    fit_quality(ds1)


if __name__ == "__main__":
    main()
