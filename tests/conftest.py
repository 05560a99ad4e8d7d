import os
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


def _need(folder):
    if not folder.is_dir():
        reason = f"needs {folder.name}/ beside the project, in ../shared (see docs/testing.md)"
        if os.environ.get("BEATWARP_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def data():
    """The folder of public databases: mitdb, nstdb and so on."""
    return _need(Path(os.environ.get("BEATWARP_DATA") or SHARED / "data"))


@pytest.fixture(scope="session")
def inputs():
    """One recording in the layouts that devices save."""
    return _need(SHARED / "inputs")
