"""The scores of a whole database, as tables and files."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from beatwarp.evaluation.episodes import Agreement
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
EPISODES = {
    "af_episodes": "AF, episodes",
    "af_seconds": "AF, seconds",
    "vf_episodes": "VF, episodes",
    "vf_seconds": "VF, seconds",
    "v_couplet": "V couplets",
    "v_short_run": "V runs of 3 to 5",
    "v_long_run": "V runs of 6 or more",
    "v_run": "V runs of 3 or more",
}

Table = list[list[str]]
"""Its first row is the header."""


class RecordScore(NamedTuple):
    name: str
    lead: str
    paced: bool
    live: Score
    second_look: Score
    episodes: dict[str, Agreement]
    """Of the second look, by the keys of ``EPISODES``. What cannot be scored is absent."""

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

    def agreement(self, statistic: str) -> Agreement:
        return sum((r.episodes.get(statistic, Agreement()) for r in self.records), Agreement())

    def episode_table(self) -> Table:
        rows = [["", "Reference", "Reported", "Se / +P"]]
        for statistic, title in EPISODES.items():
            gross = self.agreement(statistic)
            totals = gross.found + gross.missed, gross.right + gross.false
            rows.append([title, *(f"{total:,.0f}" for total in totals), str(gross)])
        return rows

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
            | _flat({s: _agreed(r.episodes.get(s, Agreement())) for s in EPISODES})
            for r in self.records
        ]
        gross = _flat({s: _figures(self.gross(s)) for s in STATISTICS})
        gross |= _flat({s: _agreed(self.agreement(s)) for s in EPISODES})
        average = _flat({s: _shares(*self.average(s)) for s in STATISTICS})
        for statistic in EPISODES:
            each = [r.episodes.get(statistic, Agreement()) for r in self.records]
            shares = _shares(_mean(x.se for x in each), _mean(x.ppv for x in each))
            average |= _flat({statistic: shares})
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


def _agreed(agreement: Agreement) -> dict[str, float]:
    counts = {name: round(count, 3) for name, count in asdict(agreement).items()}
    return counts | _shares(agreement.se, agreement.ppv)


def _flat(groups: dict[str, dict[str, float]]) -> dict[str, Any]:
    return {
        f"{name}_{key}": value for name, group in groups.items() for key, value in group.items()
    }


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row.get(name) for row in rows] for name in rows[0]}
