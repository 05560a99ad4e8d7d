"""Examples for the VF network: real episodes and other rhythms, stretched, filtered and noisy."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from beatwarp.beats.cutting import windows
from beatwarp.beats.spans import Spans, as_spans, inside
from beatwarp.evaluation import DS1, Reference, read_reference
from beatwarp.evaluation.episodes import Agreement, score_vf
from beatwarp.evaluation.reference import UNREADABLE
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.recordings import ChipSignal, chip_samples, open_recording
from beatwarp.rhythm import ventricular
from beatwarp.rhythm.network import Floats
from beatwarp.rhythm.ventricular import DECIMATION, FRAME, LAYERS, MARGIN, levelled, slowed
from beatwarp.weights import Weights
from benchmarks.rhythm import names_in
from tools.common import DATA, strip_classes
from training.fitting import seeded
from training.rhythm.stack import Batch, fitted

STEPS = 4000
_HZ = SAMPLE_RATE_HZ // DECIMATION
_FRAMES = 16
_LENGTH = _FRAMES * FRAME + 2 * MARGIN
_DRAWS = {"vf": 10, "malignant": 9, "ventricular": 4, "other": 7, "strips": 2}
"""How many examples of a batch lie in VF, elsewhere in its databases, at V beats, in the other
databases, and in hand-held strips."""
_FLUTTER_HZ = 3.8
"""What vfdb calls tachycardia is taught as flutter from this rate on."""
_COMPRESSIONS_HZ = 2.4
"""Slower waves in an episode are mostly those of chest compressions, which hide the heart."""
_DROWNED = 0.15
"""Noise from this share of the signal's height on is heavy."""


class Lead(NamedTuple):
    person: str
    database: str
    signal: ChipSignal
    reference: Reference
    is_first: bool


def load() -> list[Lead]:
    leads = []
    for database in ("cudb", "vfdb", "mitdb", "svdb"):
        for name in DS1 if database == "mitdb" else names_in(database):
            recording = open_recording(DATA / database / name)
            reference = read_reference(recording)
            for lead in (recording, *recording.other_leads()):
                leads.append(Lead(name, database, chip_samples(lead), reference, lead is recording))
    # These hold no VF, and add many people. The other records of qtdb are excerpts of the above.
    unmarked = Reference.from_annotations([], [], SAMPLE_RATE_HZ)
    paths = [DATA / "qtdb" / name for name in names_in("qtdb", "hea") if name[3] not in "128"]
    for name, label in strip_classes(scored=False).items():
        if label in "~A" or name.endswith("0"):
            paths.append(DATA / "challenge-2017" / name)
    for path in paths:
        recording = open_recording(path)
        for lead in (recording, *recording.other_leads()):
            signal = chip_samples(lead)
            leads.append(Lead(path.name, path.parent.name, signal, unmarked, lead is recording))
    return leads


def train(leads: Sequence[Lead], steps: int = STEPS) -> Weights:
    return fitted(LAYERS, _Examples(leads, seeded(0)).draw, steps)


def scores(leads: Sequence[Lead], network: Weights) -> Iterator[tuple[str, dict[str, Agreement]]]:
    for lead in leads:
        if lead.is_first:
            found = ventricular.ventricular_fibrillation(lead.signal.words, network)
            whole = as_spans([0, lead.signal.input_samples])
            agreements = score_vf(lead.reference, lead.signal.input_sample(found), whole)
            yield lead.database, agreements
            if lead.database in ("cudb", "vfdb"):
                yield "cudb and vfdb", agreements


