"""A pytest plugin that skips each test that has passed on the files as they are now.

python -m pytest -m slow -p tools.verification.slow
"""

from collections.abc import Callable, Generator
from contextlib import suppress
from pathlib import Path

import pytest

from tools.resume import once
from tools.verification.sources import RESULTS, key_of


class _NotKept(Exception):
    pass


def _refuse() -> float:
    raise _NotKept


def _seconds(item: pytest.Item, otherwise: Callable[[], float]) -> float:
    """How long the test took when it passed."""
    return once(item.config.getoption("out") / "slow", item.nodeid, key_of(item.path), otherwise)


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--out", type=Path, default=RESULTS, help="where the passes are kept")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    with suppress(_NotKept):
        _seconds(item, _refuse)
        pytest.skip("passed before, on the same files")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.when == "call" and report.passed:
        _seconds(item, lambda: report.duration)
    return report
