"""Long runs resume, and their tables reach the manual."""

import pytest

from tools import resume, tables


@pytest.fixture
def root(tmp_path, monkeypatch):
    for module in (resume, tables):
        monkeypatch.setattr(module, "ROOT", tmp_path)
    (tmp_path / "docs").mkdir()
    return tmp_path


def test_work_is_done_again_only_after_a_failure_or_under_another_key(tmp_path):
    with pytest.raises(ZeroDivisionError):
        resume.once(tmp_path, "a/b", "key", lambda: 1 / 0)
    assert resume.once(tmp_path, "a/b", "key", lambda: (1, "x")) == [1, "x"]
    assert resume.once(tmp_path, "a/b", "key", lambda: 2) == [1, "x"]
    assert resume.once(tmp_path, "a/b", "other", lambda: 3) == 3


def test_a_fingerprint_follows_code_and_data_but_not_words(root):
    def after(file, text):
        (root / "docs" / file).write_text(text)
        resume.fingerprint.cache_clear()
        return resume.fingerprint("docs")

    first = after("a.py", "def f():\n    return 1\n")
    assert after("a.py", '"""Why."""\ndef f():\n    """How."""\n    return 1  # one\n') == first
    assert after("notes.md", "More.") == first
    second = after("a.py", "def f():\n    return 2\n")
    assert len({first, second, after("weights.npz", "1"), after("weights.npz", "2")}) == 4


def test_a_table_replaces_the_one_in_its_place_and_is_read_back(root):
    page = "Before\n<!-- table: a.b -->\n{}<!-- end -->\n<!-- table: a.c -->\n<!-- end -->\nAfter\n"
    (root / "README.md").write_text(page.format("| old |\n"))
    text = tables.table(["Row", "Value"], [["one", r"\1 ± 2"]])
    tables.write_table("a.b", text)
    assert (root / "README.md").read_text() == page.format(f"\n{text}\n\n")
    assert tables.read_table("a.b") == {"one": {"Row": "one", "Value": r"\1 ± 2"}}
    with pytest.raises(LookupError, match="No page has a place"):
        tables.write_table("a.d", text)
