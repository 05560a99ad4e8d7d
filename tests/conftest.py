import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _skip(reason):
    """In CI nothing may be missing, so there a skip is a failure."""
    (pytest.fail if os.environ.get("BEATWARP_REQUIRE_DATA") else pytest.skip)(reason)


def _need(folder):
    if not folder.is_dir():
        _skip(f"needs {folder.name}/ beside the project, in ../shared (see docs/testing.md)")
    return folder


@pytest.fixture(scope="session")
def need_program():
    """Gives the path of a program that PyPI does not have, such as chromium."""
    return lambda name: shutil.which(name) or _skip(f"needs {name} on the PATH")


@pytest.fixture(scope="session")
def data():
    """The folder of public databases: mitdb, nstdb and so on."""
    return _need(Path(os.environ.get("BEATWARP_DATA") or SHARED / "data"))


@pytest.fixture(scope="session")
def inputs():
    """One recording in the layouts that devices save."""
    return _need(SHARED / "inputs")


@pytest.fixture(scope="session")
def more_inputs():
    """Further layouts, and signals that mislead a detector."""
    return _need(SHARED / "more-inputs")
