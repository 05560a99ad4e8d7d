"""Mutation and coverage, in small. `make regress` runs them whole."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from beatwarp.hw.nearest import Nearest
from beatwarp.model.contract.config import Config
from beatwarp.sim.bench import run_bench
from tools.verification.mutants import PARTS, Mutant
from tools.verification.mutation import explanations, faults

ROOT = Path(__file__).parents[2]


def output(module, *arguments):
    command = [sys.executable, "-m", module, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_mutants_of_one_stage_are_killed():
    count = PARTS["nearest"].mutants
    assert f"| all | {count} | {count} |" in output("tools.verification.mutation", "nearest")


def test_survivors_must_be_explained_and_explanations_must_hold():
    killed, alive = Mutant("band", 1, "one", ""), Mutant("band", 2, "two", "")
    assert faults([killed, alive], [alive], {"band 2: two"}) == []
    assert faults([killed, alive], [alive], {"band 1: one"}) == [
        "Not explained: band 2: two",
        "Explained, but killed: band 1: one",
    ]
    assert all(len(reason.split()) > 5 for reason in explanations().values())


def test_the_lines_and_bins_of_one_stage_are_reached():
    table = output("tools.verification.coverage", "nearest")
    assert re.search(r"\| nearest \| (\d\d+) of \1 \|  \| (\d+) of \2 \|", table), table


def test_an_empty_bin_fails_a_bench():
    scans = [np.array([3, 2, 1], np.int32)]
    with pytest.raises(AssertionError, match=r"bins empty: \['tie', 'all saturated', 'one"):
        run_bench(Nearest(Config()), "nearest", config=Config(), scans=scans, watched=0)


def test_the_plan_names_tests_that_exist():
    plan = (ROOT / "docs" / "testing.md").read_text().split("## Test plan")[1].split("\n## ")[0]
    rows = [row for row in plan.splitlines() if row.startswith("| ")][1:]
    assert len(rows) > 20
    for row in rows:
        names = re.findall(r"`([\w/]+\.py)?(?:::)?(test_\w+)?`", row.split("|")[2])
        assert names and names[0][0], row
        for file, test in names:
            if file:
                source = (ROOT / "tests" / file).read_text()
            assert f"\ndef {test}(" in source if test else "\ndef test_" in source, test
