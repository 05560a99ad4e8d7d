"""What tuning on DS1 does on DS2, for the entropy band and for a fixed band."""

from beatwarp import Config, Settings
from beatwarp.evaluation.database import open_database
from beatwarp.tuning.replay import Candidate, Replay
from beatwarp.tuning.results import parameters
from beatwarp.tuning.search import Search, best
from tools.common import DATA, print_table

TRIALS, CYCLE_WEIGHT = 40, 1.0
SHIPPED = Candidate(Config(), Settings())


def replays(half: str) -> list[Replay]:
    return [Replay(record, SHIPPED) for record in open_database([DATA / "mitdb"], records=half)[0]]


def main() -> None:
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
        values = parameters(candidate) | ({"k": "-", "entropy_window": "-"} if fixed else {})
        scores = f"{seen.accuracy:.1f}", f"{unseen.accuracy:.1f}", unseen.score.v, unseen.score.s
        rest = search.judge(candidate, [r for r in ds2 if r.record.name != "232"]).outcome
        rows.append([name, *values.values(), *scores, rest.score.s, f"{unseen.cycles:,.0f}"])
    header = ["Band", "w_min", "w_max", "k", "Penalty", "Threshold", "L"]
    print_table([*header, "F1, DS1", "F1, DS2", "V", "S", "S without 232", "Cycles"], rows)


if __name__ == "__main__":
    main()
