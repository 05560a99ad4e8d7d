"""Writes ``samples/`` with the released code: python -m tests.release.freeze

What it wrote is not to change. It is here to show how, and for the next release.
"""

import ast
import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import beatwarp
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.second_look import labels_file
from beatwarp.sim.wearable import ModelWearable
from tests.beats import demo_words
from tests.release import frames, history, offer, uses
from tests.release.history import ROOT, SAMPLES

_KEPT = (".csv", ".json", ".txt", ".bw", ".bwv")


def main():
    """Lays the release out as a package, and starts again with that first on the path."""
    with tempfile.TemporaryDirectory() as name:
        tree, package = Path(name, "tree"), Path(name, "installed", "beatwarp")
        if not history.unpack(tree):
            sys.exit(f"This clone lacks commit {history.COMMIT}: run git fetch --unshallow.")
        shutil.copytree(tree / "host", package)
        for part in ("model", "hw", "sim", "boards"):
            shutil.copytree(tree / part, package / part)
        path = {"PYTHONPATH": os.pathsep.join([str(package.parent), str(ROOT)])}
        command = [sys.executable, "-P", "-m", __spec__.name, tree]
        sys.exit(subprocess.run(command, env=os.environ | path).returncode)


def freeze(tree, folder):
    assert ROOT not in Path(beatwarp.__file__).parents, "this is today's code"
    uses.write_records(folder, uses.use("run", folder) / "beats.csv")
    chip, words = ModelWearable(Config(), Settings()), demo_words()[: 120 * uses.FS]
    uses.monitor(uses.build_monitor(tree), chip, words, folder / "flash.bin")
    files = {}
    for name in (*uses.COMMANDS, "live"):
        results = uses.use(name, folder)
        paths = sorted(path for path in results.rglob("*") if path.is_file())
        files[name] = [path.relative_to(results).as_posix() for path in paths]
        for path in (path for path in paths if path.suffix in _KEPT):
            _keep(path, folder)
    flash = gzip.compress((folder / "flash.bin").read_bytes(), mtime=0)
    (SAMPLES / "flash.bin.gz").write_bytes(flash)
    _write_labels(SAMPLES / "run")
    _write_frames()
    offered = {
        "python": offer.python_names(_public_names(tree)),
        "commands": offer.commands(),
        "files": files,
        "chip": offer.chip(),
        "verilog": offer.verilog_ports((folder / "verilog/beatwarp_dtw.v").read_text()),
        "c": {"functions": offer.c_functions(tree)},
    }
    (SAMPLES / "offered.json").write_text(_json_lines(offered) + "\n")


def _keep(path, folder):
    """Without the path of the working folder, and without the ECG itself."""
    content = path.read_bytes().replace(os.fsencode(folder), b"FOLDER")
    if path.name == "raw.csv":
        content = content.splitlines(keepends=True)[0]
    target = SAMPLES / path.relative_to(folder)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)


def _write_labels(folder):
    """As the report saves them and as a table, with the largest V family made S."""
    beats = uses.rows(folder / "beats.csv")
    ((chosen, _),) = Counter(x["family"] for x in beats if x["label"] == "V").most_common(1)
    labels = {x["family"]: x["label"] for x in beats if x["family"] != "-1"} | {chosen: "S"}
    head = {"format": labels_file.FORMAT, "version": labels_file.VERSION, "beats": len(beats)}
    (folder / "labels.json").write_text(json.dumps({**head, "labels": labels}, indent=2) + "\n")
    (folder / "labels.csv").write_text(f"family,label\n{chosen},S\n")


def _write_frames():
    chip = frames.scripted_chip(Config(), Settings())
    exchanges = {
        purpose: {"request": request.hex(), "reply": frames.reply(chip, request).hex()}
        for purpose, request in frames.requests().items()
    }
    (SAMPLES / "frames.json").write_text(json.dumps(exchanges, indent=2) + "\n")


def _public_names(tree):
    """Those in any ``__all__``, and those that the manual imports."""
    names, package = set(), Path(beatwarp.__file__).parent
    for path in package.rglob("*.py"):
        if listed := re.search(r"^__all__ = (\[.*?\])", path.read_text(), re.MULTILINE | re.DOTALL):
            parts = path.relative_to(package.parent).with_suffix("").parts
            module = ".".join(parts).removesuffix(".__init__")
            names |= {f"{module}.{name}" for name in ast.literal_eval(listed[1])}
    for page in (tree / "README.md", *tree.glob("docs/*.md")):
        for module, listed in re.findall(r"from (beatwarp\S*) import (.*)", page.read_text()):
            names |= {f"{module}.{name}" for name in listed.split(", ")}
    assert offer.python_names(names).keys() == names
    return sorted(names)


def _json_lines(value, indent=""):
    """JSON with each short thing on one line."""
    if not isinstance(value, dict) or len(json.dumps(value)) < 120:
        return json.dumps(value)
    inner = indent + "  "
    lines = [f"{inner}{json.dumps(key)}: {_json_lines(x, inner)}" for key, x in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    with tempfile.TemporaryDirectory() as work:
        freeze(Path(sys.argv[1]), Path(work).resolve())
