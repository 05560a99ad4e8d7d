"""Fits the monitor's networks, and writes them for the model and for C.

That for AF depends on the chip's network, so fit it again after ``training.chip``.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from beatwarp import weights
from beatwarp.beats.spans import as_spans
from beatwarp.evaluation.episodes import Agreement, score_vf
from beatwarp.model.chip import Evidence, evidence_of
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.rhythm import Rhythm
from beatwarp.model.contract.settings import Settings
from beatwarp.model.episodes import EpisodeFinder, follow
from benchmarks.rhythm import spans_of
from tools import generate
from tools.common import print_table
from training.cards import publish
from training.fitting import FOLDS, fold_of, seeded
from training.live_rhythm.examples import Examples, af_examples, vf_examples
from training.live_rhythm.network import fitted
from training.rhythm import vf

_COMMAND = "python -m training.live_rhythm"
_AF_HOURS = 100
_AF_SHARE, _VF_SHARE = 0.3, 0.25
_DATA = (
    "DS1 of MIT-BIH (Moody and Mark 2001), half of svdb (Greenwald 1990), the PhysioNet/CinC 2017 "
    "strips below A02401 (Clifford et al. 2017), the records of qtdb that are of neither MIT-BIH "
    "nor svdb (Laguna, Mark, Goldberg and Moody 1997), and signal 0 of nstdb's noise (Moody, "
    "Muldrow and Mark 1984). For AF, the scenes that [the chip's network](chip.md) learns from, "
    "and half of afdb (Moody and Mark 1983). For VF, also half of cudb (Nolle et al. 1986) and of "
    "vfdb (Greenwald 1986)."
)
_SUSTAINED_S, _SOON_S = 10, 10


def print_folds(leads: Sequence[vf.Lead], examples: Sequence[Examples]) -> None:
    """Each person is scored by a network for VF that has seen nothing of them."""
    totals: dict[tuple[str, str], Agreement] = defaultdict(Agreement)
    delays: list[float] = []
    for fold in range(FOLDS):
        others = [x for x in examples if fold_of(x.person) != fold]
        network = weights.load("monitor") | fitted("vf", others, _VF_SHARE)
        for lead in leads:
            if not lead.is_first or fold_of(lead.person) != fold:
                continue
            signal, finder = lead.signal, EpisodeFinder()
            evidence = evidence_of(signal.words, Config(), Settings())
            delays += _delays(lead, finder, evidence, network)
            finder.flush()
            found = signal.input_sample(spans_of(finder.found, Rhythm.VF))
            scores = score_vf(lead.reference, found, as_spans([0, signal.input_samples]))
            both = ["cudb and vfdb"] * (lead.database in ("cudb", "vfdb"))
            for source in (lead.database, *both):
                for statistic, agreement in scores.items():
                    totals[source, statistic] += agreement
    print_table(
        ("Data", "Statistic", "Se / +P", "Reference", "False"),
        ((*row, x, f"{x.found + x.missed:,.0f}", f"{x.false:,.0f}") for row, x in totals.items()),
    )
    print(
        f"Of {len(delays)} episodes of {_SUSTAINED_S} s or more, "
        f"{sum(x <= _SOON_S for x in delays)} are found within {_SOON_S} s of signal. "
        f"The median is {np.median(delays):.1f} s."
    )


def _delays(
    lead: vf.Lead, finder: EpisodeFinder, evidence: Evidence, network: weights.Weights
) -> Iterator[float]:
    """Runs the finder. Yields the seconds from each sustained onset until it has VF open."""
    times = np.array([x for x in follow(finder, evidence, network) if finder.vf.is_open] + [np.inf])
    spans = lead.signal.chip_index(lead.reference.vf.clip(max=lead.signal.input_samples))
    for onset, end in spans:
        if end - onset >= _SUSTAINED_S * SAMPLE_RATE_HZ:
            yield (times[np.searchsorted(times, onset)] - onset) / SAMPLE_RATE_HZ


def main() -> None:
    parser = argparse.ArgumentParser(prog=_COMMAND, description=__doc__)
    parser.add_argument("network", choices=("af", "vf"))
    parser.add_argument("--folds", action="store_true", help="score vf by folds, and write nothing")
    arguments = parser.parse_args()
    if arguments.network == "af":
        if arguments.folds:
            parser.error("af has no folds, since the chip's network has seen all its people")
        network = fitted("af", list(af_examples(_AF_HOURS, seeded(0))), _AF_SHARE)
    else:
        leads = vf.load()
        examples = list(vf_examples(leads, seeded(0)))
        if arguments.folds:
            return print_folds(leads, examples)
        network = fitted("vf", examples, _VF_SHARE)
    publish(
        "monitor",
        weights.load("monitor") | network,
        purpose="The two networks of the firmware's monitor, for AF and for VF, in integers.",
        data=_DATA,
        command=f"{_COMMAND} af; {_COMMAND} vf",
        scores=f"`{_COMMAND} vf --folds` scores by folds of records, and `python -m "
        "benchmarks rhythm` on data that trained nothing. docs/accuracy.md has both.",
    )
    generate.main()


if __name__ == "__main__":
    main()
