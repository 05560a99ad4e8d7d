import numpy as np
import pytest

import beatwarp
from beatwarp.beats.spans import inside
from beatwarp.rhythm import atrial
from benchmarks.rhythm import beat_times


def sinus(beats):
    return 0.85 + 0.04 * np.sin(1.4 * np.arange(beats)) + 0.03 * np.sin(0.3 * np.arange(beats))


def irregular(beats):
    return 0.3 + np.random.default_rng(0).gamma(6, 0.07, beats)


def in_af(*parts):
    return beatwarp.fibrillation(np.cumsum(np.concatenate(parts)))


def test_an_episode_is_found_to_within_a_few_beats():
    found = np.flatnonzero(in_af(sinus(200), irregular(150), sinus(200)))
    assert (found[0], found[-1], len(found)) == pytest.approx((200, 349, 150), abs=8)


def test_thirty_beats_suffice_and_a_handful_does_not():
    assert in_af(irregular(30)).all() and not in_af(sinus(30)).any()
    for beats in (0, 1, 2, 9):
        found = beatwarp.fibrillation(np.cumsum(irregular(beats)).tolist())
        assert found.dtype == bool and found.tolist() == [False] * beats


@pytest.mark.parametrize("pattern", [[1], [0.6, 1.4], [1, 0.6, 1.4], [1, 1, 0.65, 1.1], [1, 1, 2]])
def test_ectopy_and_block_are_no_af(pattern):
    assert not in_af(sinus(600) * np.resize(pattern, 600)).any()


def test_a_clock_time_a_gap_and_a_doubled_beat_change_little():
    rr_s = np.concatenate([sinus(100), [3600, 0], sinus(100), irregular(100)])
    found = beatwarp.fibrillation(1.7e9 + np.cumsum(rr_s))
    assert not found[:190].any() and found[210:].all()


def test_stretches_leave_no_seam(monkeypatch):
    rr_s, network = np.append(sinus(300), irregular(300)), beatwarp.weights.load("af")
    whole = atrial.beat_odds(rr_s, None, network)
    monkeypatch.setattr(atrial, "_STRETCH_BEATS", 97)
    assert atrial.beat_odds(rr_s, None, network) == pytest.approx(whole, abs=1e-3)


@pytest.mark.parametrize(
    ("time_s", "reason"),
    [
        (["a", "b"], "must hold numbers"),
        (np.arange(20).astype("datetime64[s]"), "must hold numbers"),
        (3.0, "one row"),
        (np.ones((20, 2)), "one row"),
        ([0, 1, np.nan], "missing or infinite"),
        (np.ma.masked_equal([0, 1, 2], 1), "missing or infinite"),
        (irregular(40), "cumulative sum"),
        (np.arange(40) * 800, "milliseconds"),
        (np.arange(40) / 75, "no human rhythm in seconds"),
    ],
)
def test_bad_times_are_refused(time_s, reason):
    with pytest.raises(beatwarp.BeatwarpError, match=reason):
        beatwarp.fibrillation(time_s)


def test_ten_hours_of_afdb_agree_with_their_marks(data, monkeypatch):
    monkeypatch.setattr("benchmarks.rhythm.DATA", data)
    samples, reference = beat_times("afdb", "04126")
    assert np.mean(beatwarp.fibrillation(samples / 250) == inside(reference.af, samples)) > 0.99
