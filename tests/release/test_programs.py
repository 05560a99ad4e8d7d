"""Programs written against the release, taken from git's history, run against today's code."""

import numpy as np
import pytest

from beatwarp import Config, Settings
from beatwarp.enrolment import StoredBank
from beatwarp.log import read_log
from beatwarp.model.chip import Chip
from beatwarp.model.contract.log import Note
from beatwarp.sim.wearable import ModelWearable
from beatwarp.sim.wearable.compiled import CompiledWearable
from beatwarp.sim.wearable.model import as_converted
from tests.beats import demo_words
from tests.manual import BLOCK, run_examples
from tests.release import uses

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("wearable", [ModelWearable, CompiledWearable])
def test_the_released_monitor_logs_todays_chip(wearable, released_tree, need_program, tmp_path):
    need_program("make")
    config, settings, words = Config(), Settings(), demo_words()[: 60 * uses.FS]
    model = Chip(config, settings)
    beats = np.concatenate([model.process(as_converted(words)), model.flush()])

    program = uses.build_monitor(released_tree)
    uses.monitor(program, wearable(config, settings), words, tmp_path / "flash.bin")
    log = read_log(tmp_path / "flash.bin")
    assert sum(note.count for note in log.notes if note.kind is Note.BEATS) == len(beats)
    assert log.episodes and {episode.end for episode in log.episodes} <= {*beats["sample"]}
    assert log.bank == StoredBank.from_chip(model.read, model.write, config)


def test_the_examples_of_the_released_manual_run(released_tree, tmp_path):
    pages = [released_tree / "README.md", *sorted(released_tree.glob("docs/*.md"))]
    pages = [page for page in pages if BLOCK.search(page.read_text())]
    assert len(pages) > 10
    for page in pages:
        (folder := tmp_path / page.stem).mkdir()
        run_examples(page, folder)
