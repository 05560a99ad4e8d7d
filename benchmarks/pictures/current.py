"""The estimated current of the patch's FPGA core over one beat, from a simulation at its pins."""

import numpy as np
from matplotlib.figure import Figure

from beatwarp.model.contract.config import CLOCK_HZ, SAMPLE_RATE_HZ
from benchmarks.energy import BEATS_PER_S, Activity, core_ua_of, multiplying_cycles, worn_patch
from benchmarks.pictures.style import BLUE, PALE_BLUE, new_figure

_SETTLE_S = 6
_COUNTS = ("oscillator_powered_cycles", "oscillator_running_cycles", "awake_cycles")


def over_one_beat() -> Figure:
    """Each step is the mean over one sample's time."""
    chip, _ = worn_patch()
    chip.read(_SETTLE_S)
    counts = []
    for _ in range(round(SAMPLE_RATE_HZ / BEATS_PER_S) + 1):
        counts.append([getattr(chip.counts, name) for name in _COUNTS])
        chip.read(1 / SAMPLE_RATE_HZ)
    period_cycles = CLOCK_HZ / SAMPLE_RATE_HZ
    shares = np.diff(counts, axis=0) / period_cycles
    # The pins do not show the multipliers. They work in the two longest wakes.
    multiplying, longest = np.zeros(len(shares)), np.argsort(shares[:, -1])[-2:]
    multiplying[longest] = multiplying_cycles() / 2 / period_cycles
    activities = (
        Activity(powered, running, awake, multipliers, adc=0, host=0)
        for (powered, running, awake), multipliers in zip(shares, multiplying, strict=True)
    )
    low, high = np.transpose([core_ua_of(activity) for activity in activities])

    figure = new_figure(2.8)
    axes, edges_ms = figure.subplots(), np.arange(len(counts)) * 1000 / SAMPLE_RATE_HZ
    axes.stairs(high, edges_ms, baseline=low, fill=True, color=PALE_BLUE, label="high estimate")
    axes.stairs(low, edges_ms, baseline=None, color=BLUE, label="low estimate")
    axes.set(yscale="log", ylabel="FPGA core, µA", xlabel="ms", xlim=(0, edges_ms[-1]))
    ticks = (100, 200, 500, 1000)
    axes.set(yticks=ticks, yticklabels=ticks)
    axes.minorticks_off()
    figure.legend(loc="outside upper center", ncols=2)
    return figure
