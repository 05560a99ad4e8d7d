"""What the chip compared a beat with, from running the minutes around it again, beat by beat."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.array import scan
from beatwarp.model.bank import Bank
from beatwarp.model.contract.bank import template_fraction_bits
from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS, Config
from beatwarp.report.ecg import spread
from beatwarp.report.packing import pack

if TYPE_CHECKING:
    from beatwarp.beats import Analysis
    from beatwarp.beats.analysis import Checkpoint

KEPT_SAMPLES = 3000 * 96
"""Of all kept beats together."""
REPLAYED_PARTS = 16
"""Of the stretches between checkpoints, which last six minutes each in a day's recording."""


def pack_matches(analysis: "Analysis", wanted: Sequence[int]) -> dict[str, Any]:
    """For each kept beat, rows of ``beat_samples``. The ``wanted`` beats are kept first."""
    config, checkpoints = analysis.config, analysis.checkpoints
    # Events are counted as the chip sent them. `seen` gives the beat of each.
    seen = np.flatnonzero(analysis.beats.found_by != "host")
    wanted_events = np.searchsorted(seen, np.compress(np.isin(wanted, seen), wanted))
    firsts = [checkpoint.events_before for checkpoint in checkpoints]
    part_of = np.searchsorted(firsts, np.arange(len(seen)), "right") - 1
    by_need = dict.fromkeys([*part_of[wanted_events], *spread(len(checkpoints))])
    parts = sorted(list(by_need)[:REPLAYED_PARTS])

    offered = np.flatnonzero(np.isin(part_of, parts))
    first_kept = np.searchsorted(offered, wanted_events[np.isin(wanted_events, offered)]).tolist()
    most = KEPT_SAMPLES // config.beat_samples
    kept = offered[_choose(analysis.beats.label[seen[offered]], first_kept, most)]
    matches = [m for part in parts for m in _replay(checkpoints[part], kept[part_of[kept] == part])]
    rows = np.reshape(matches, (-1, 5, config.beat_samples))
    query, entropy, radii, nearest, dominant = rows.swapaxes(0, 1)
    return {
        "length": config.beat_samples,
        "before": config.before_samples,
        "decimation": config.decimation,
        "unit": config.unit,
        "ceiling": config.distance_max,
        "registers": analysis.settings.registers(config),
        "beat": pack(seen[kept]),
        "query": pack(query),
        "entropy": pack(entropy / (1 << ENTROPY_FRACTION_BITS), 1 / 32),
        "radii": pack(radii),
        "nearest": pack(nearest),
        "dominant": pack(dominant),
    }


def _choose(labels: NDArray[np.str_], wanted: Sequence[int], most: int) -> NDArray[np.intp]:
    """Up to half are wanted. The rest go to the labels in turn, so rare ones are kept whole."""
    rank = np.zeros(len(labels))
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        rank[members[spread(len(members))]] = np.arange(len(members))
    rank[list(wanted[: most // 2])] = -1
    return np.sort(np.argsort(rank, kind="stable")[:most])


def _replay(checkpoint: "Checkpoint", kept: NDArray[np.intp]) -> Iterator[list[NDArray[Any]]]:
    """For each kept event: the beat, its entropy, its band, and the two templates."""
    if not len(kept):
        return
    chip, bank = deepcopy(checkpoint.chip), deepcopy(checkpoint.chip.bank)
    traces = [chip.trace(chunk) for chunk in checkpoint.chunks]
    detections, beats, amplitudes, radii, entropies = (
        np.concatenate([getattr(stages, name) for stages in traces])
        for name in ("detections", "beats", "amplitudes", "radii", "entropies")
    )
    first = 0
    for stop in kept - checkpoint.events_before:
        bank.process(*(inputs[first:stop] for inputs in (detections, beats, amplitudes, radii)))
        templates = _templates(bank, chip.config, beats[stop], radii[stop])
        yield [beats[stop], entropies[stop], radii[stop], *templates]
        first = stop


def _templates(
    bank: Bank, config: Config, beat: NDArray[np.int16], radii: NDArray[np.int16]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The nearest and the dominant one, as the array holds them. NaN where there is none."""
    registers, absent = bank.registers, np.full(len(beat), np.nan)
    used, dominant = registers["used"], registers["dominant"]
    if not used:
        return absent, absent
    held = np.array([bank.template(slot) for slot in range(used)]) >> template_fraction_bits(config)
    columns, penalty = held.T[:, None].copy(), registers["step_penalty"]
    distances = scan(beat[:, None].copy(), radii.copy(), columns, penalty, config.distance_max)
    return held[distances.argmin()].copy(), held[dominant].copy() if dominant < used else absent
