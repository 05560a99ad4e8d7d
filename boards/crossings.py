"""Checks the paths between an iCE40's clock domains, from the delays that nextpnr writes as SDF.

nextpnr's Fmax gives such a path a whole period, though the gated clock is inverted. It times no
path into the gate, and none from or to the slow clock.
"""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

GATE = "gate/USER_SIGNAL_TO_GLOBAL_BUFFER"
SLOW_CLOCK = "slow_clock"
"""The start of the name of the pad that brings the slow clock."""
SHORTEST_PHASE = 0.4
"""Of a period: what we allow the oscillator's high or low phase to shrink to."""

_CLOCK_PORTS = ("CLK", "RCLK", "WCLK", "CLOCK")
_DELAY = r"\(-?\d+:-?\d+:(-?\d+)\)"


class Crossings(NamedTuple):
    slack_ns: float
    """The least, of the paths between the oscillator's two domains and into the gate."""
    unsynchronised: list[str]
    """Cells that mix a signal from the far side of the slow clock's border with another signal."""


def check_crossings(sdf: str, highest_mhz: float) -> Crossings:
    graph, phase_ns = _Graph(sdf), SHORTEST_PHASE * 1000 / highest_mhz

    # The gate's input may change only while the oscillator is high.
    arrivals = graph.arrivals(GATE)
    (edge,) = (ns for origin, ns in arrivals.items() if not _is_clock(origin))
    changes = [ns - edge for origin, ns in graph.launched(GATE).items()]
    slacks = [min(changes), phase_ns - max(changes)]

    inputs = defaultdict[str, set[str]](set)
    for pin, (clock_pin, setup_ns) in graph.setups.items():
        domain, clock_ns = graph.clock(clock_pin)
        for origin, ns in graph.launched(pin).items():
            other, other_clock_ns = graph.clock(origin)
            if {domain, other} == {"steady", "sync"}:
                slacks.append(phase_ns + clock_ns - setup_ns - ns)
                slacks.append(phase_ns + other_clock_ns - clock_ns)  # it must hold, too
            # A RAM leaves standby long before its clock starts.
            if not pin.endswith("/STANDBY"):
                inputs[clock_pin].add(origin)

    def is_slow(clock_pin: str) -> bool:
        return graph.clock(clock_pin)[0] == "slow"

    mixing = [
        pin
        for pin, origins in inputs.items()
        if len(origins) > 1 and any(is_slow(origin) != is_slow(pin) for origin in origins)
    ]
    return Crossings(round(min(slacks), 2), sorted(pin.rpartition("/")[0] for pin in mixing))


def _is_clock(pin: str) -> bool:
    return pin.rpartition("/")[2] in _CLOCK_PORTS


class _Graph:
    """Pins are named ``cell/port``. A register goes by its clock pin."""

    def __init__(self, sdf: str) -> None:
        self.setups: dict[str, tuple[str, float]] = {}
        self._drivers = defaultdict[str, list[tuple[str, float]]](list)
        self.arrivals, self.clock = cache(self._arrivals), cache(self._clock)
        cell = ""
        for line in sdf.replace("\\", "").splitlines():
            if found := re.search(r"\(INSTANCE (.*)\)", line):
                cell = found[1]
            elif found := re.search(rf"\((INTERCONNECT|IOPATH) (\S+) (\S+) {_DELAY}", line):
                kind, start, end, ps = found.groups()
                prefix = f"{cell}/" if kind == "IOPATH" else ""
                self._drivers[prefix + end].append((prefix + start, int(ps) / 1000))
            elif found := re.search(rf"\(SETUPHOLD \(\w+ (\S+)\) \(\w+ (\S+)\) {_DELAY}", line):
                port, clock_port, ps = found.groups()
                self.setups[f"{cell}/{port}"] = f"{cell}/{clock_port}", int(ps) / 1000

    def launched(self, pin: str) -> dict[str, float]:
        """The registers that reach ``pin``, and how long after the oscillator's edge."""
        return {
            origin: self.clock(origin)[1] + ns
            for origin, ns in self.arrivals(pin).items()
            if _is_clock(origin) and self._drivers[origin]
        }

    def _arrivals(self, pin: str) -> dict[str, float]:
        """The longest delay to ``pin`` from each register, pad or oscillator."""
        if not self._drivers[pin]:
            return {pin: 0.0}
        found: dict[str, float] = {}
        for driver, delay in self._drivers[pin]:
            behind = {driver: 0.0} if _is_clock(driver) else self.arrivals(driver)
            for origin, ns in behind.items():
                found[origin] = max(found.get(origin, 0.0), ns + delay)
        return found

    def _clock(self, pin: str) -> tuple[str, float]:
        """The domain of a clock pin, and the delay to it. A register behind it is the gate's."""
        arrivals = self.arrivals(pin)
        (root,) = (origin for origin in arrivals if not _is_clock(origin))
        if len(arrivals) > 1:
            return "sync", arrivals[root]
        return "slow" if root.startswith(SLOW_CLOCK) else "steady", arrivals[root]
