"""Compiled code is never stale: a copy of the package is edited, and must change its answer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import beatwarp

SCRIPT = """
import logging, sys
import numpy as np
logging.basicConfig(stream=sys.stdout, level=logging.INFO)
from beatwarp.model.probe import probe
print(probe(3))
"""
FILES = {
    "probe.py": """
from beatwarp.compiled import compiled
from beatwarp.model import called

@compiled
def probe(x):
    return called.scaled(x)
""",
    "called.py": """
from beatwarp.compiled import compiled
from beatwarp.model.contract.constant import GAIN

@compiled
def scaled(x):
    return x * GAIN
""",
    "contract/constant.py": "GAIN = 2\n",
}


@pytest.fixture
def model(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(beatwarp.__file__).parent, tmp_path / "beatwarp", ignore=ignore)
    for name, text in FILES.items():
        (tmp_path / "beatwarp" / "model" / name).write_text(text)
    return tmp_path / "beatwarp" / "model"


def answer(model, cache="cache"):
    """The probe's result, and whether it said that it compiled."""
    root = model.parents[1]
    environment = os.environ | {"BEATWARP_CACHE": str(root / cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", SCRIPT]
    output = subprocess.check_output(command, cwd=root, env=environment, text=True)
    return int(output.split()[-1]), "Compiling" in output


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_an_edit_to_anything_imported_compiles_anew_and_no_other_does(model):
    assert answer(model) == (6, True)
    edit(model / "window.py", '"""The beat window', '"""The window')
    assert answer(model) == (6, False)
    edit(model / "called.py", "x * GAIN", "x + GAIN")
    assert answer(model) == (5, True)
    edit(model / "contract" / "constant.py", "2", "7")
    assert answer(model) == (10, True)


def test_a_cache_that_cannot_be_written_stops_nothing(model):
    (model.parents[1] / "file").touch()
    assert answer(model, cache="file/cache") == (6, True)
