# amaranth: UnusedElaboratable=no
"""Each proof holds, has a trace that reaches its covers, and fails on a planted fault."""

import pytest

from beatwarp.hw.array.element import Element
from beatwarp.hw.array.lookout import Lookout
from beatwarp.hw.band import Band
from beatwarp.hw.crossing import Crossing
from beatwarp.hw.engine import Engine
from beatwarp.hw.entropy import Entropy
from beatwarp.hw.entropy.histogram import Histogram
from beatwarp.sim.proofs import PROOFS
from tests.faults import plant

QUICK = {"core_ports", "crossing", "sum_never_wraps", "band_limits_tiny"}

# The proof, then the method, a piece of its source, and what takes the place of that.
FAULTS = {
    "core_ports": (Engine._connect_ports, "ours.eq(waits)", "ours.eq(waits & ~ours)"),
    "crossing": (Crossing.elaborate, ", full.eq(1)]", "]"),
    "histogram_level": (Histogram.elaborate, "Mux(enters[0], old, new)", "old"),
    "entropy_window": (Entropy.elaborate, "3 * half)", "3 * half - 1)"),
    "sum_never_wraps": (Element._accumulate, " | total[bits]", ""),
    "band_limits_tiny": (Band.elaborate, "Mux(reach[-1], 0, reach)", "reach"),
    "recurrence": (Element._accumulate, "up + self.minus_penalty", "up"),
    "recurrence abandons": (Lookout.elaborate, " & ~had_hope", ""),
}
# A trace to these faults is long, and without one the solver only says that the induction fails.
DEEP = {"band_limits_tiny": 24, "sum_never_wraps": 12, "histogram_level": 8}


def cases(names, quick):
    return [pytest.param(x, marks=() if x in quick else pytest.mark.slow) for x in names]


@pytest.mark.parametrize("name", cases(PROOFS, QUICK))
def test_the_proof_holds(name, tmp_path):
    result = PROOFS[name].check(tmp_path)
    assert result.verdict == "PASS", result.log


@pytest.mark.parametrize(
    "name", cases([x for x in PROOFS if PROOFS[x].cover_depth], QUICK - {"core_ports"})
)
def test_its_covers_are_reached(name, tmp_path):
    result = PROOFS[name].cover(tmp_path)
    assert result.verdict == "PASS" and result.traces, result.log


@pytest.mark.parametrize("name", cases(FAULTS, {"crossing", "sum_never_wraps"}))
def test_a_planted_fault_gives_a_counterexample(name, tmp_path, monkeypatch):
    plant(monkeypatch, *FAULTS[name])
    proof = PROOFS[name.split()[0]]
    result = proof._replace(mode="bmc", depth=DEEP.get(name, proof.depth)).check(tmp_path)
    assert result.verdict == "FAIL" and result.traces, result.log
