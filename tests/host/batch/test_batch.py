import csv
import errno
import os
import shutil
import socket

import dask
import pytest
from distributed import LocalCluster

from beatwarp.batch import Job
from beatwarp.batch.work import Outcome
from beatwarp.batch.workers import in_processes
from tests.databases import run
from tests.recordings import assert_one_sentence, write_table, write_wfdb


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "study"
    write_table(folder / "a.csv")
    write_wfdb(folder, "b", seconds=20)
    (folder / "README.txt").write_text("Two recordings.")
    return folder


@pytest.fixture
def batch(study, capsys):
    """Runs a batch, and gives the names of the recordings that it worked on."""

    def run_batch(*arguments, status=0):
        capsys.readouterr()
        assert run("batch", "-j", 1, *(arguments or ["study"])) == status
        lines = capsys.readouterr().out.splitlines()
        return [line.split()[1].rstrip(":") for line in lines if line.startswith("[")]

    return run_batch


def table(out="out"):
    with open(f"{out}/batch.csv", newline="", encoding="utf-8") as file:
        return {row["recording"]: row for row in csv.DictReader(file)}


def test_results_are_those_of_run(batch, tmp_path):
    assert batch() == ["a", "b"]
    assert run("run", "study/b", "--out", "alone") == 0
    beats = (tmp_path / "alone/beats.csv").read_text()
    assert (tmp_path / "out/b/beats.csv").read_text() == beats
    row = table()["b"]
    assert (row["status"], row["lead"], row["seconds"]) == ("ok", "MLII", "20.0")
    assert int(row["beats"]) == sum(int(row[x]) for x in "NSVQ") == beats.count("\n") - 1 > 20


def test_a_bad_file_stops_nothing_and_alone_is_done_again(batch, study):
    (study / "0.edf").touch()
    assert batch(status=1) == ["0", "a", "b"]
    assert [row["status"] for row in table().values()] == ["failed", "ok", "ok"]
    assert_one_sentence(table()["0"]["message"], "empty")
    write_table(study / "0.edf")
    assert batch() == ["0"]


def test_a_rerun_does_what_is_missing_or_changed(batch, study, tmp_path):
    batch()
    first = table()
    assert batch() == []
    assert table() == first
    os.utime(study / "b.dat", (0, 0))
    assert batch() == ["b"]
    for damage in ("a/beats.csv", "a/receipt.json"):
        (tmp_path / "out" / damage).write_text("[]")
        assert batch() == ["a"]
    shutil.rmtree("out/b")
    assert batch() == ["b"]
    assert table() == first
    assert batch("study", "--force") == ["a", "b"]
    assert batch("study", "--seconds", 5) == ["a", "b"]


def test_results_are_not_taken_for_recordings(batch):
    assert batch("study", "--out", "study") == ["a", "b"]
    assert batch("study", "--out", "study") == []
    assert batch(".") == ["a", "b"]


def test_patterns_repeats_and_namesakes(batch, study):
    write_table(study / "more" / "A.csv", seconds=5)
    batch("study/**/*.csv", "study/a.csv", "study/b", "study/b.hea")
    assert [row["seconds"] for row in table().values()] == ["10.0", "5.0", "20.0"]
    assert len({name.casefold() for name in table()}) == 3


def test_names_stay_text_and_results_stay_inside(batch, study, tmp_path):
    write_table(study / "=1+1.csv", heading="time (s),=1+1")
    write_table(study / "<script>.csv", heading="time (s),<script>")
    write_table(study / "...csv")
    batch("study/=1+1.csv", "study/<script>.csv", "study/...csv")
    leads = {name: row["lead"] for name, row in table().items()}
    assert leads == {"_1+1": "'=1+1", "_script_": "<script>", "_": "ECG"}
    assert sorted(os.listdir(tmp_path)) == ["out", "study"]


def test_a_full_disk_keeps_the_earlier_table(batch, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    batch()
    before = table()
    monkeypatch.setattr(os, "fsync", full)
    assert run("batch", "study", "-j", 1, "--seconds", 5) == 1
    assert_one_sentence(capsys.readouterr().err, "disk is full")
    assert table() == before


def test_processes_and_a_cluster_give_the_same_table(batch, study):
    (study / "c.csv").touch()
    batch(status=1)
    assert run("batch", "study", "-j", 2, "--out", "local") == 1
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **loopback) as cluster:
        address = cluster.scheduler_address
        assert run("batch", "study", "--scheduler", address, "--out", "dask") == 1
        assert cluster.workers[0].state.executed_count == 3
    assert table("local") == table("dask") == table()


def test_no_scheduler_answers(study, capsys):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        assert run("batch", "study", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}") == 1
    assert_one_sentence(capsys.readouterr().err, "No Dask scheduler")


@pytest.mark.parametrize("address", ["foo://", "tcp://127.0.0.1:port"])
def test_a_malformed_address_starts_no_client(study, capsys, monkeypatch, address):
    monkeypatch.setattr("distributed.Client", lambda *_, **__: pytest.fail("started"))
    assert run("batch", "study", "--scheduler", address) == 1
    assert_one_sentence(capsys.readouterr().err, "check the address")


class Fatal(Job):
    """Ends the process that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_process_that_dies_fails_only_its_recording():
    jobs = [Fatal("a", ""), Job("b", ""), Job("c", ""), Job("d", "")]
    outcomes = {job.name: outcome for job, outcome in in_processes(Outcome, jobs, 2)}
    assert "died" in outcomes.pop("a").row["message"]
    assert outcomes == {job.name: Outcome(job) for job in jobs[1:]}
