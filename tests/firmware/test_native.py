"""The driver and the flash code, under the address and undefined-behaviour sanitisers."""

import subprocess

import numpy as np
import pytest

from beatwarp.model.contract.config import Config
from beatwarp.model.contract.log import PAGE_BYTES
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from beatwarp.sim.wearable import ModelWearable
from tests.firmware.piped import Piped
from tools.verification.stand_in import StandInModel


def printed(program, argument):
    done = subprocess.run([program, str(argument)], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("frames", [100_000, pytest.param(2_000_000, marks=pytest.mark.slow)])
def test_fuzzed_frames_and_replies(built, frames):
    printed(built("test-fuzz"), frames)


@pytest.mark.parametrize(
    ("families", "pages"), [(2, 1), pytest.param(32, 7, marks=pytest.mark.slow)]
)
def test_power_cut_at_every_byte_loses_nothing_committed(built, families, pages):
    log_cuts, bank_cuts = map(int, printed(built("test-power"), families).split())
    assert log_cuts == 169 * 24 + 5 * (PAGE_BYTES + 16)
    settings = 1 + len(CORE_REGISTERS) + 1
    assert bank_cuts == 4 * (pages * PAGE_BYTES + 16 + 4 * (13 + 53 * families + 1) + 4 * settings)


def test_replayed_samples_come_back_raw_and_as_beats(built):
    chip = ModelWearable(Config(), Settings(), new_core=StandInModel)
    lines = Piped(built("test-piped"), chip).printed.splitlines()
    rows, ramp = [tuple(map(int, line.split())) for line in lines], np.arange(-1200, 1300, 10)
    assert [row for row in rows if len(row) == 2] == list(enumerate(ramp))
    assert [row for row in rows if len(row) > 2] == StandInModel().process(ramp).tolist() != []