class _Examples:
    def __init__(self, leads: Sequence[Lead], random: np.random.Generator) -> None:
        self._random = random
        signals = [_slow(lead.signal) for lead in leads]
        targets = [_targets(*each) for each in zip(leads, signals, strict=True)]
        self._signal, self._targets = np.concatenate(signals), np.hstack(targets)
        noises = (open_recording(DATA / "nstdb" / name, lead=0) for name in ("bw", "em", "ma"))
        self._noises = [_slow(chip_samples(noise)) for noise in noises]

        places: dict[str, list[NDArray[np.int64]]] = {kind: [] for kind in _DRAWS}
        firsts = np.cumsum([0, *map(len, signals)])
        for lead, (_, target), first in zip(leads, targets, firsts, strict=False):
            rest = {"cudb": "malignant", "vfdb": "malignant", "challenge-2017": "strips"}
            v_beats = lead.reference.samples[lead.reference.classes == "V"]
            for kind, choice in {
                "vf": np.flatnonzero(target == 1),
                rest.get(lead.database, "other"): np.flatnonzero(target != 1),
                "ventricular": lead.signal.chip_index(v_beats) // DECIMATION,
            }.items():
                # Many people teach more than many minutes of one person.
                count = 10 * int(np.sqrt(len(choice)))
                places[kind].append(first + random.choice(choice, count))
        self._places = {kind: np.concatenate(each) for kind, each in places.items()}

    def draw(self) -> Batch:
        random = self._random
        centres = np.concatenate([random.choice(self._places[k], n) for k, n in _DRAWS.items()])
        kinds, count = np.repeat(list(_DRAWS), list(_DRAWS.values()))[:, None], len(centres)

        # A dying heart has slow and wide beats. Other rhythms become like it when they are slowed,
        # and like a fast atrial rhythm when they are hurried.
        widened = (kinds != "vf") & self._some(count, 0.3)
        hurried = (kinds == "other") & self._some(count, 0.3)
        choices = self._factor(count, -0.9, 0), self._factor(count, 0.2, 0.8)
        speeds = np.select([widened, hurried], choices, self._factor(count, -0.2, 0.25))
        times = _stretched(centres + random.integers(-MARGIN, MARGIN, count), speeds)
        signal = _at(self._signal, times)
        frames = times[:, MARGIN + FRAME // 2 : -MARGIN : FRAME].astype(int)
        begins, lasts = self._targets.take(frames, axis=1, mode="clip")

        middle = signal[:, MARGIN:-MARGIN].reshape(count, _FRAMES // 2, -1)
        height = np.median(np.ptp(middle, axis=2), axis=1, keepdims=True)
        level = self._factor(count, -2.8, -0.2) * self._some(count, 0.5)
        signal += height * level * self._noise(count)
        # Heavy noise shows neither that VF has begun nor that it has ended.
        drowned = level > _DROWNED
        begins[(begins == 1) & (drowned | widened)] = np.nan
        lasts[np.where(lasts == 1, widened, drowned | (kinds == "strips"))] = np.nan

        # Tremor and atrial flutter look like VF, but the beats stand out of them.
        trembles = np.flatnonzero((kinds == "other") & self._some(count, 0.25))
        places = random.choice(self._places["vf"], len(trembles))
        waves = _at(self._signal, _stretched(places, self._factor(len(places), 0, 0.3)))
        waves = levelled(waves).reshape(waves.shape) if len(waves) else waves
        signal[trembles] += height[trembles] * self._factor(len(places), -3, -2) * waves
        targets = np.stack([begins, lasts], axis=-1)

        # A heart that stands still, or a lead that is off: any signal, but far too faint.
        still = np.flatnonzero(self._some(count, 0.05))
        size = np.abs(signal[still] - uniform_filter1d(signal[still], _HZ)).mean(
            axis=1, keepdims=True
        )
        signal[still] *= self._factor(len(still), -2, 1.2) / (size + 1)
        signal[still] += self._factor(len(still), -2, 2) * random.normal(size=signal[still].shape)
        targets[still] = 0

        # Other amplifiers, other gains, and the other sign.
        hz = fft.rfftfreq(_LENGTH, 1 / _HZ).astype(np.float32)
        high_pass = 1j * hz / (1j * hz + self._factor(count, -3, 0.7))
        corner = np.where(widened, self._factor(count, 1, 4), self._factor(count, 2.5, 5))
        low_pass = 1 / (1 + 1j * hz / corner)
        signal = fft.irfft(fft.rfft(signal) * high_pass * low_pass, _LENGTH)
        signal *= self._factor(count, -1, 0.7) * random.choice(
            np.array([-1, 1], np.float32), (count, 1)
        )
        return levelled(signal), targets

    def _noise(self, count: int) -> Floats:
        """Of unit size: real noise at other speeds, often in bursts."""
        random = self._random
        centres = random.integers(_LENGTH, len(self._noises[0]) - _LENGTH, count)
        times = _stretched(centres, self._factor(count, -0.4, 0.4))
        noise = np.zeros(times.shape, np.float32)
        for source in self._noises:
            noise += _at(source, times) * self._factor(count, -2, 0)
        noise -= noise.mean(axis=1, keepdims=True)
        pieces = noise.reshape(count, -1, _HZ)
        noise /= np.sqrt(pieces.var(axis=2).mean(axis=1, keepdims=True))
        phase = np.float32(np.arange(_LENGTH) / _HZ) * self._factor(count, -1.5, 0.5)
        burst = (3 * np.sin(phase + self._factor(count, 2, 4))).clip(0, 1)
        return np.where(self._some(count, 0.3), 1.5 * burst * noise, noise)

    def _some(self, count: int, share: float) -> NDArray[np.bool_]:
        return self._random.random((count, 1)) < share

    def _factor(self, count: int, low: float, high: float) -> Floats:
        return np.exp(self._random.uniform(low, high, (count, 1))).astype(np.float32)


def _slow(signal: ChipSignal) -> Floats:
    return slowed(signal.words, 0, len(signal.words) // DECIMATION)


def _stretched(centres: NDArray[np.int64], speeds: Floats) -> NDArray[np.float64]:
    return centres[:, None].astype(np.float64) + speeds * (np.arange(_LENGTH) - _LENGTH / 2)


def _at(signal: Floats, times: NDArray[np.float64]) -> Floats:
    whole = times.astype(int)
    before, after = signal.take(whole, mode="clip"), signal.take(whole + 1, mode="clip")
    return before + (after - before) * (times - whole).astype(np.float32)


def _targets(lead: Lead, signal: Floats) -> Floats:
    """Two rows: whether the signal shows VF, and whether VF that was shown is still going on."""

    def mask(spans: Spans) -> NDArray[np.bool_]:
        return inside(spans, np.arange(len(signal)) * (lead.reference.fs / _HZ))

    reference, targets, hz = (
        lead.reference,
        np.zeros((2, len(signal)), np.float32),
        _main_hz(signal),
    )
    begins, lasts = targets
    if lead.database in ("cudb", "vfdb"):
        tachycardia, fast = mask(reference.spans("(VT")), hz >= _FLUTTER_HZ
        unreadable = mask(reference.spans(UNREADABLE))
        targets[:, tachycardia | (fast & mask(reference.spans("(ASYS")))] = np.nan
        (targets if lead.database == "cudb" else lasts)[..., unreadable] = np.nan
        targets[:, tachycardia & fast] = 1
    in_vf = mask(reference.vf)
    targets[:, in_vf] = 1
    begins[in_vf & (hz < _COMPRESSIONS_HZ)] = np.nan
    return targets


def _main_hz(signal: Floats) -> Floats:
    """For each sample, the strongest frequency of its four seconds, from 1 Hz up."""
    length = 4 * _HZ
    pieces = windows(signal, np.arange(0, len(signal) - length, length), length)
    hz = fft.rfftfreq(length, 1 / _HZ)
    strongest = hz[np.argmax(np.abs(fft.rfft(pieces)) * (hz >= 1), axis=1)]
    return strongest.take(np.arange(len(signal)) // length, mode="clip")
