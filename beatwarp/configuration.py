"""The file that ``--config`` takes: a chip's sizes and its run-time settings."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.output import write_json
from beatwarp.stored import parse_document, read_text

FORMAT = "beatwarp-config"
VERSION = 1


def load_configuration(path: str | Path | None) -> tuple[Config, Settings]:
    """What the file leaves out keeps its default, and so does everything without a file."""
    if path is None:
        return Config(), Settings()
    path = Path(path)
    document = parse_document(read_text(path), path, FORMAT, VERSION)
    known = {field.name: kind for kind in (Config, Settings) for field in fields(kind)}
    for name in sorted(document.keys() - {"format", "version", "config", "settings"}):
        if name in known:
            part = known[name].__name__.lower()
            raise BeatwarpError(f'{path} has {name} at its top level: move it into "{part}".')
        raise BeatwarpError(f'{path} can have no entry {name[:40]!r}: use "config" or "settings".')
    try:
        config = Config(**_part(document, Config, path))
        settings = Settings(**_part(document, Settings, path))
        settings.registers(config)
    except ValueError as error:
        if isinstance(error, BeatwarpError):
            raise
        raise BeatwarpError(f"In {path}, {error}") from None
    return config, settings


def save_configuration(path: str | Path, config: Config, settings: Settings) -> None:
    """Every value is written, so the file keeps its meaning if a default changes."""
    content = {"config": asdict(config), "settings": asdict(settings)}
    write_json(path, {"format": FORMAT, "version": VERSION, **content})


def check_chip(config: Config, settings: Settings) -> None:
    """Refuses what the whole chip cannot be built with, or be set to."""
    if config.leads != 1:
        raise BeatwarpError(
            f"The whole chip takes one lead, not {config.leads}: set leads to 1, "
            "or export the DTW core with beatwarp verilog."
        )
    try:
        settings.registers(config)
    except ValueError as error:
        raise BeatwarpError(str(error)) from None


def _part(document: dict[str, Any], kind: type, path: Path) -> dict[str, Any]:
    key, names = kind.__name__.lower(), [field.name for field in fields(kind)]
    part = document.get(key, {})
    if not isinstance(part, dict):
        raise BeatwarpError(f'"{key}" in {path} is no object: write {{"{names[0]}": ...}}.')
    for name in part:
        if name not in names:
            raise BeatwarpError(
                f'"{key}" in {path} has no entry {name[:40]!r}: use {", ".join(names)}.'
            )
    return part
