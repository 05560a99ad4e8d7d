"""A page's ``python`` and ``sh`` blocks run, in order, in an empty folder. Its links hold."""

import re
from pathlib import Path

import pytest

from tests.manual import BLOCK, run_examples

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("firmware/*.md")]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [x for x in PAGES if BLOCK.search(x.read_text())], ids=name)
def test_examples_run(page, tmp_path):
    run_examples(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", other.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings}
