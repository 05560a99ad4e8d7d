"""The detector against its model: the same words, released by the same sample."""

from typing import Any

import cocotb
import numpy as np

from beatwarp.model.contract.messages import TIMING_WORDS
from beatwarp.model.contract.survey import FRAME_SAMPLES, words_from_surveys
from beatwarp.model.detector import Detector
from beatwarp.model.filter import Filtered
from beatwarp.model.survey import Surveyor
from beatwarp.sim.bench import Bench
from beatwarp.sim.packing import filtered_words


@cocotb.test()
async def equals_model(dut: Any) -> None:
    bench = await Bench.start(dut)
    case, model = bench.case, Detector(bench.case.config)
    timing, centres, releasing = [], [], []
    for at in range(len(case.filtered.gap)):
        one = Filtered(*(part[at : at + 1] for part in case.filtered))
        for beat in model.process(one, case.floor, prompts=True):
            high, low = divmod(int(beat["sample"]) + case.first_sample, 1 << 16)
            words = dict(zip(beat.dtype.names, beat, strict=True), time_low=low, time_high=high)
            timing += [int(words[name]) for name in TIMING_WORDS]
            centres.append(beat["centre"] + case.first_sample)
            assert beat["issued"] == at
            releasing.append(at)
    assert len(centres) >= case.least_beats
    # Frames follow the chip's time, so the first is short. Zeros before it measure nothing.
    unseen = case.first_sample % FRAME_SAMPLES
    surveys = Surveyor().process(Filtered._make(np.pad(x, (unseen, 0)) for x in case.filtered))
    surveys["sample"] += case.first_sample - unseen

    bench.set(floor=case.floor)
    bench.send("filtered", filtered_words(case.filtered))
    bench.expect("timing", timing)
    bench.expect("centres", centres)
    bench.expect("surveys", words_from_surveys(surveys).ravel())
    await bench.finish(cycles=5000 + 130 * len(case.filtered.gap), quiet_cycles=2000)
    assert dut.idle.value

    taken, sent = np.array(bench.transfers["filtered"]), np.array(bench.transfers["centres"])
    assert (np.searchsorted(taken, sent) - 1).tolist() == releasing
    latency, pace = (sent - taken[releasing]).max(), np.diff(taken).mean()
    assert latency <= case.latency_cycles, f"a beat takes {latency} cycles"
    assert pace <= case.sample_cycles, f"a sample takes {pace:.1f} cycles"
