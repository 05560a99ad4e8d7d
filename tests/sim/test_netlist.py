"""What Yosys makes of the whole chip for the iCEBreaker: the netlist of the bitstream."""

import json
from dataclasses import replace

import numpy as np
import pytest

from beatwarp.bank_file import StoredBank
from beatwarp.boards.build import synthesise
from beatwarp.boards.catalogue import BOARDS
from beatwarp.device import Device
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.netlist import NetlistWearable, netlist_patch
from beatwarp.sim.wearable.model import as_converted
from tests.beats import demo_words

BOARD, CONFIG = BOARDS["icebreaker"], Config()


@pytest.fixture(scope="module")
def netlist():
    return synthesise(BOARD, CONFIG, Settings()) / "beatwarp.json"


def parameters(netlist, kind, part):
    cells = json.loads(netlist.read_text())["modules"]["beatwarp"]["cells"]
    return [x["parameters"] for name, x in cells.items() if x["type"] == kind and part in name]


def test_the_arrays_dsp_blocks_keep_their_modes(netlist):
    modes = [
        [int(block[name], 2) for name in ("MODE_8x8", "TOPOUTPUT_SELECT", "BOTADDSUB_LOWERINPUT")]
        for block in parameters(netlist, "SB_MAC16", "array")
    ]
    assert modes == [[1, 1, 1]] * (CONFIG.pes // 2)


def test_no_row_of_a_program_is_partly_undefined(netlist):
    blocks = parameters(netlist, "SB_RAM40_4K", "engine.rom")
    bits = "".join(block[f"INIT_{part:X}"] for block in blocks for part in range(16))
    assert {bits[at : at + 16].count("x") for at in range(0, len(bits), 16)} == {0, 16}


def events_of(device, words, settings, loaded=None):
    """Plays the words to the ADC, and holds the events and the bank equal to the model's."""
    chip, model = device.port, Chip(CONFIG, settings)
    for address, word in loaded.writes() if loaded else ():
        model.write(address, word)
    wanted = np.concatenate([model.process(as_converted(words)), model.flush()])
    end = chip.seconds + len(words) / SAMPLE_RATE_HZ + 4
    while chip.seconds < end:
        chip.read(end - chip.seconds)
    found = np.concatenate([entries.events for entries in device.collect()])
    assert found.tolist() == wanted.tolist()
    bank = device.read_bank()
    assert bank == type(bank).from_chip(model.read, model.write, CONFIG)
    assert not any(device.faults.values()) and chip.counts.violations == 0
    return found


def powered_up(netlist, words):
    chip = NetlistWearable(netlist, BOARD)
    chip.play(words)
    chip.read(1e-3)
    return Device(chip)


@pytest.mark.parametrize("seconds", [4, pytest.param(30, marks=pytest.mark.slow)])
def test_from_power_up_the_pins_give_the_models_events(netlist, seconds):
    words = demo_words()[: seconds * SAMPLE_RATE_HZ].copy()
    words[1500:1600] = GAP
    device = powered_up(netlist, words)
    events = events_of(device, words, Settings())
    assert device.config == CONFIG and len(events) > 1.5 * seconds
    assert device.port.counts.beat_flashes >= 1.5 * seconds


def full_bank(words):
    """The first family of each of many short stretches, so that every slot is like some beat."""
    banks = []
    for start in np.linspace(0, len(words) - 4 * SAMPLE_RATE_HZ, CONFIG.slots).astype(int):
        chip = Chip(CONFIG, Settings())
        chip.process(words[start:][: 4 * SAMPLE_RATE_HZ])
        banks.append(StoredBank.from_chip(chip.read, chip.write, CONFIG))
    return replace(banks[0], families=[bank.families[0] for bank in banks])


@pytest.mark.slow
def test_so_they_do_with_every_pe_and_pass_and_a_wide_band(netlist):
    words = demo_words()[15_000:][: 30 * SAMPLE_RATE_HZ].copy()
    words[0] = GAP  # the leads have been off until now
    settings = Settings(w_min=0, w_max=15, family_threshold=0.01, noise_threshold=256)
    device = powered_up(netlist, words[:0])
    bank = full_bank(words)
    device.reset(Control.REPLAY, settings, bank)
    device.port.play(words)
    device.set(control=0)
    slots = events_of(device, words, settings, bank)["slot"]
    # Each pass, and each place in a pass, wins some beat.
    passes, places = divmod(slots, 2 * CONFIG.pes)
    assert set(passes) == set(range(CONFIG.slots // (2 * CONFIG.pes)))
    assert set(places) == set(range(2 * CONFIG.pes)) and len(slots) > CONFIG.slots + 10


@pytest.mark.slow
@pytest.mark.parametrize(("speed", "seed"), [(0.9, 1), (1.1, 2)])
def test_so_does_the_patch_at_both_ends_of_its_oscillators_range(speed, seed):
    """Its RAMs go into standby between any two samples."""
    board, words = BOARDS["patch"], demo_words()[: 4 * SAMPLE_RATE_HZ]
    netlist = synthesise(board, CONFIG, Settings()) / "beatwarp.json"
    chip = netlist_patch(netlist, board, speed=speed, seed=seed)
    chip.play(words)
    chip.read(5e-3)
    assert len(events_of(Device(chip), words, Settings())) > 6
