import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

FIRMWARE = Path(__file__).parents[2] / "firmware"


@pytest.fixture(scope="session")
def built(need_program):
    """Gives the path of a file that firmware/Makefile builds."""
    make, folder = need_program("make"), FIRMWARE / "build"
    folder.mkdir(exist_ok=True)

    def build(name):
        with FileLock(folder / "lock"):
            command = [make, "-C", FIRMWARE, f"PYTHON={sys.executable}", f"build/{name}"]
            done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return folder / name

    return build


@pytest.fixture
def start(built, tmp_path):
    """Starts the monitor on a port, always with the same flash."""
    from tests.firmware.piped import Piped

    return lambda port, **size: Piped(built("test-piped"), port, tmp_path / "flash.bin", **size)
