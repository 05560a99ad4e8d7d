"""Opens reports in headless Chromium, which is kept off the network."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@contextmanager
def chromium(program: str | None) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS.split())
        yield browser
        browser.close()


def open_report(page: Page, path: Path) -> None:
    """Returns when the ECG and every chart have been drawn."""
    page.goto(path.resolve().as_uri())
    page.wait_for_selector("#ecg[aria-label^='The ECG from']", state="attached")
    settle(page)


def settle(page: Page) -> None:
    """Waits for the frame that draws what has changed, and for the one after it."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
