import pytest

from beatwarp.analysis import analyse_recording, write_results
from beatwarp.recordings import open_recording
from tools.browser import chromium, open_report


@pytest.fixture(scope="module")
def browser(need_program):
    with chromium(need_program("chromium")) as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if the page logs an error or asks for any other file."""
    faults = []
    context = browser.new_context(offline=True)

    def visit(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda r: r.is_navigation_request() or faults.append(r.url))
        open_report(page, path)
        return page

    yield visit
    context.close()
    assert not faults


@pytest.fixture(scope="session")
def demo():
    return analyse_recording(open_recording())


@pytest.fixture(scope="session")
def results(demo, tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    write_results(demo, out)
    return out


@pytest.fixture
def page(visit, results):
    return visit(results / "report.html")
