"""The top of the demo's report."""

import io
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from beatwarp.analysis import analyse_recording, write_results
from beatwarp.output import results_folder
from beatwarp.recordings import open_recording
from benchmarks.pictures.style import FOLDER
from tools.browser import chromium, open_report

_WIDTH = 1200


def screenshot() -> None:
    with TemporaryDirectory() as folder, chromium(shutil.which("chromium")) as browser:
        write_results(analyse_recording(open_recording()), folder)
        page = browser.new_page(viewport={"width": _WIDTH, "height": 2000})
        open_report(page, Path(folder, "report.html"))
        strip = page.locator("#strips figure").nth(1)
        bottom = strip.evaluate("part => part.getBoundingClientRect().bottom")
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": _WIDTH, "height": bottom + 6})
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    with results_folder(FOLDER) as draft:
        small.save(draft / "report.png", optimize=True)
