"""The live label: what the chip measures of a beat, and how the network's scores decide.

A beat and a family are both records, as the contract lays them out. Every value fits a signed word.
"""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract import label as c
from beatwarp.model.contract.bank import FIELDS, GAIN_BITS, USE, Field
from beatwarp.model.contract.label import FEATURES, OCTAVE, WORD_MAX, Layout
from beatwarp.model.contract.messages import ATRIAL_LEVELS, ATRIAL_STEP, Label
from beatwarp.model.contract.network import ONE

Record = NDArray[np.int16]

FEATURE_ROW = np.dtype([(name, np.int16) for name in FEATURES])

LEANING = np.dtype(
    [("v_bias", np.int16), ("s_bias", np.int16), ("is_q", np.bool_), ("is_lost", np.bool_)]
)
"""What the host has set for a beat's family, whether the beat is Q whatever its scores, and
whether it is so lost in noise that it cannot be called N."""

RHYTHM = np.dtype(
    [
        ("mean_rr", np.int16),  # with RR_FRACTION_BITS
        ("gain", np.int16),
        ("spread", np.int16),  # with SPREAD_FRACTION_BITS
        ("log_rr", np.int16),  # of the interval before the last beat
        ("last_earliness", np.int16),
        ("earlier_earliness", np.int16),
        ("has_begun", np.bool_),
        ("in_run", np.bool_),
        ("was_normal", np.bool_),
    ]
)


@compiled
def log2(value: int) -> int:
    """In steps of 1/OCTAVE, to within 0.02 octaves. Below 1 it is 0."""
    value, octaves = max(value, 1), 14
    while value < 1 << 14:
        value, octaves = value * 2, octaves - 1
    fraction = value - (1 << 14) >> 4
    return octaves * OCTAVE + fraction + (fraction * 22 * (OCTAVE - fraction) >> GAIN_BITS)


