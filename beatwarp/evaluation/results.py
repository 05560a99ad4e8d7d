"""The scores of a whole database, as tables and files."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from beatwarp.evaluation.scoring import CLASSES, Counts, Score, shares_text
from beatwarp.output import write_csv, write_json

FORMAT, VERSION = "beatwarp-evaluation", 1

STAGES = {"live": "live", "second_look": "second look"}
STATISTICS = {
    "qrs": "QRS",
    "v_live": "V live",
    "s_live": "S live",
    "v_second_look": "V second look",
    "s_second_look": "S second look",
}

Table = list[list[str]]
"""Its first row is the header."""


class RecordScore(NamedTuple):
    name: str
    lead: str
    paced: bool
    live: Score
    second_look: Score

    def counts(self, statistic: str) -> Counts:
        """A paced record adds nothing to the statistics of labels."""
        if statistic == "qrs":
            return self.live.qrs
        kind, _, stage = statistic.partition("_")
        return Counts(0, 0, 0) if self.paced else getattr(getattr(self, stage), kind)


@dataclass(frozen=True)
class Results:
    records: Sequence[RecordScore]

    def gross(self, statistic: str) -> Counts:
        """Every beat weighs the same."""
        counts = [record.counts(statistic) for record in self.records]
        return Counts(*map(sum, zip(*counts, strict=True)))

    def average(self, statistic: str) -> tuple[float, float]:
        """Se and +P, where every record for which they are defined weighs the same."""
        counts = [record.counts(statistic) for record in self.records]
        return _mean(each.se for each in counts), _mean(each.ppv for each in counts)

    def confusion(self, stage: str) -> Score:
        return sum((getattr(r, stage) for r in self.records if not r.paced), Score())

    def table(self) -> Table:
        """Se / +P of each record, then gross and average."""
        rows = [["Record", "Beats", *STATISTICS.values()]]
        for record in self.records:
            name = f"{record.name} (paced)" if record.paced else record.name
            rows.append(
                [name, _beats(record.live.qrs), *(str(record.counts(s)) for s in STATISTICS)]
            )
        rows.append(["Gross", _beats(self.gross("qrs")), *(str(self.gross(s)) for s in STATISTICS)])
        rows.append(["Average", "", *(shares_text(*self.average(s)) for s in STATISTICS)])
        return rows

    def confusion_table(self, stage: str) -> Table:
        """Reference classes in rows and labels in columns. No beat is ever labelled F."""
        shown = [CLASSES.index(name) for name in "NSVQO"]
        rows = [["Reference", *"NSVQ", "missed"]]
        for name, counts in zip(CLASSES, self.confusion(stage).confusion, strict=True):
            rows.append(["no beat" if name == "O" else name, *(f"{n:,}" for n in counts[shown])])
        rows[-1][-1] = ""
        return rows

    def write(self, folder: Path, conditions: dict[str, Any]) -> None:
        """Writes evaluation.csv, confusion.csv and evaluation.json."""
        records = [
            {"record": r.name, "lead": r.lead, "paced": r.paced}
            | _flat({s: _figures(r.counts(s)) for s in STATISTICS})
            for r in self.records
        ]
        gross = _flat({s: _figures(self.gross(s)) for s in STATISTICS})
        average = _flat({s: _shares(*self.average(s)) for s in STATISTICS})
        rows = [*records, {"record": "gross", **gross}, {"record": "average", **average}]
        write_csv(folder / "evaluation.csv", _columns(rows))

        matrices = {stage: self.confusion(stage).confusion for stage in STAGES}
        cells = [
            {"labels": stage, "reference": name, **dict(zip(CLASSES, counts, strict=True))}
            for stage, matrix in matrices.items()
            for name, counts in zip(CLASSES, matrix, strict=True)
        ]
        write_csv(folder / "confusion.csv", _columns(cells))

        document = {"format": FORMAT, "version": VERSION, **conditions}
        document |= {"gross": gross, "average": average, "records": records}
        document["confusion"] = {"classes": list(CLASSES), **matrices}
        write_json(folder / "evaluation.json", document)


def _mean(shares: Iterable[float]) -> float:
    return fmean([share for share in shares if not math.isnan(share)] or [math.nan])


def _beats(qrs: Counts) -> str:
    return f"{qrs.found + qrs.missed:,}"


def _shares(se: float, ppv: float) -> dict[str, float]:
    return {"se": round(se, 3), "ppv": round(ppv, 3)}


def _figures(counts: Counts) -> dict[str, float]:
    return {**counts._asdict(), **_shares(counts.se, counts.ppv)}


def _flat(groups: dict[str, dict[str, float]]) -> dict[str, Any]:
    return {
        f"{name}_{key}": value for name, group in groups.items() for key, value in group.items()
    }


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row.get(name) for row in rows] for name in rows[0]}
