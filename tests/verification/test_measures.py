"""Mutation, coverage and the kept passes, in small. `make regress` runs them whole."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from beatwarp.hw.nearest import Nearest
from beatwarp.model.contract.config import Config
from beatwarp.sim.bench import run_bench
from tools.verification import slow
from tools.verification.mutants import PARTS, Mutant
from tools.verification.mutation import explanations, faults
from tools.verification.sources import sources
from tools.verification.wiring import RIGS

ROOT = Path(__file__).parents[2]


def output(module, *arguments):
    command = [sys.executable, "-m", module, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_mutants_of_one_stage_are_killed_and_a_second_run_resumes(tmp_path):
    count, command = PARTS["nearest"].mutants, ("tools.verification.mutation", "nearest")
    first = output(*command, "--out", tmp_path)
    assert f"| all | {count} | {count} |" in first and "skipped" in first
    second = output(*command, "--out", tmp_path)
    assert first.endswith(second) and "skipped" not in second


def test_survivors_must_be_explained_and_explanations_must_hold():
    killed, alive = Mutant("band", 1, "one", ""), Mutant("band", 2, "two", "")
    assert faults([killed, alive], [alive], {"band 2: two"}) == []
    assert faults([killed, alive], [alive], {"band 1: one"}) == [
        "Not explained: band 2: two",
        "Explained, but killed: band 1: one",
    ]
    assert all(len(reason.split()) > 5 for reason in explanations("mutants").values())


def test_the_lines_and_bins_of_one_stage_are_reached(tmp_path):
    table = output("tools.verification.coverage", "nearest", "--out", tmp_path)
    assert re.search(r"\| nearest \| (\d\d+) of \1 \|  \| (\d+) of \2 \|", table), table


def test_an_empty_bin_fails_a_bench():
    scans = [np.array([3, 2, 1], np.int32)]
    with pytest.raises(AssertionError, match=r"bins empty: \['tie', 'all saturated', 'one"):
        run_bench(Nearest(Config()), "nearest", config=Config(), scans=scans, watched=0)


def test_only_a_test_that_has_passed_on_the_same_files_is_skipped(tmp_path, monkeypatch):
    class Plugin:
        verdict = key = ""

        def pytest_runtest_call(self):
            assert self.verdict == "passes"

        def pytest_runtest_logreport(self, report):
            if report.when == "call" or report.skipped:
                outcomes.append(report.outcome)

    plugin, outcomes, test = Plugin(), [], tmp_path / "test_any.py"
    test.write_text("def test_any(): pass")
    monkeypatch.setattr(slow, "key_of", lambda _: plugin.key)
    options = ["--import-mode=importlib", "--disable-plugin-autoload", f"--out={tmp_path}"]
    for verdict, key in [("fails", "a"), ("passes", "a"), ("fails", "a"), ("fails", "b")]:
        plugin.verdict, plugin.key = verdict, key
        pytest.main([*options, str(test)], plugins=[slow, plugin])
    assert outcomes == ["failed", "passed", "skipped", "failed"]


def test_a_result_hangs_on_what_its_test_uses_and_on_little_else():
    bank, patch = (sources(ROOT / "tests" / "hw" / f"test_{x}.py") for x in ("bank", "patch"))
    assert {"hw", "model", "sim/benches/bank.py", "sim/bins.py", "tests/beats.py"} <= bank
    assert {"sim/wearable/patch.cpp", "beatwarp/device/__init__.py"} <= patch - bank
    others = ("beatwarp/report", "beatwarp/waves", "benchmarks", "sim/benches/array.py")
    assert not [name for name in bank | patch if name.startswith(others)]
    assert "firmware" in sources(ROOT / "tests" / "firmware" / "test_native.py")
    assert "beatwarp" in sources(ROOT / "tests" / "test_installation.py")


def test_the_cut_wires_face_tests_that_exist():
    for test in (test for rig in RIGS.values() for test in rig.tests):
        file, name = re.split(r"::|\[", test)[:2]
        assert f"\ndef {name}(" in (ROOT / "tests" / file).read_text(), test


def test_the_plan_names_tests_that_exist():
    plan = (ROOT / "tests" / "README.md").read_text()
    rows = [row for row in plan.splitlines() if row.startswith("| ")][1:]
    assert len(rows) > 20
    for row in rows:
        names = re.findall(r"`([\w/]+\.py)?(?:::)?(test_\w+)?`", row.split("|")[2])
        assert names and names[0][0], row
        for file, test in names:
            if file:
                source = (ROOT / "tests" / file).read_text()
            assert f"\ndef {test}(" in source if test else "\ndef test_" in source, test
