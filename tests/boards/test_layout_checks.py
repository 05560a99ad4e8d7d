"""What is checked and changed after nextpnr, on small layouts written here."""

import pytest

from beatwarp.boards.column_buffers import without_unused_buffers
from beatwarp.boards.crossings import check_crossings

CLOCKS = [
    ("oscillator/CLKHF", "awake/CLK", 1),
    ("oscillator/CLKHF", "near/CLK", 1),
    ("oscillator/CLKHF", "gate/USER_SIGNAL_TO_GLOBAL_BUFFER", 1),
    ("gate/GLOBAL_BUFFER_OUTPUT", "gated/CLK", 1),
    ("slow_clock.buf0/D_IN_0", "slow/CLK", 1),
]


def crossings(*wires, awake_ns=20):
    """At 10 MHz a phase may have 40 ns. A register takes 1 to its output, and 1 to set up."""

    def delay(ns):
        return f"({ns * 1000}:{ns * 1000}:{ns * 1000})"

    wires = [*CLOCKS, ("awake/O", "gate/USER_SIGNAL_TO_GLOBAL_BUFFER", awake_ns), *wires]
    lines = [f"(INTERCONNECT {start} {end} {delay(ns)})" for start, end, ns in wires]
    lines += [
        "(INSTANCE gate)",
        f"(IOPATH USER_SIGNAL_TO_GLOBAL_BUFFER GLOBAL_BUFFER_OUTPUT {delay(2)})",
    ]
    for cell in ("awake", "near", "gated", "slow"):
        lines += [f"(INSTANCE {cell})", f"(IOPATH CLK O {delay(1)})"]
        lines += [f"(SETUPHOLD (posedge I{x}) (posedge CLK) {delay(1)} (0:0:0))" for x in (0, 1)]
    return check_crossings("\n".join(lines), 10)


def test_a_path_between_the_two_fast_clocks_has_one_phase_and_their_skew():
    assert crossings(("gated/O", "near/I0", 30)).slack_ns == 40 - 3 - 32
    assert crossings(("near/O", "gated/I0", 50)).slack_ns == 40 + 3 - 52
    assert crossings(("near/O", "awake/I0", 90)).slack_ns > 0


def test_the_gate_must_change_while_the_oscillator_is_high():
    assert crossings(awake_ns=45).slack_ns == 40 - 46
    assert crossings(awake_ns=2).slack_ns == 3


def test_a_signal_from_across_the_slow_clocks_border_must_come_alone():
    assert crossings(("slow/O", "near/I0", 1), ("near/O", "slow/I0", 1)).unsynchronised == []
    assert crossings(("slow/O", "near/I0", 1), ("awake/O", "near/I1", 1)).unsynchronised == ["near"]
    assert crossings(("near/O", "slow/I0", 1), ("slow/O", "slow/I1", 1)).unsynchronised == ["slow"]


def test_a_column_buffer_stays_only_for_a_net_that_its_rows_use():
    tiles = [".logic_tile 3 5", ".logic_tile 3 14", ".logic_tile 3 6", ".dsp0_tile 0 5"]
    layout = "".join(f"{tile}\n" + ("1" * 54 + "\n") * 16 for tile in tiles)
    pruned = without_unused_buffers(layout, "X3/Y10/0.1.glb_netwk_4.->.3.10.lutff_global:clk")
    cleared = [
        (*divmod(number, 17), line.index("0"))
        for number, line in enumerate(pruned.splitlines())
        if line.startswith("1") and "0" in line
    ]
    assert cleared == [(x, 1 + y, 7) for x in (0, 1) for y in range(8, 16) if (x, y) != (0, 13)]
    with pytest.raises(RuntimeError, match="no clock"):
        without_unused_buffers(layout, "")
