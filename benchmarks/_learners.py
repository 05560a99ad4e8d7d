"""Three cheap learners of the classes of hand-held strips, which judge a pruned training set."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.signal import butter, resample_poly, sosfiltfilt
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from torch import nn

from beatwarp.analysis import Analysis
from beatwarp.beats.cutting import bridged
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.screening.beats import cut_beats
from tools.fitting import fit, seeded

CLASSES = "NAO~"
FEATURES = 44
DECIMATION = 5
WAVE_HZ = SAMPLE_RATE_HZ // DECIMATION
WAVE_SAMPLES, CROP_SAMPLES = 30 * WAVE_HZ, 15 * WAVE_HZ
LAYERS = ((12, 9, 3), (16, 5, 2), (24, 5, 2), (32, 5, 2), (32, 5, 2))
"""The channels, taps and stride of each convolution."""
STEPS, BATCH = 300, 32


class Examples(NamedTuple):
    """One strip a row. ``classes`` index ``CLASSES``."""

    classes: NDArray[np.int64]
    features: NDArray[np.float64]
    waves: NDArray[np.float32]

    def part(self, rows: NDArray[np.int64]) -> "Examples":
        return Examples._make(column[rows] for column in self)


def features_of(analysis: Analysis) -> NDArray[np.float64]:
    """Rhythm, the median beat, and how closely the beats keep to it. Too few beats give zeros."""
    centres = analysis.events["sample"]
    if len(centres) < 4:
        return np.zeros(FEATURES)
    rr = np.log(np.diff(centres))
    beats = np.vstack(list(cut_beats(analysis.signal.words, centres)))
    beats /= np.maximum(np.linalg.norm(beats, axis=1, keepdims=True), 1e-9)
    typical = np.median(beats, axis=0)
    spreads = (rr, rr - np.median(rr), np.abs(np.diff(rr)), beats @ typical)
    upright = typical * np.sign(typical.max() + typical.min())
    return np.concatenate(
        [*(np.percentile(x, [0, 25, 50, 75, 100]) for x in spreads), upright[::12]]
    )


def wave_of(analysis: Analysis) -> NDArray[np.float32]:
    """The signal, cut or repeated to half a minute, with its spikes compressed."""
    words = analysis.signal.words
    wave = resample_poly(bridged(words, 0, len(words)), 1, DECIMATION)
    wave = sosfiltfilt(butter(2, 1, "highpass", fs=WAVE_HZ, output="sos"), wave)
    wave /= np.percentile(np.abs(wave), 98) + 1e-6
    return np.arcsinh(np.resize(wave, WAVE_SAMPLES)).astype(np.float32)


def forest(taught: Examples, asked: Examples, seed: int) -> NDArray[np.int64]:
    model = RandomForestClassifier(random_state=seed)
    return np.asarray(model.fit(taught.features, taught.classes).predict(asked.features))


def linear(taught: Examples, asked: Examples, seed: int) -> NDArray[np.int64]:
    regression = LogisticRegression(C=0.3, max_iter=1000, random_state=seed)
    model = make_pipeline(StandardScaler(), regression)
    return np.asarray(model.fit(taught.features, taught.classes).predict(asked.features))


def network(taught: Examples, asked: Examples, seed: int) -> NDArray[np.int64]:
    """It learns from random crops, and answers for whole waves."""
    random, model = seeded(seed), _Convolutions()
    waves, classes = torch.from_numpy(taught.waves), torch.from_numpy(taught.classes)

    def next_loss() -> torch.Tensor:
        rows = random.integers(len(waves), size=BATCH)
        first = random.integers(WAVE_SAMPLES - CROP_SAMPLES + 1)
        scores = model(waves[rows, first : first + CROP_SAMPLES])
        return nn.functional.cross_entropy(scores, classes[rows])

    fit(model, next_loss, steps=STEPS, rate=1e-2, quiet=True)
    with torch.no_grad():
        return np.asarray(model(torch.from_numpy(asked.waves)).argmax(dim=1))


class _Convolutions(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.body, inputs = nn.Sequential(), 1
        for channels, taps, stride in LAYERS:
            convolution = nn.Conv1d(inputs, channels, taps, stride, bias=False)
            self.body.extend([convolution, nn.BatchNorm1d(channels), nn.ReLU()])
            inputs = channels
        self.head = nn.Linear(2 * inputs, len(CLASSES))

    def forward(self, waves: torch.Tensor) -> torch.Tensor:
        found = self.body(waves[:, None])
        return self.head(torch.cat([found.mean(dim=2), found.amax(dim=2)], dim=1))
