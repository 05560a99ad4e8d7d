"""Makes docs/report.png from a report: ``python -m tools.screenshot REPORT``."""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image

from tools.browser import chromium, open_report

PICTURE = Path(__file__).parents[1] / "docs" / "report.png"
WIDTH = 1200


def main() -> None:
    with chromium(shutil.which("chromium")) as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": 2000})
        open_report(page, Path(sys.argv[1]))
        bottom = (
            page.locator("#strips figure")
            .nth(1)
            .evaluate("part => part.getBoundingClientRect().bottom")
        )
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + 6})
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        PICTURE, optimize=True
    )


if __name__ == "__main__":
    main()
