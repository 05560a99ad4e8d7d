import pkgutil
import re

import pytest

from beatwarp.cli import commands
from tests.databases import run

NAMES = [x.name for x in pkgutil.iter_modules(commands.__path__) if not x.name.startswith("_")]


@pytest.fixture
def help_of(capsys):
    def show(*command):
        assert run(*command, "--help") == 0
        return re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out)

    return show


@pytest.mark.parametrize("command", [[], *([name] for name in NAMES)], ids=str)
def test_help_shows_no_python_type_and_no_doubled_brackets(help_of, command):
    text = help_of(*command)
    assert "--help" in text
    assert not re.findall(r"<[a-z][^>]*>?|\[\[|\{\w|\.\.\.\]\.\.\.", text)


def test_help_names_what_an_option_takes(help_of):
    text = help_of("run")
    assert "Usage: beatwarp run [OPTIONS] [INPUT]" in text
    for line in (r"--backend +model\|rtl", "--fs +HZ", "--lead +LEAD", "--raw +With live"):
        assert re.search(line, text)
