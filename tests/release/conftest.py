import gzip

import pytest

from tests.release import history, uses
from tests.release.history import SAMPLES


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """A folder with the inputs that the samples were made from."""
    folder = tmp_path_factory.mktemp("desk")
    uses.write_records(folder, SAMPLES / "run/beats.csv")
    (folder / "flash.bin").write_bytes(gzip.decompress((SAMPLES / "flash.bin.gz").read_bytes()))
    return folder


@pytest.fixture(scope="session")
def released_tree(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    if not history.unpack(folder):
        pytest.skip(f"needs commit {history.COMMIT} in git's history: git fetch --unshallow")
    return folder
