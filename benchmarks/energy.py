"""An estimate of the patch's current, from its simulated activity and published currents."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from beatwarp.device import Device
from beatwarp.model.contract.config import CLOCK_HZ, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.network import LAYERS
from beatwarp.model.contract.oscillator import SLOW_HZ
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import chip_samples, open_recording
from beatwarp.sim.wearable.patch import PatchAtPins, compiled_patch
from benchmarks import _currents as ua
from benchmarks._cycles import mean_scan_cycles
from benchmarks.link import BEATS_PER_MINUTE, signal_and_full_bank
from tools.tables import table

BEATS_PER_S = BEATS_PER_MINUTE / 60
# As the firmware for the nRF51 has them.
_WAKE_LEVEL, _SPI_HZ, _WAKE_US = 20, 125_000, 3000
_ADC_PULSES = 35 + 3 + 8
"""Of its clock, its select and its data, for each sample."""


class Activity(NamedTuple):
    """Shares of the time."""

    powered: float
    running: float
    awake: float
    multiplying: float
    adc: float
    host: float


def worn_patch() -> tuple[PatchAtPins, Device]:
    """At its pins, with a full bank and 45 s of signal on its electrodes."""
    chip = compiled_patch(Config(), Settings(), spi=True, bit_hz=_SPI_HZ, wake_us=_WAKE_US)
    words, bank = signal_and_full_bank(45)
    device = Device(chip)
    device.reset(bank=bank)
    device.set(wake_level=_WAKE_LEVEL)
    chip.play(words)
    return chip, device


@cache
def simulate() -> Activity:
    """From the end of one collection to the end of the next."""
    chip, device = worn_patch()
    counts = []
    for _ in range(2):
        chip.read(30)
        called_s = chip.seconds
        assert sum(len(entries.events) for entries in device.collect()) == _WAKE_LEVEL
        counts.append(chip.counts)
    assert not any(device.faults.values())
    seconds = (counts[1].cycles - counts[0].cycles) / CLOCK_HZ
    assert abs(seconds * BEATS_PER_S - _WAKE_LEVEL) < 0.1, "the rate is not as meant"

    def share(name: str) -> float:
        return float(getattr(counts[1], name) - getattr(counts[0], name)) / CLOCK_HZ / seconds

    return Activity(
        powered=share("oscillator_powered_cycles"),
        running=share("oscillator_running_cycles"),
        awake=share("awake_cycles"),
        multiplying=multiplying_cycles() * BEATS_PER_S / CLOCK_HZ,
        adc=share("adc_powered_cycles"),
        host=(chip.seconds - called_s) / seconds,
    )


def multiplying_cycles() -> float:
    """Of a beat: a scan and the network, once for its prompt label and once for its event."""
    scan = mean_scan_cycles(chip_samples(open_recording(None)).words, Config(), Settings())
    return 2 * (scan + sum(x.positions * x.outputs // 2 * (x.taps + 3) for x in LAYERS))


def _pair(values: Any, digits: int = 1) -> list[str]:
    return [f"{value:.{digits}f}" for value in values]


def _from_cell(core_ua: Any) -> Any:
    return (core_ua + ua.PLL_SUPPLY) * ua.CORE_VOLTS / ua.CELL_VOLTS / ua.EFFICIENCY


def _days(cell_ua: Any) -> Any:
    return 1000 * ua.CELL_MAH / cell_ua / 24


def _states(activity: Activity) -> dict[str, tuple[float, Any]]:
    """The share of the time in each, and the current that it adds."""
    return {
        "Asleep, with the slow clock": (1, ua.ASLEEP),
        "Oscillator powered": (activity.powered, ua.OSCILLATOR_POWERED),
        "Fast clock running": (activity.running, ua.CLOCK_RUNNING),
        "Awake": (activity.awake, ua.AWAKE),
        "Array or network at work": (activity.multiplying, ua.MULTIPLYING),
    }


def core_ua_of(activity: Activity) -> Any:
    return sum(share * current for share, current in _states(activity).values())


def core() -> str:
    activity = simulate()
    mean = core_ua_of(activity)
    never_stopped = mean - activity.powered * ua.OSCILLATOR_POWERED
    never_stopped += (1 - activity.running) * ua.CLOCK_RUNNING
    rows = [
        (name, f"{100 * share:.3g}%", *_pair(share * current))
        for name, (share, current) in _states(activity).items()
    ]
    totals = {
        "All": mean,
        "µJ a beat above sleep": (mean - ua.ASLEEP) * ua.CORE_VOLTS / BEATS_PER_S,
        "All, on a board whose clock never stops": never_stopped,
    }
    rows += [(name, "", *_pair(values)) for name, values in totals.items()]
    return table(["FPGA core, estimated µA", "Time", "Low", "High"], rows)


def patch() -> str:
    activity = simulate()
    core_ua = core_ua_of(activity)
    pulses_hz = SLOW_HZ + _ADC_PULSES * SAMPLE_RATE_HZ + 2 * _SPI_HZ * activity.host
    pins = 1e6 * pulses_hz * ua.PIN_FARADS * 3 + ua.PULL_UP * (activity.adc + activity.host)
    parts = {
        "FPGA core, through the regulator": _from_cell(core_ua),
        "Regulator's own": ua.REGULATOR,
        "FPGA's banks and pins": ua.IO_BANKS + pins,
        "32.768 kHz oscillator": ua.SLOW_OSCILLATOR,
        f"ADC, powered {activity.adc:.2%}": ua.ADC_DOWN + activity.adc * ua.ADC_POWERED,
        "Front end and lead-off detection": ua.FRONT_END + ua.BIAS,
        "Flash": ua.FLASH,
        f"Microcontroller, awake {activity.host:.2%}": (
            ua.CONTROLLER_ASLEEP + activity.host * ua.CONTROLLER_AWAKE
        ),
    }
    cell = np.sum(list(parts.values()), axis=0)
    rows = [(name, *_pair(current)) for name, current in (parts | {"All": cell}).items()]
    worse = cell + _from_cell(core_ua + ua.UNEXPLAINED) - _from_cell(core_ua)
    rows.append(("Days on a CR2032", *_pair(_days(cell), 0)))
    rows.append(
        (f"Days, if the core sleeps at {ua.UNEXPLAINED:.0f} µA more", *_pair(_days(worse), 0))
    )
    return table(["From the cell, estimated µA", "Low", "High"], rows)
