"""beatwarp as a user installs it. Its dependencies are borrowed, so no network is needed."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from beatwarp.cache import cached

ROOT = Path(__file__).parents[1]
PACKAGES = {"beatwarp": "", "model": "model", "hw": "hw", "boards": "boards", "sim": "sim"}


def call(*command, **options):
    done = subprocess.run([str(x) for x in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def install(folder, how):
    """Gives the new environment's site-packages."""
    source, environment = folder / "source", folder / "environment"
    for name in PACKAGES:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, source / name, symlinks=True, ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    if how == "git":
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for arguments in (["init"], ["add", "."], ["commit", "-m", "All"]):
            call(*git, *arguments)
        target = f"git+{source.as_uri()}"
    else:
        call(*pip, "wheel", *offline, "--wheel-dir", folder, source)
        (target,) = folder.glob("*.whl")
    venv.create(environment)
    (packages,) = environment.glob("lib/*/site-packages")
    # A folder named in a .pth file brings its packages, but not the link to this checkout.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    call(
        environment / "bin" / "python", *pip[1:], "install", *offline, "--ignore-installed", target
    )
    return packages


@pytest.mark.parametrize("how", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_an_installed_copy_runs_and_builds_in_an_empty_folder(tmp_path, how):
    packages = install(tmp_path, how)
    for name, inside in PACKAGES.items():
        for path in (tmp_path / "source" / name).rglob("*.*"):
            installed = (
                packages / "beatwarp" / inside / path.relative_to(tmp_path / "source" / name)
            )
            assert installed.exists(), f"{path} is not installed"
    assert not {"model", "hw", "tests", "benchmarks", "training"} & {
        path.name for path in packages.iterdir()
    }

    # The slow case also starts from an empty cache.
    cache = {"BEATWARP_CACHE": str(tmp_path / "cache")} if how == "git" else {}
    (empty := tmp_path / "empty").mkdir()
    for arguments in (["run", "--seconds=30"], ["run", "--seconds=30", "--backend=rtl"], ["build"]):
        call(tmp_path / "environment/bin/beatwarp", *arguments, cwd=empty, env=os.environ | cache)
    assert [path.name for path in empty.iterdir()] == ["out"]
    assert json.loads((empty / "out" / "summary.json").read_text())["mismatches"] == 0
    assert (empty / "out" / "beatwarp.bin").stat().st_size > 100_000


def test_runs_at_once_fill_the_cache_once_and_a_failure_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("BEATWARP_CACHE", str(tmp_path))
    fills = []

    def fill(folder):
        fills.append(folder)
        (folder / "part").write_text("whole")
        if len(fills) == 1:
            raise RuntimeError

    with pytest.raises(RuntimeError):
        cached("thing", fill)
    assert not (tmp_path / "thing").exists()
    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(lambda _: cached("thing", fill), range(8)))
    assert len(fills) == 2 and {(x / "part").read_text() for x in folders} == {"whole"}
