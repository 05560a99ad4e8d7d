"""One scan of a full bank, clock by clock, from a simulation of the gateware."""

from typing import Any

import numpy as np
from amaranth.sim import Simulator
from matplotlib.figure import Figure
from numpy.typing import NDArray

from beatwarp import Config, Settings
from beatwarp.hw.matcher import Matcher
from beatwarp.model.chip import Chip
from beatwarp.recordings import chip_samples, open_recording
from benchmarks.pictures.style import BLUE, GREY, RED, new_figure

_CLOSE_CLOCKS = 45


def simulate() -> dict[str, NDArray[np.bool_]]:
    """What is active in each clock from the query's first sample on."""
    config, settings = Config(), Settings()
    beats = Chip(config, settings).trace(chip_samples(open_recording()).words).beats.tolist()
    templates, query = beats[: config.slots], beats[config.slots + 8]
    matcher, clocks = Matcher(config), []
    array = matcher.stages["array"]
    watched = {"query": matcher.query.valid, "radii": array.radii.valid}
    watched |= {f"PE {i}": bit for i, bit in enumerate(matcher.computing)}
    watched |= {"distances": array.candidates.valid}

    async def send(context: Any, port: Any, payload: Any) -> None:
        context.set(port.payload, payload)
        context.set(port.valid, 1)
        await context.tick().until(port.ready)
        context.set(port.valid, 0)

    async def drive(context: Any) -> None:
        for name in ("w_min", "w_max", "k", "step_penalty"):
            context.set(getattr(matcher, name), settings.registers(config)[name])
        context.set(matcher.used, config.slots)
        context.set(matcher.match.ready, 1)
        for slot, template in enumerate(templates):
            for index, value in enumerate(template):
                await send(context, matcher.loads, {"slot": slot, "index": index, "value": value})
        for value in query:
            await send(context, matcher.query, value)
        await context.tick().until(matcher.match.valid)

    async def watch(context: Any) -> None:
        await context.tick().until(matcher.query.valid)
        async for _, _, *values in context.tick().sample(*watched.values()):
            clocks.append(values)

    simulator = Simulator(matcher)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.add_testbench(watch, background=True)
    simulator.run()
    return dict(zip(watched, np.array(clocks, bool).T, strict=True))


def timing() -> Figure:
    active, figure = simulate(), new_figure(3)
    whole, close = figure.subplots(1, 2, width_ratios=(3, 1), sharey=True)
    for row, (name, clocks) in enumerate(active.items()):
        edges = np.flatnonzero(np.diff(clocks, prepend=False, append=False)).reshape(-1, 2)
        spans = [(start, end - start) for start, end in edges]
        colour = BLUE if name.startswith("PE") else RED if name == "distances" else GREY
        outline = 1 if name == "distances" else 0  # a single clock would be too thin to see
        whole.broken_barh(spans, (row - 0.35, 0.7), color=colour, linewidth=outline, snap=False)
        close.broken_barh(spans, (row - 0.35, 0.7), color=colour, linewidth=0)
    whole.set(yticks=range(len(active)), yticklabels=list(active), xlabel="Clock", xlim=0)
    whole.invert_yaxis()
    whole.set_title("A query against 32 templates", size=10)
    start = active["PE 0"].argmax() - 3
    close.set(xlim=(start, start + _CLOSE_CLOCKS), xlabel="Clock")
    close.set_title("Its first cells", size=10)
    return figure
