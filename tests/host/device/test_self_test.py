"""The self-test names the broken part, and only that."""

from contextlib import nullcontext

import numpy as np
import pytest

from beatwarp.device import Device
from beatwarp.device.self_test import self_test
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.frames import ADC_ZERO
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.patch import compiled_patch
from tests.beats import demo_words
from tests.databases import run
from tests.noisy_line import NoisyLine
from tools.verification.stand_in import StandIn

NOISE = np.random.default_rng(0).integers(-6, 7, 4000).astype(np.int16)


def playing(words):
    chip = ModelWearable(Config(), Settings())
    chip.play(words)
    return chip


def failing(port):
    return [finding.part for finding in self_test(Device(port)) if not finding.is_sound]


class WrongClock:
    """To its host, the chip runs 3% fast."""

    def __init__(self, chip):
        self.chip, self.write = chip, chip.write

    @property
    def seconds(self):
        return self.chip.seconds / 1.03

    def read(self, seconds):
        return self.chip.read(seconds * 1.03)


@pytest.mark.slow
def test_the_patchs_gateware_passes():
    chip = compiled_patch(Config(), Settings(), new_core=StandIn, speed=1.1)
    chip.play(NOISE)
    assert failing(chip) == []


@pytest.mark.parametrize(
    "words",
    [
        np.full(4000, GAP),
        np.full(4000, ADC_ZERO - 1),
        np.zeros(4000),
        (NOISE + ADC_ZERO) // 2 - ADC_ZERO,
        (NOISE + ADC_ZERO) * 2 % 4096 - ADC_ZERO,
    ],
    ids=["lead off", "data open", "no noise", "a bit late", "a bit early"],
)
def test_a_broken_adc_is_named(words):
    assert failing(playing(words.astype(np.int16))) == ["ADC"]


def test_a_wrong_clock_and_a_noisy_link_are_named():
    assert failing(WrongClock(playing(NOISE))) == ["Clock"]
    assert "Link" in failing(NoisyLine(playing(np.tile(NOISE, 5)), chance=0.001))


def test_the_command_drops_waiting_beats_only_if_told_to(monkeypatch, capsys):
    chip = playing(demo_words())
    chip.read(10)
    Device(chip).set(session=77)
    monkeypatch.setattr("beatwarp.device.SerialPort", lambda _: nullcontext(chip))
    assert run("selftest", "--port", "board") == 1
    assert "--discard" in capsys.readouterr().err and chip.link.registers["queued"]
    assert run("selftest", "--port", "board", "--discard") == 0
    assert capsys.readouterr().out.count(" works: ") == 3
    assert [chip.link.registers[name] for name in ("session", "control", "queued")] == [77, 0, 0]
    chip.read(400)
    assert run("selftest", "--port", "board", "--discard") == 1
    assert "ADC FAILS: a lead is off" in capsys.readouterr().out
