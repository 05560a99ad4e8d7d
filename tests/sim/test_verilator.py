"""Which Verilator is taken."""

import pytest

from beatwarp.errors import BeatwarpError
from beatwarp.sim import verilator

find = verilator.find_verilator.__wrapped__


@pytest.fixture
def debians(tmp_path, monkeypatch):
    """A stand-in that only answers questions, alone on the PATH."""
    program = tmp_path / "verilator"
    program.write_text(
        '#!/bin/sh\n[ "$1" = --version ] && echo Verilator 5.006 2023-01-22 || echo /its/root\n'
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    return str(program)


def test_the_one_on_the_path_goes_first(debians):
    found = find()
    assert (found.program, str(found.root), found.environment) == (debians, "/its/root", {})


def test_the_wheel_serves_where_that_is_too_old(debians):
    assert "site-packages" in find((5, 36)).program


def test_without_the_wheel_both_versions_are_named(debians, monkeypatch):
    monkeypatch.setattr(verilator, "find_spec", lambda _: None)
    with pytest.raises(BeatwarpError, match=r"5\.036 or later, and .* is Verilator 5\.006: "):
        find((5, 36))
