"""Joins the page's markup, styles, scripts and data into one file.

The scripts and styles are formatted by ``prettier --print-width 100``.
"""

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
from beatwarp.rhythm import RhythmFigures, rhythm_figures
from beatwarp.screening import Screening, screen

if TYPE_CHECKING:
    from beatwarp.beats import Analysis
    from beatwarp.waves import Waves

REPORT = "report.html"

_SCRIPTS = (
    "data clock text state canvas plot trend summary timeline hours strip findings events viewer "
    "warp why families screening waves main"
)
"""They share one scope, in this order."""


def write_report(
    analysis: "Analysis",
    path: str | Path,
    *,
    screening: Screening | None = None,
    waves: "Waves | None" = None,
    notes: Sequence[str] = (),
    rhythm: RhythmFigures | None = None,
) -> None:
    """Writes the page. ``notes`` are sentences to show at its top.

    ``screening`` and ``rhythm`` are worked out unless they are given. Without ``waves`` there is
    no part on QT.
    """
    screening = screening or screen(analysis)
    rhythm = rhythm or rhythm_figures(analysis, screening.noisy)
    data = content(analysis, screening, rhythm, waves, notes)
    script = '"use strict";\n' + "\n".join(_source(f"{name}.js") for name in _SCRIPTS.split())
    style = "".join(_source(f"{name}.css") for name in ("layout", "controls", "print"))
    fields = {
        "title": html.escape(analysis.recording.name),
        "policy": f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}",
        "style": style,
        "script": script,
    }
    head, tail = (Template(x).substitute(fields) for x in _source("report.html").split("$data"))
    # The data is most of the page, and is written in pieces to spare copies of it.
    pieces = json.JSONEncoder(separators=(",", ":")).iterencode(plain(data))
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(head)
        # With no "<" in it, no name can end the element that holds the data.
        file.writelines(piece.replace("<", "\\u003c") for piece in pieces)
        file.write(tail)


def _source(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
