"""Logic cells and cycles are exact, so they are held to the recorded figures."""

from dataclasses import replace

import pytest

from beatwarp.boards.measure import TEMPLATES_IN_SPRAM, count_cells, on_up5k
from beatwarp.export import core_verilog
from beatwarp.hw.array import DtwArray
from beatwarp.model.contract.config import PAPERS, Config
from beatwarp.model.contract.settings import Settings
from benchmarks._cycles import mean_scan_cycles, scan_cycles, with_full_bank
from tests import recorded
from tests.beats import demo_words


def test_area_times_cycles_of_one_comparison():
    config = Config()
    cells = on_up5k(DtwArray(config)).used["logic_cells"]
    cycles = mean_scan_cycles(demo_words(), config, Settings())
    assert cells <= recorded.ARRAY_LOGIC_CELLS and cycles <= recorded.MEAN_SCAN_CYCLES
    assert cycles <= 0.6 * mean_scan_cycles(demo_words(), config, Settings(w_min=10, w_max=10))


def test_latency_and_utilisation_with_a_full_bank():
    """7,200 cycles are 0.3 ms at 24 MHz."""
    counted = with_full_bank(demo_words(), Settings())
    assert counted["latency_cycles_max"] <= recorded.WORST_LATENCY_CYCLES <= 7200
    assert counted["scan_cycles"] == sum(scan_cycles(demo_words(), Config(), Settings()))
    # The walk pauses where two radii add up to less than 3, as they often do in the default band.
    assert counted["array_utilisation"] >= 0.84
    assert with_full_bank(demo_words(), Settings(w_min=2, w_max=4))["array_utilisation"] >= 0.9


def test_the_papers_core_fits_the_up5k_with_150_templates():
    config = replace(PAPERS, slots=150, pes=4, sum_bits=19)
    verilog = core_verilog(config, Settings(w_min=2, w_max=45, step_penalty=0))
    layout = on_up5k(verilog, before=TEMPLATES_IN_SPRAM)
    assert all(0 < layout.used[kind] <= layout.available[kind] for kind in layout.available)


@pytest.mark.parametrize(
    ("family", "multiplier", "ram"),
    [("ecp5", "MULT18X18D", "DP16KD"), ("xc7", "DSP48E1", "RAMB18E1")],
)
def test_the_exported_core_maps_to_other_families(family, multiplier, ram):
    cells = count_cells(core_verilog(Config(pes=2), Settings()), family)
    assert cells[multiplier] >= 2 and cells[ram] >= 2
    assert not any(name.startswith("$") and name != "$scopeinfo" for name in cells)
