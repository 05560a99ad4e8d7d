"""The manual's examples run, its links hold, and its figures are those of the benchmarks."""

import ast
import doctest
import re
import subprocess
import sys
import tomllib
from html.parser import HTMLParser
from importlib import import_module
from urllib.parse import unquote, urlsplit

import pytest

from benchmarks._runner import table_names
from benchmarks.headlines import HEADLINES
from tests.manual import BLOCK, run_examples
from tools import reference
from tools.common import ROOT
from tools.tables import pages, places

PAGES = [*pages(), ROOT / "tests" / "README.md"]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [x for x in PAGES if BLOCK.search(x.read_text())], ids=name)
def test_examples_run(page, tmp_path):
    run_examples(page, tmp_path)


def test_the_examples_in_the_docstrings_run():
    runner, parser = doctest.DocTestRunner(), doctest.DocTestParser()
    for module, names in reference.offered():
        offer = {x: getattr(import_module(module), x) for x in names}
        for title, thing in offer.items():
            runner.run(parser.get_doctest(thing.__doc__ or "", offer, title, None, 0))
    assert runner.tries > 3 and not runner.failures


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", other.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings}


class Html(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links = {""}, set()
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.ids.add(found.get("id"))
        self.links |= {found[x] for x in ("href", "src") if x in found}


def test_the_site_builds_strictly_with_its_references_and_no_broken_link(tmp_path):
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "docs", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    site = {path: Html(path) for path in tmp_path.glob("*.html")}
    for path, page in site.items():
        for link in (x for x in map(urlsplit, page.links) if not x.scheme):
            target = tmp_path / link.path if link.path else path
            assert target.exists(), (path.name, link)
            assert target not in site or unquote(link.fragment) in site[target].ids, (path, link)
    described = {x.rpartition(".")[2] for x in site[tmp_path / "python.html"].ids if x}
    assert {x for _, names in reference.offered() for x in names} <= described
    assert "--same-patient NAMES" in re.sub("<[^>]*>", "", (tmp_path / "commands.html").read_text())


def test_every_table_has_been_written_and_has_its_benchmark():
    assert [x for _, x, text in places() if not text.startswith("|")] == []
    for module, function in (x.split(".") for x in table_names()):
        # Some import what only `make bench` installs.
        tree = ast.parse((ROOT / "benchmarks" / f"{module}.py").read_bytes())
        assert function in {x.name for x in tree.body if isinstance(x, ast.FunctionDef)}


@pytest.mark.parametrize("place", HEADLINES)
def test_the_readme_has_the_figures_of_the_manual(place):
    assert [text for _, x, text in places() if x == place] == [HEADLINES[place]()]


def test_the_change_that_the_contributor_follows_fits_the_code():
    diffs = re.findall(r"^--- (.*)\n-(.*\n)", (ROOT / "docs/contributing.md").read_text(), re.M)
    assert len(diffs) == 3
    assert all(line in (ROOT / file).read_text() for file, line in diffs)


def test_the_citation_and_the_changelog_name_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {version}\n" in (ROOT / "docs/changelog.md").read_text()
