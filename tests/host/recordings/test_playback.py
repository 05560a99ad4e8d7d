import numpy as np
import pytest

from beatwarp.analysis import analyse, analyse_recording
from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.config import GAP
from beatwarp.recordings import Recording, chip_samples
from beatwarp.recordings.channel import Channel, Pieces, Source, array_channel
from beatwarp.recordings.playback import KEPT_GAP_S, Cuts
from tests.recordings import FS, ecg

MONTH = 29 * 86_400 * FS


def in_pieces(starts, seconds=10, names=("II",), **options):
    """Stretches of ECG that begin at the given samples."""
    pieces = Pieces(starts, [seconds * FS] * len(starts))
    read = pieces.spread(array_channel("", ecg(seconds * len(starts)), FS).read)
    channels = [Channel(name, FS, pieces.samples, "mV", read, pieces=pieces) for name in names]
    return Recording(Source("pieces", channels), **options)


@pytest.mark.parametrize("seed", range(20))
def test_cuts_skip_only_missing_samples_and_map_both_ways(seed):
    random = np.random.default_rng(seed)
    lengths = random.integers(0, 50, 5)
    starts = np.cumsum(random.integers(0, 200, 5) + np.append(0, lengths[:-1]))
    pieces = Pieces(starts.tolist(), lengths.tolist())
    first, end = np.sort(random.integers(0, pieces.samples, 2)).tolist()
    values = pieces.spread(lambda at, count: np.arange(at, at + count))(first, end - first)

    cuts = Cuts.between(pieces, first, len(values), fs=1)
    played = np.arange(len(values) - cuts.skipped[-1])
    shortened = cuts.shorten(lambda at, count: values[at : at + count], len(values))(0, len(played))
    np.testing.assert_array_equal(shortened, values[cuts.recorded(played)])
    assert np.isfinite(shortened).sum() == np.isfinite(values).sum()
    assert cuts.played(cuts.recorded(played)).tolist() == played.tolist()
    assert (np.diff(cuts.played(np.arange(len(values)))) >= 0).all()


def test_a_month_of_gap_costs_seconds_and_keeps_its_times():
    signal = chip_samples(in_pieces([0, MONTH]))
    assert len(signal.words) == (20 + KEPT_GAP_S) * FS
    assert signal.missing_s == pytest.approx(MONTH / FS - 10)
    resumes = np.flatnonzero(signal.words == GAP)[-1] + 1
    assert signal.input_sample(resumes) == MONTH and signal.chip_index(MONTH) == resumes
    assert signal.time_s([0, len(signal.words)]) == pytest.approx([0, MONTH / FS + 10])


def test_the_chip_cannot_tell_a_cut_gap_from_a_whole_one():
    recording = in_pieces([0, 200 * FS, 300 * FS], start=2)
    cut = analyse_recording(recording)
    whole = analyse(recording.read(), FS)
    assert len(cut.signal.cuts.places) == 2 and len(whole.sample) > 20
    assert (cut.beats.sample - 2 * FS).tolist() == whole.sample.tolist()
    assert cut.beats.distance.tolist() == whole.distance.tolist()


def test_all_leads_share_one_map():
    recording = in_pieces([0, MONTH], names=("II", "V1"), time_scale=2)
    (other,) = recording.other_leads()
    assert chip_samples(other).words.tolist() == chip_samples(recording).words.tolist()


def test_stretched_time_gives_the_same_beats_at_their_true_times():
    human = analyse(ecg(20), FS)
    with pytest.warns(UserWarning, match="time scale of 8"):
        fast = analyse(ecg(20), 8 * FS, time_scale=8)
    assert fast.sample.tolist() == human.sample.tolist()
    assert fast.time_s == pytest.approx(human.time_s / 8)


@pytest.mark.parametrize("time_scale", [0, -1, 19, np.nan, np.inf])
def test_an_unfit_time_scale_gets_a_sentence(time_scale):
    with pytest.raises(BeatwarpError, match=r"--time-scale from 0\.25 to 18"):
        analyse(ecg(), FS, time_scale=time_scale)
