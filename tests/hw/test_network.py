import numpy as np

from beatwarp.hw.network import Network
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.network import EVIDENCE_WORDS, LAYERS
from beatwarp.model.contract.settings import Settings
from beatwarp.model.network import fitted, scores
from beatwarp.sim.bench import run_bench
from tests.beats import awkward, demo_words

ANSWER_CYCLES = 677
"""From the last word of evidence to the last score."""


def check(matrices, evidence, **case):
    run_bench(Network(matrices), "network", matrices=matrices, evidence=evidence, **case)


def test_real_and_awkward_evidence_gives_the_models_scores_in_time():
    chip = Chip(Config(), Settings())
    chip.process(demo_words()[6000:9000])
    evidence = np.vstack([chip.bank.evidence[-4:], awkward((EVIDENCE_WORDS,), 0x7FFF)[1::2]])
    rails = np.random.default_rng(0).choice(np.int16([-0x8000, 0x7FFF]), (50, EVIDENCE_WORDS))
    evidence = np.vstack([evidence, rails[scores(rails, fitted()).max(axis=1).argmax()]])
    check(fitted(), evidence, stall=0, answer_cycles=ANSWER_CYCLES)


def test_the_heaviest_weights_saturate_and_never_wrap():
    rng = np.random.default_rng(0)
    matrices = [rng.choice(np.int8([-128, -3, 2, 127]), (x.taps + 1, x.outputs)) for x in LAYERS]
    evidence = awkward((EVIDENCE_WORDS,), 0x7FFF)[[1, 2, 6, 7]]
    check(matrices, evidence, covers=["highest score", "lowest score"])
