"""The queue's proof holds, meets every case, and fails on a planted fault."""

import re

import pytest

from beatwarp.hw.link.queue import Queue
from beatwarp.model.contract.frames import MAX_ENTRIES
from beatwarp.sim.proofs import queue
from tests.faults import plant

# The operation, and the least number of paths that can be taken through it.
PATHS = {"take_event": 3, "feed": 4, "clear": 1, "offer": MAX_ENTRIES, "put_entries": MAX_ENTRIES}
SLOW = ("feed", "offer", "put_entries")

# The operation, the claim that must fail, the method, a piece of its source, and its successor.
FAULTS = [
    ("take_event", "lost beat", Queue._write_take_event, "== QUEUE_ENTRIES", "< 0"),
    ("take_event", "ring is sound", Queue._write_following, "QUEUE_WORDS - len(_ENTRY)", "0"),
    ("feed", "count follows", Queue._write_push_extra, ">= RAW_ENTRIES", "> RAW_ENTRIES"),
    ("offer", "count follows", Queue.offer, "self._offered)", "self._offered + 1)"),
    ("put_entries", "are the oldest", Queue.put_entries, "self._step(place)", "pass"),
]


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x in SLOW)) for x in queue.OPERATIONS]
)
def test_each_operation_does_what_it_would_to_a_list(name):
    outcome = queue.check(name)
    assert outcome.counterexample is None
    assert outcome.paths >= PATHS[name]


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault[2].__name__)
def test_a_planted_fault_gives_a_counterexample(fault, monkeypatch):
    operation, claim, *change = fault
    plant(monkeypatch, *change)
    assert re.search(claim, queue.check(operation).counterexample or "")
