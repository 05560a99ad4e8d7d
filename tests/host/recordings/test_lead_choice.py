import numpy as np
import pytest

from beatwarp.errors import BeatwarpError
from beatwarp.recordings import Recording, open_recording
from beatwarp.recordings.channel import Source, array_channel
from tests.recordings import FS, ecg

ECG = ecg(30)
NOISE = np.random.default_rng(0).normal(0, 0.3, len(ECG))


def opened(signals, unit="mV", **options):
    channels = [array_channel(name, values, FS, unit) for name, values in signals.items()]
    return Recording(Source("r", channels), **options)


@pytest.mark.parametrize(
    "names",
    [
        ("ECG_LA-RA_24BIT", "ECG_LL-RA_24BIT"),
        ("ECG I", "ECG RA-LL"),
        ("Chest ECG", "Holter lead II"),
        ("DI", "DII"),
        ("Accel_X", "LA-RA"),
        ("ECG-derived respiration", "ECG 2"),
        ("ECG_RESP", "V1"),
        ("ECG_EMG_Status1", "V1"),
        ("EEG FP1-REF", "EEG EKG1-REF"),
        ("D1", "D2", "ECG"),
        ("A1", "B1", "D1", "EXG1"),
        ("Fp1", "Cz", "O2-M1", "Aux"),
        ("Pulse", "Impedance", "Breathing", "accX", "Channel 5"),
    ],
)
def test_the_name_decides_between_equal_signals(names):
    assert opened(dict.fromkeys(names, ECG)).lead == names[-1]


@pytest.mark.parametrize(
    ("names", "unit"),
    [(["Resp"], ""), (["PPG", "BVP"], "mV"), (["A1", "B1", "D1"], "uV"), (["x"], "m/s^2")],
)
def test_another_signal_is_taken_only_when_asked_for(names, unit):
    signals = dict.fromkeys(names, ECG)
    with pytest.raises(BeatwarpError, match="--lead"):
        opened(signals, unit)
    asked = opened(signals, unit, lead=names[-1])
    assert asked.lead == names[-1] and "is no ECG" in asked.notes[0]


def test_french_limb_leads_are_no_cap():
    assert opened(dict.fromkeys(["C1", "C2", "D1", "D2"], ECG)).lead == "D1"


@pytest.mark.parametrize(
    ("poor", "fault"),
    [(0 * ECG, "flat"), (np.nan * ECG, "missing"), (NOISE, "noisy"), (ECG + 4 * NOISE, "noisy")],
)
def test_a_poor_lead_is_passed_over_unless_asked_for(poor, fault):
    signals = {"II": poor, "I": NOISE, "V1": ECG}
    recording = opened(signals)
    assert recording.lead == "V1" and f"'II' is {fault}" in recording.notes[0]
    assert opened(signals, lead="II").lead == "II"


def test_a_usable_lead_ii_stays_and_so_does_the_first_of_useless_leads():
    assert opened({"V1": ECG, "II": ECG + NOISE / 4}).lead == "II"
    assert opened({"V1": NOISE, "II": NOISE}).lead == "II"


def test_the_only_unnamed_signal_that_looks_like_an_ecg_is_taken():
    recording = opened({"a": NOISE, "b": ECG, "c": np.cumsum(NOISE)})
    assert recording.lead == "b" and "--lead" in recording.notes[0]


@pytest.mark.parametrize("record", ["104", "108", "203", "207", "228"])
def test_hard_records_keep_their_first_lead(data, record):
    recording = open_recording(data / "mitdb" / record)
    assert recording.lead == recording.leads[0] and not recording.notes
