"""Runs the examples on a page of the manual."""

import os
import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_examples(page, folder):
    """Its ``sh`` blocks in order, and then its ``python`` blocks."""
    blocks = BLOCK.findall(page.read_text())
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, command in (("sh", ["sh", "-ec"]), ("python", [sys.executable, "-c"])):
        if script := "".join(text for kind, text in blocks if kind == language):
            done = subprocess.run(
                [*command, script],
                cwd=folder,
                env={**os.environ, "PATH": path},
                capture_output=True,
                text=True,
                timeout=900,
            )
            assert done.returncode == 0, f"{page.name}: {done.stdout}{done.stderr}"
