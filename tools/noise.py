"""The real noise of the Noise Stress Test Database (Moody, Muldrow and Mark 1984)."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from beatwarp.evaluation.database import AnnotatedRecord
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.recordings import Recording, open_recording
from tools.common import DATA


@cache
def real_noise(*, scored: bool) -> NDArray[np.float32]:
    """Baseline wander, electrode motion and muscle noise, a row each. Signal 1 only scores."""
    paths = [DATA / "nstdb" / name for name in ("bw", "em", "ma")]
    return np.array([open_recording(path, lead=int(scored)).read() for path in paths], np.float32)


def strength(noise: NDArray[np.floating]) -> float:
    """As in WFDB's nst: the root of the power about the mean of each second."""
    seconds = noise[: len(noise) // SAMPLE_RATE_HZ * SAMPLE_RATE_HZ].reshape(-1, SAMPLE_RATE_HZ)
    return float(np.sqrt(seconds.var(axis=1).mean())) + 1e-12


def strength_at(db: float, qrs_height: float) -> float:
    """As in nst, a QRS complex has the power of a sine wave of its height."""
    return float(qrs_height / np.sqrt(8 * 10 ** (db / 10)))


def with_noise(record: AnnotatedRecord, db: float, *, scored: bool) -> AnnotatedRecord:
    """A record of half an hour at 360 Hz, with the sum of the three noises."""
    signal, noise = record.recording.read(), real_noise(scored=scored).sum(axis=0, dtype=float)
    reach = np.arange(-SAMPLE_RATE_HZ // 20, SAMPLE_RATE_HZ // 20 + 1)
    complexes = signal.take(record.reference.samples[:, None] + reach, mode="clip")
    gain = strength_at(db, np.median(np.ptp(complexes, axis=1))) / strength(noise)
    noisy = Recording.from_array(signal + gain * noise[: len(signal)], SAMPLE_RATE_HZ)
    return replace(record, recording=noisy)
