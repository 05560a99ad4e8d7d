"""The release: its samples here, and its source in git's history."""

import io
import subprocess
import tarfile
from pathlib import Path

COMMIT = "1eb7ced"
ROOT = Path(__file__).parents[2]
SAMPLES = Path(__file__).with_name("samples")


def unpack(folder):
    """Writes the released tree into ``folder``. False for a shallow clone or an archive."""
    try:
        done = subprocess.run(["git", "-C", ROOT, "archive", COMMIT], capture_output=True)
    except FileNotFoundError:
        return False
    if done.returncode:
        return False
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return True
