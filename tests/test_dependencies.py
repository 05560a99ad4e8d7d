"""What is imported is declared, what is declared is used, and constraints.txt pins it all."""

import ast
import sys
import tomllib
from functools import cache
from importlib.metadata import PackageNotFoundError, packages_distributions, requires
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
PACKAGE = ("beatwarp", "model", "hw", "boards", "sim")
OURS = {*PACKAGE, "benchmarks", "tests", "tools", "training"}


def declared(*extras):
    """The requirements of the package with these extras."""
    lines = [*PROJECT["dependencies"], *(line for extra in extras for line in EXTRAS[extra])]
    found = []
    for requirement in map(Requirement, lines):
        found += declared(*requirement.extras) if requirement.name == "beatwarp" else [requirement]
    return found


def names(requirements):
    return {canonicalize_name(requirement.name) for requirement in requirements}


@cache
def imported(*folders):
    """For each foreign module that the folders import, the distributions that may bring it."""
    modules = set()
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.partition(".")[0])
    installed = packages_distributions()
    return {
        module: {canonicalize_name(name) for name in installed.get(module, [module])}
        for module in modules - OURS - sys.stdlib_module_names
    }


@pytest.mark.parametrize("folders", [PACKAGE, tuple(sorted(OURS - {*PACKAGE}))], ids=str)
def test_every_import_is_declared(folders):
    known = names(declared(*EXTRAS))
    assert [x for x, sources in imported(*folders).items() if not sources & known] == []


def test_every_requirement_of_a_plain_install_is_imported():
    # The demo ECG is a file in sleepecg, and wfdb reads FLAC with soundfile.
    used = set().union(*imported(*PACKAGE).values(), {"sleepecg", "soundfile"})
    assert names(declared()) - used == set()


def test_the_constraints_pin_all_that_the_tests_install():
    lines = (ROOT / "constraints.txt").read_text().split()
    pins = {canonicalize_name(name): version for name, version in (x.split("==") for x in lines)}
    waiting, seen = declared("test"), set()
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        assert name in pins and requirement.specifier.contains(pins[name], True), requirement
        if (key := (name, *sorted(requirement.extras))) not in seen:
            seen.add(key)
            waiting += _needed_by(requirement)


def _needed_by(requirement):
    """On Linux, where the pins are made. Other systems need a few more, which stay free."""
    try:
        needs = map(Requirement, requires(requirement.name) or ())
    except PackageNotFoundError:
        return []
    linux = {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix"}
    cases = [{**linux, "extra": extra} for extra in ("", *requirement.extras)]
    return [x for x in needs if not x.marker or any(map(x.marker.evaluate, cases))]
