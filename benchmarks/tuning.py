"""What tuning on DS1 does on DS2, for the entropy band and for a fixed band."""

from beatwarp import Config, Settings
from beatwarp.evaluation.database import open_database
from beatwarp.tuning.replay import Candidate, Replay
from beatwarp.tuning.search import Search, best
from tools.common import DATA
from tools.tables import table

TRIALS, CYCLE_WEIGHT = 40, 1.0
SHIPPED = Candidate(Config(), Settings())


def replays(half: str) -> list[Replay]:
    return [Replay(record, SHIPPED) for record in open_database([DATA / "mitdb"], records=half)[0]]


def ds1_against_ds2() -> str:
    ds1, ds2 = replays("DS1"), replays("DS2")
    rows = []
    for name, trials, fixed in (
        ("Shipped", 1, False),
        ("Entropy, tuned", TRIALS, False),
        ("Fixed, tuned", TRIALS, True),
    ):
        search = Search(SHIPPED, trials=trials, cycle_weight=CYCLE_WEIGHT, fixed=fixed)
        candidate, seen, _ = best(search.run(ds1))
        unseen = search.judge(candidate, ds2).outcome
        rest = search.judge(candidate, [r for r in ds2 if r.record.name != "232"]).outcome
        radii = f"{candidate.settings.w_min} to {candidate.settings.w_max}"
        scores = (f"{outcome.accuracy:.1f}" for outcome in (seen, unseen, rest))
        rows.append([name, radii, *scores, f"{unseen.cycles:,.0f}"])
    header = "Band", "Radii", "Mean F1 of V and S: DS1", "DS2", "DS2 without 232", "Cycles"
    return table(header, rows)
