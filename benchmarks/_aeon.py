"""Times aeon in an interpreter of its own, because it needs older versions of NumPy and Numba."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SCRIPT = """
import sys, time
import numpy as np

folder, radius = sys.argv[1], int(sys.argv[2])
queries, templates = np.load(folder + "/queries.npy"), np.load(folder + "/templates.npy")
window = (radius + 0.5) / queries.shape[1]
{definition}
work(queries[:2])
start = time.process_time()
result = work(queries)
print(time.process_time() - start)
np.save(folder + "/result.npy", result)
"""


def in_aeon(
    python: str, definition: str, queries: NDArray[Any], templates: NDArray[Any], radius: int
) -> tuple[float, NDArray[Any]]:
    """The seconds and the result of ``work(queries)``.

    ``definition`` is the source of that function, and may use ``templates`` and ``window``.
    """
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "queries.npy"), queries)
        np.save(Path(folder, "templates.npy"), templates)
        script = _SCRIPT.format(definition=definition)
        seconds = subprocess.check_output([python, "-Wignore", "-c", script, folder, str(radius)])
        return float(seconds), np.load(Path(folder, "result.npy"))
