import re

import pytest

from tools.generate import FILES, ROOT, header


@pytest.mark.parametrize("name", FILES)
def test_committed_file_is_current(name):
    assert (ROOT / name).read_text() == FILES[name](), "run python -m tools.generate"


def test_header_defines_no_name_twice():
    names = re.findall(r"#define (\w+)", header())
    assert len(names) == len(set(names))
