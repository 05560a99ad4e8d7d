"""The files that ``beatwarp log`` writes."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from beatwarp.configuration import save_configuration
from beatwarp.log.image import FlashLog, Record
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.output import results_folder, write_csv, write_json

FORMAT = "beatwarp-log"
VERSION = 1


def write_log(log: FlashLog, out: str | Path) -> dict[str, Any]:
    """Writes the episodes, the notes, any bank and settings, and the summary, which it returns."""
    counts = Counter(record.kind for record in log.episodes)
    summary = {
        "format": FORMAT,
        "version": VERSION,
        "fs": SAMPLE_RATE_HZ,
        "sessions": len({record.session for record in log.records}),
        "episodes": {kind.name.lower(): counts[kind] for kind in Rhythm},
        "unfinished": [
            {"session": x.session, "kind": x.kind.name.lower(), "start_sample": x.start}
            for x in log.unfinished
        ],
        "families": len(log.bank.families) if log.bank else 0,
        "unreadable_records": log.unreadable,
        "missing_pages": log.missing_pages,
    }
    with results_folder(out) as draft:
        write_csv(draft / "episodes.csv", _columns(log.episodes, "beats"))
        write_csv(draft / "notes.csv", _columns(log.notes, "count"))
        if log.bank:
            write_json(draft / "bank.json", log.bank.document())
        if log.bank and log.settings:
            save_configuration(draft / "config.json", log.bank.config, log.settings)
        write_json(draft / "summary.json", summary)
    return summary


def _columns(records: Sequence[Record], count_name: str) -> dict[str, list[Any]]:
    return {
        "session": [x.session for x in records],
        "kind": [x.kind.name.lower() for x in records],
        "start_sample": [x.start for x in records],
        "end_sample": [x.end for x in records],
        "start_s": [round(x.start / SAMPLE_RATE_HZ, 3) for x in records],
        "duration_s": [round((x.end - x.start) / SAMPLE_RATE_HZ, 3) for x in records],
        count_name: [x.count for x in records],
    }
