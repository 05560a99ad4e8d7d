"""Reads the small versioned files that users keep and hand back."""

import codecs
import json
from pathlib import Path
from typing import Any

from beatwarp.errors import BeatwarpError


def read_text(path: Path) -> str:
    """The text of a file, in any encoding that an editor or a spreadsheet saves."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise BeatwarpError(f"Cannot read {path} ({error.strerror}): check the path.") from None
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def parse_document(text: str, path: Path, format_name: str, version: int) -> dict[str, Any]:
    """The JSON object in ``text``, if it has that format and at most that version."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BeatwarpError(f"{path} is not valid JSON ({error}): save it again.") from None
    if not isinstance(document, dict) or document.get("format") != format_name:
        raise BeatwarpError(f'{path} lacks "format": "{format_name}": name a file of that kind.')
    found = document.get("version")
    if type(found) is not int or found < 1:
        raise BeatwarpError(f'{path} has no valid "version": save it again.')
    if found > version:
        raise BeatwarpError(
            f"{path} has version {found}, and this beatwarp reads up to {version}: "
            "upgrade beatwarp."
        )
    return document
