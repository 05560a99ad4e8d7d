import csv
from dataclasses import replace

import numpy as np
import pytest

from beatwarp import Config, Settings
from beatwarp.analysis import analyse_recording
from beatwarp.configuration import load_configuration, save_configuration
from beatwarp.evaluation.database import open_database
from beatwarp.model.array import longest_scan_cycles
from beatwarp.tuning.patients import group_by_patient
from beatwarp.tuning.replay import Candidate, Replay
from beatwarp.tuning.results import parameters
from beatwarp.tuning.search import Search, best
from tests.databases import annotate, run, write_record

START = Candidate(Config(), Settings())


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("db")
    for minute, name in enumerate("abc"):
        write_record(folder, name, minute + 1)
    annotate(folder, "a", [500, 900], "NN", "calm")
    return folder


@pytest.fixture(scope="module")
def replays(db):
    return [Replay(record, START) for record in open_database([db], learning_s=0)[0]]


@pytest.mark.parametrize(("w_min", "w_max"), [(0, 12), (3, 3)])
def test_a_replay_gives_the_events_of_the_whole_chip(replays, w_min, w_max):
    config = replace(START.config, entropy_window=8)
    settings = replace(START.settings, w_min=w_min, w_max=w_max, k=5, family_threshold=0.1)
    whole = analyse_recording(replays[0].record.recording, config=config, settings=settings)
    events, outcome = replays[0].run(Candidate(config, settings))
    np.testing.assert_array_equal(events, whole.events)
    low, high = (longest_scan_cycles(np.full(96, w), config.slots, config) for w in (w_min, w_max))
    assert low <= outcome.cycles <= high


def test_a_search_repeats_and_never_ends_below_its_start(replays):
    first, again = (Search(START, trials=4, cycle_weight=0).run(replays[:1]) for _ in range(2))
    assert [trial.candidate for trial in first] == [trial.candidate for trial in again]
    assert len({trial.candidate for trial in first}) == 4
    assert (best(first).candidate, best(first).merit) == (START, 100)


def test_dear_cycles_buy_a_narrow_band(replays):
    trials = Search(START, trials=12, cycle_weight=1e6, fixed=True).run(replays[:1])
    assert all(trial.candidate.settings.w_min == trial.candidate.settings.w_max for trial in trials)
    assert best(trials).outcome.cycles == min(trial.outcome.cycles for trial in trials)


def test_no_patient_is_scored_by_a_search_that_saw_them(replays, monkeypatch):
    search, seen = Search(START, trials=1, cycle_weight=0), []
    searching = search.run
    monkeypatch.setattr(search, "run", lambda part: seen.append(part) or searching(part))
    a, b, c = replays
    outcome = search.cross_validate([[a, c], [b]], folds=2)
    assert seen == [[b], [a, c]]
    assert outcome.beats == sum(len(replay.samples) for replay in replays)


def test_records_of_one_person_are_one_patient():
    groups = group_by_patient(["a", "b", "c", "d", "201", "202"], ["a,b", "c, b"])
    assert sorted(map(sorted, groups)) == [["201", "202"], ["a", "b", "c"], ["d"]]


def test_the_command_writes_the_winner_as_a_configuration(db, tmp_path, capsys):
    poor = replace(START.settings, w_min=15, w_max=15)
    save_configuration(tmp_path / "start.json", Config(slots=8), poor)
    options = "--learning", 0, "--trials", 5, "--config", tmp_path / "start.json"
    assert run("tune", db, *options, "--same-patient", "a,b", "--out", tmp_path) == 0
    printed = capsys.readouterr().out
    assert "Patients: 2. Folds: 2." in printed and "unseen patients" in printed

    with open(tmp_path / "trials.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    winner = max(rows, key=lambda row: float(row["merit"]))
    tuned = Candidate(*load_configuration(tmp_path / "config.json"))
    assert (len(rows), winner["pareto"], tuned.config.slots) == (5, "1", 8)
    assert parameters(tuned) == {name: float(winner[name]) for name in parameters(tuned)}
    assert int(winner["cycles"]) < int(rows[0]["cycles"])
    assert run("run", db / "a", "--config", tmp_path / "config.json", "--out", tmp_path) == 0


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--trials", 0], "--trials is 0"),
        (["--folds", -1], "--folds is -1"),
        (["--cycle-weight", "nan"], "--cycle-weight is nan"),
        (["--seed", -1], "--seed is -1"),
        (["--same-patient", "a,z"], "names 'z'"),
        (["--annotations", "calm"], "nothing to tune for"),
    ],
)
def test_bad_input_gets_one_sentence(db, options, reason, tmp_path, capsys):
    assert run("tune", db, "--learning", 0, *options, "--out", tmp_path / "out") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line
    assert not (tmp_path / "out").exists()