@compiled
def _clip(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


@compiled
def _spreads(change: int, spread: int) -> int:
    return _clip(change // spread * c.SPREAD, 0, c.MOST_SPREADS)


@compiled
def _square(difference: int) -> int:
    return int(np.int16(difference)) ** 2 >> GAIN_BITS


@compiled
def _log_ratio(total: int, log_unit: int) -> int:
    return log2(min(total, WORD_MAX)) - log_unit


@compiled
def _interval(rr: int, rhythm: np.void) -> int:
    """An interval that is unknown counts as the mean one."""
    return min(rr or rhythm["mean_rr"] >> c.RR_FRACTION_BITS, c.SLOWEST_RR)


@compiled
def _one_spread(rhythm: np.void) -> int:
    return (rhythm["spread"] >> c.SPREAD_FRACTION_BITS) + c.SPREAD_FLOOR


@compiled
def measure_rhythm(rhythm: np.void, timing: np.void, beat: Record, features: np.void) -> bool:
    """Judges the intervals round a beat, and says whether it is on time."""
    if not rhythm["has_begun"]:
        first = min(timing["rr_after"] or c.FIRST_RR, c.SLOWEST_RR)
        rhythm["mean_rr"], rhythm["log_rr"] = first << c.RR_FRACTION_BITS, log2(first)
    log_mean, spread = log2(_interval(0, rhythm)), _one_spread(rhythm)
    before = log2(_interval(timing["rr_before"], rhythm))
    after = log2(_interval(timing["rr_after"], rhythm))
    lead = log_mean - before

    features["mean_rr"] = log_mean - c.USUAL_LOG_RR
    features["spread"] = log2(spread) - c.USUAL_LOG_SPREAD
    features["rebound"] = _spreads(after - before, spread)
    features["prematurity"] = _spreads(lead, spread)
    is_sudden = _spreads(rhythm["log_rr"] - before, spread) >= c.RUN_SPREADS
    is_early = features["prematurity"] >= c.RUN_SPREADS
    features["in_run"] = OCTAVE * (is_early and (rhythm["in_run"] or is_sudden))

    features["earliness"] = _clip(lead, -OCTAVE, OCTAVE) * 4
    features["last_earliness"] = rhythm["last_earliness"]
    features["earlier_earliness"] = rhythm["earlier_earliness"]
    features["pause"] = _clip(after - log_mean, -c.PAUSE_LIMIT, c.PAUSE_LIMIT) * 4
    beat[Field.EARLINESS] = _clip(lead, 0, c.EARLINESS_LIMIT) * 4
    beat[Field.PAUSE] = features["pause"]
    return lead < c.ON_TIME and after - before < c.ON_TIME


@compiled
def learn_rhythm(
    rhythm: np.void, timing: np.void, features: np.void, is_trusted: bool, is_normal: bool
) -> None:
    """A trusted beat moves the mean interval. Only two normal beats in a row move the spread."""
    rr = _interval(timing["rr_before"], rhythm)
    step = rhythm["log_rr"] - log2(rr)
    rhythm["log_rr"] -= step
    rhythm["has_begun"], rhythm["in_run"] = True, features["in_run"] != 0
    rhythm["earlier_earliness"] = rhythm["last_earliness"]
    rhythm["last_earliness"] = features["earliness"]
    if not is_trusted:
        return
    if rhythm["gain"] > c.RHYTHM_GAIN:
        # From 1/n to about 1/(n + 1): a plain mean of the first beats.
        gain = rhythm["gain"] = rhythm["gain"] - (rhythm["gain"] * rhythm["gain"] >> GAIN_BITS)
    else:
        gain = c.RUN_GAIN if rhythm["in_run"] else c.RHYTHM_GAIN
    rhythm["mean_rr"] += ((rr << c.RR_FRACTION_BITS) - rhythm["mean_rr"]) * gain >> GAIN_BITS
    if is_normal and rhythm["was_normal"]:
        # A single early beat must not make the rhythm look irregular.
        change = min(abs(step), 2 * _one_spread(rhythm), c.SPREAD_STEP_LIMIT)
        error = (change << c.SPREAD_FRACTION_BITS) - rhythm["spread"]
        rhythm["spread"] += error * rhythm["gain"] >> GAIN_BITS
    rhythm["was_normal"] = is_normal


@compiled
def steepness(beat: Record, layout: Layout) -> int:
    """The log of the summed squared slope of the QRS complex."""
    samples, step = beat[FIELDS:], layout.step
    total = layout.square_unit >> 1
    for i in range(layout.qrs_first, layout.qrs_end - 2 * step, step):
        total += _square(samples[i + step] - samples[i])
    return _log_ratio(total, layout.log_square_unit)


@compiled
def draw_wave(beat: Record, dominant: Record, layout: Layout, wave: NDArray[np.int16]) -> None:
    """For each point: how the beat differs from the dominant template, and that template.

    The template's R wave is turned upwards, so that the network need not learn each shape twice.
    """
    own, usual = beat[FIELDS:], dominant[FIELDS:]
    is_upright = usual[layout.wave_first + c.WAVE_BEFORE * layout.step] >= 0
    gain = layout.wave_gain if is_upright else -layout.wave_gain
    for point in range(c.WAVE_POINTS):
        i = _clip(layout.wave_first + point * layout.step, 0, len(own) - 1)
        wave[2 * point] = (own[i] - usual[i]) * gain >> GAIN_BITS
        wave[2 * point + 1] = usual[i] * gain >> GAIN_BITS


@compiled
def log_distance(distance: int, layout: Layout) -> int:
    return _log_ratio(distance + layout.distance_unit, layout.log_distance_unit)


@compiled
def measure_family(family: Record, dominant: Record, features: np.void) -> None:
    """Compares the beat's family with the dominant one."""
    features["family_steepness"] = family[Field.STEEPNESS] - dominant[Field.STEEPNESS]
    features["family_earliness"] = family[Field.EARLINESS]
    features["family_pause"] = family[Field.PAUSE]
    features["family_credit"] = log2(family[Field.CREDIT] + USE) - log2(
        dominant[Field.CREDIT] + USE
    )
    features["family_uses"] = log2(family[Field.USES] + USE) - log2(dominant[Field.USES] + USE)


@compiled
def is_rival(features: np.void) -> bool:
    return (
        features["repeats"] != 0
        and features["dominant_distance"] >= c.RIVAL_DISTANCE
        and features["family_steepness"] >= c.RIVAL_STEEPNESS
    )


def decide(scores: NDArray[np.int16], leanings: NDArray[np.void]) -> NDArray[np.uint8]:
    """The label of each beat, from its row of the network's scores and its ``LEANING``."""
    v, s, noise, _ = (scores // (ONE // c.LOGIT)).T
    is_v, is_s = v + leanings["v_bias"] >= 0, s + leanings["s_bias"] >= 0
    reasons = [leanings["is_q"], is_v, is_s, (noise >= 0) | leanings["is_lost"]]
    return np.select(reasons, [Label.Q, Label.V, Label.S, Label.Q], Label.N).astype(np.uint8)


def atrial_levels(scores: NDArray[np.int16]) -> NDArray[np.uint8]:
    """Of each beat, from its row of the network's scores."""
    levels = scores[:, -1] // (ATRIAL_STEP * ONE) + ATRIAL_LEVELS // 2
    return levels.clip(0, ATRIAL_LEVELS - 1).astype(np.uint8)
