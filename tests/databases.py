"""A small annotated database cut from the demo ECG, and a way to run commands on it."""

import numpy as np
import pytest
import wfdb

import beatwarp
from beatwarp.cli import main
from beatwarp.model.contract.config import COUNTS_PER_MV
from tests.beats import demo_words

FS = 360


def write_record(folder, name, minute):
    """One minute. Its annotations are the chip's own beats, which are returned."""
    words = demo_words()[minute * 60 * FS :][: 60 * FS]
    wfdb.wrsamp(
        name, FS, ["mV"], ["MLII"], d_signal=words[:, None].astype(np.int64), fmt=["16"],
        adc_gain=[COUNTS_PER_MV], baseline=[0], write_dir=str(folder),
    )  # fmt: skip
    beats = beatwarp.analyse(words / COUNTS_PER_MV, FS)
    beats = type(beats)({name: column[beats.found_by != "host"] for name, column in beats.items()})
    annotate(folder, name, beats.sample, beats.live_label)
    return beats


def annotate(folder, name, samples, symbols, extension="atr"):
    wfdb.wrann(name, extension, np.asarray(samples), list(map(str, symbols)), write_dir=str(folder))


def run(*arguments):
    """The exit status of a command."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code
