"""What a folder of results was made from, so that a rerun can leave it alone."""

import json
import zlib
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from beatwarp.batch.jobs import Job
from beatwarp.batch.work import Outcome, Row, stamps
from beatwarp.errors import BeatwarpError
from beatwarp.output import results_folder, write_json
from beatwarp.stored import parse_document, read_text

RECEIPT = "receipt.json"
FORMAT = "beatwarp-receipt"
VERSION = 1


def store(job: Job, outcome: Outcome, out: Path) -> None:
    """Writes the results together with their receipt, or nothing."""
    receipt = {
        "format": FORMAT,
        "version": VERSION,
        "job": _described(job),
        "inputs": outcome.inputs,
        "results": {name: zlib.crc32(content) for name, content in outcome.files.items()},
        "row": outcome.row,
    }
    with results_folder(out / job.name) as draft:
        for name, content in outcome.files.items():
            (draft / name).write_bytes(content)
        write_json(draft / RECEIPT, receipt)


def stored_row(job: Job, out: Path) -> Row | None:
    """The row of an earlier run, if the job, its inputs and its results are as they were."""
    folder = out / job.name
    try:
        receipt = parse_document(read_text(folder / RECEIPT), folder / RECEIPT, FORMAT, VERSION)
        results = {name: zlib.crc32((folder / name).read_bytes()) for name in receipt["results"]}
        now = {"job": _described(job), "inputs": stamps(receipt["inputs"]), "results": results}
        return dict(receipt["row"]) if all(receipt[key] == now[key] for key in now) else None
    except (BeatwarpError, OSError, LookupError, TypeError, ValueError):
        return None


def _described(job: Job) -> Any:
    """As it reads back from JSON."""
    described = {**asdict(job), "beatwarp": version("beatwarp")}
    if job.time_scale is None:
        del described["time_scale"]  # receipts from before this option stay valid
    return json.loads(json.dumps(described))
