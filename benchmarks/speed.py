"""``beatwarp.analyse`` beside NeuroKit2, and the RTL backend beside real time."""

import time
import warnings

import neurokit2 as nk

import beatwarp
from beatwarp.analysis import analyse_recording
from beatwarp.recordings import open_recording
from beatwarp.sim.chip import SimulatedChip
from tools.common import DATA, best_seconds
from tools.tables import table


def half_an_hour() -> str:
    warnings.simplefilter("ignore")
    recording = open_recording(str(DATA / "mitdb" / "208"))
    signal, fs = recording.read(), round(recording.fs)
    ours = best_seconds(lambda: beatwarp.analyse(signal, fs), 5)
    peers = {
        "NeuroKit2 `ecg_clean` and `ecg_peaks`": best_seconds(
            lambda: nk.ecg_peaks(nk.ecg_clean(signal, fs), fs), 5
        ),
        "NeuroKit2 `ecg_process`": best_seconds(lambda: nk.ecg_process(signal, fs), 1),
    }
    with SimulatedChip(beatwarp.Config(), beatwarp.Settings()) as chip:
        start = time.process_time()
        analyse_recording(recording, backend=chip)
        rtl = time.process_time() - start

    times = {"`beatwarp.analyse`": ours, **peers, "The RTL backend, with the model beside it": rtl}
    duration_s = len(signal) / fs
    return table(
        ["Record 208", "Seconds", "Against `analyse`", "Times real time"],
        (
            (name, f"{seconds:.3g}", f"{seconds / ours:.2f}", f"{duration_s / seconds:,.0f}")
            for name, seconds in times.items()
        ),
    )
