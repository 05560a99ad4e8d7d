"""The recordings that the bank's constants are chosen on. All are made from DS1 and nstdb."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.typing import NDArray

from beatwarp.evaluation import DS1, read_reference
from beatwarp.evaluation.scoring import true_classes
from beatwarp.model.band import band
from beatwarp.model.bank import Bank
from beatwarp.model.contract.config import COUNTS_PER_MV, INPUT_MAX, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import flush_samples
from beatwarp.model.detector import Detector
from beatwarp.model.entropy import entropy
from beatwarp.model.filter import Filter
from beatwarp.model.normaliser import normalise
from beatwarp.model.window import Window

KINDS = ("clean", "second lead", "em 12", "ma 9")
"""A noise is named by its record and its level in dB."""


class Trial(NamedTuple):
    """The beats that the detector finds in one signal."""

    record: str
    kind: str
    detections: NDArray[np.void]
    windows: NDArray[np.int16]
    classes: NDArray[np.str_]
    """Of the reference: O for a false beat, and empty for one in ventricular flutter."""


class Outcome(NamedTuple):
    events: NDArray[np.void]
    features: NDArray[np.void]
    radii: NDArray[np.int16]


def trials(
    data: Path, kinds: Sequence[str] = KINDS, records: Sequence[str] = DS1
) -> Iterator[Trial]:
    config, floor = Config(), Settings().detector_floor
    noises = {name: _leads(data / "nstdb" / name) for name in ("em", "ma")}
    for number, name in enumerate(records):
        first, second = _leads(data / "mitdb" / name)[:: -1 if name == "114" else 1]
        reference = read_reference(data / "mitdb" / name)
        size = np.median([np.ptp(first[max(at - 18, 0) : at + 18]) for at in reference.samples])
        for kind in kinds:
            signal = second if kind == "second lead" else first
            if kind[:2] in noises:
                noise = np.roll(noises[kind[:2]][number % 2], number * 80 * SAMPLE_RATE_HZ)
                # The signal's power is that of a sine as tall as the QRS complex.
                ratio = size**2 / 8 / noise[:648_000].reshape(-1, SAMPLE_RATE_HZ).var(axis=1).mean()
                signal = signal + noise * np.sqrt(ratio / 10 ** (int(kind[3:]) / 10))
                signal = signal * (0.3, -1, 2)[number % 3]
            words = np.rint(np.clip(signal, -INPUT_MAX, INPUT_MAX)).astype(np.int16)
            filtered = Filter().process(np.pad(words, (0, flush_samples(config)), "edge"))
            detections = Detector(config).process(filtered, floor)
            classes = true_classes(reference, detections["sample"])
            classes[reference.in_flutter(detections["sample"])] = ""
            windows = Window(config).process(filtered.shape, detections["centre"])
            yield Trial(name, kind, detections, windows, classes)


def run(trial: Trial, config: Config, settings: Settings) -> Outcome:
    """Takes a trial through the rest of the chip."""
    beats, amplitudes = normalise(trial.windows, config)
    radii = band(entropy(beats, config), settings.registers(config))
    bank = Bank(config, settings)
    return Outcome(bank.process(trial.detections, beats, amplitudes, radii), bank.features, radii)


def _leads(record: Path) -> NDArray[np.float64]:
    signals = wfdb.rdrecord(str(record)).p_signal.T
    return (signals - np.median(signals, axis=1, keepdims=True)) * COUNTS_PER_MV
