"""Joins the page's markup, styles, scripts and data into one file."""

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from beatwarp.output.tables import plain
from beatwarp.report.content import content
from beatwarp.screening import Screening, screen

if TYPE_CHECKING:
    from beatwarp.beats import Analysis
    from beatwarp.waves import Waves

REPORT = "report.html"

_SCRIPTS = (
    "data text state canvas plot trend summary rhythm strip events viewer warp why families "
    "screening waves main"
)
"""They share one scope, in this order."""


def write_report(
    analysis: "Analysis",
    path: str | Path,
    *,
    screening: Screening | None = None,
    waves: "Waves | None" = None,
    notes: Sequence[str] = (),
) -> None:
    """Writes the page. ``notes`` are sentences to show at its top.

    Without ``screening`` the default one is made. Without ``waves`` there is no part on QT.
    """
    data = content(analysis, screening or screen(analysis), waves, notes)
    script = '"use strict";\n' + "\n".join(_source(f"{name}.js") for name in _SCRIPTS.split())
    style = _source("layout.css") + _source("controls.css")
    page = Template(_source("report.html")).substitute(
        title=html.escape(analysis.recording.name),
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}",
        style=style,
        script=script,
        # With no "<" in it, no name can end the element that holds the data.
        data=json.dumps(plain(data), separators=(",", ":")).replace("<", "\\u003c"),
    )
    Path(path).write_bytes(page.encode(errors="replace"))


def _source(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
