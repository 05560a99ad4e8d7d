"""The live label: what the chip measures of a beat, and the rule that weighs it.

A beat and a family are both records, as the contract lays them out. Every value fits a signed word.
"""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract import label as c
from beatwarp.model.contract.bank import FIELDS, GAIN_BITS, USE, Field
from beatwarp.model.contract.label import FEATURES, OCTAVE, WORD_MAX, Layout
from beatwarp.model.contract.messages import Label

Record = NDArray[np.int16]

FEATURE_ROW = np.dtype([(name, np.int16) for name in FEATURES])

RHYTHM = np.dtype(
    [
        ("mean_rr", np.int16),  # with RR_FRACTION_BITS; 0 before the first beat
        ("gain", np.int16),
        ("spread", np.int16),  # with SPREAD_FRACTION_BITS
        ("rr", np.int16),  # the interval before this beat
        ("log_rr", np.int16),
        ("step", np.int16),  # how much shorter it is than the one before, as a log
        ("earliness", np.int16),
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
def measure_rhythm(rhythm: np.void, timing: np.void, beat: Record, features: np.void) -> bool:
    """Judges the intervals round a beat, and says whether it is on time.

    An interval that is unknown counts as the mean one.
    """
    if rhythm["mean_rr"] == 0:
        first = min(timing["rr_after"] or c.FIRST_RR, c.SLOWEST_RR)
        rhythm["mean_rr"], rhythm["log_rr"] = first << c.RR_FRACTION_BITS, log2(first)
    mean = rhythm["mean_rr"] >> c.RR_FRACTION_BITS
    rhythm["rr"] = min(timing["rr_before"] or mean, c.SLOWEST_RR)
    log_mean, before = log2(mean), log2(rhythm["rr"])
    after = log2(min(timing["rr_after"] or mean, c.SLOWEST_RR))
    rhythm["step"], rhythm["log_rr"] = rhythm["log_rr"] - before, before

    spread = (rhythm["spread"] >> c.SPREAD_FRACTION_BITS) + c.SPREAD_FLOOR
    features["prematurity"] = _spreads(log_mean - before, spread)
    features["rebound"] = _spreads(after - before, spread)
    rhythm["in_run"] = features["prematurity"] >= c.RUN_SPREADS and (
        rhythm["in_run"] or _spreads(rhythm["step"], spread) >= c.RUN_SPREADS
    )
    features["in_run"] = OCTAVE * rhythm["in_run"]

    earliness = _clip(log_mean - before, 0, c.EARLINESS_LIMIT)
    pause = _clip(after - log_mean, -c.PAUSE_LIMIT, c.PAUSE_LIMIT)
    features["last_earliness"] = rhythm["earliness"]
    beat[Field.EARLINESS] = features["earliness"] = rhythm["earliness"] = earliness * 4
    beat[Field.PAUSE] = features["pause"] = pause * 4
    features["next_earliness"] = max(-features["pause"], 0)
    return earliness < c.ON_TIME and after - before < c.ON_TIME


@compiled
def learn_rhythm(rhythm: np.void, is_normal: bool) -> None:
    """Every judged beat moves the mean interval. Only two normal beats in a row move the spread."""
    if rhythm["gain"] > c.RHYTHM_GAIN:
        # From 1/n to about 1/(n + 1): a plain mean of the first beats.
        gain = rhythm["gain"] = rhythm["gain"] - (rhythm["gain"] * rhythm["gain"] >> GAIN_BITS)
    else:
        gain = c.RUN_GAIN if rhythm["in_run"] else c.RHYTHM_GAIN
    rhythm["mean_rr"] += ((rhythm["rr"] << c.RR_FRACTION_BITS) - rhythm["mean_rr"]) * gain >> 16
    if is_normal and rhythm["was_normal"]:
        # A single early beat must not make the rhythm look irregular.
        limit = 2 * ((rhythm["spread"] >> c.SPREAD_FRACTION_BITS) + c.SPREAD_FLOOR)
        change = min(abs(rhythm["step"]), limit, c.SPREAD_STEP_LIMIT) << c.SPREAD_FRACTION_BITS
        rhythm["spread"] += (change - rhythm["spread"]) * rhythm["gain"] >> GAIN_BITS
    rhythm["was_normal"] = is_normal


@compiled
def measure_shape(beat: Record, dominant: Record, layout: Layout, features: np.void) -> None:
    """Measures the QRS complex, and compares it and the P wave with the dominant family's."""
    own, other, step = beat[FIELDS:], dominant[FIELDS:], layout.step
    slopes = bends = slope_gaps = layout.square_unit >> 1
    for i in range(layout.qrs_first, layout.qrs_end - 2 * step, step):
        slope = own[i + step] - own[i]
        slopes += _square(slope)
        bends += _square(own[i + 2 * step] - own[i + step] - slope)
        slope_gaps += _square(other[i + step] - other[i] - slope)
    beat[Field.STEEPNESS] = _log_ratio(slopes, layout.log_square_unit)
    features["sharpness"] = _log_ratio(bends, layout.log_square_unit)
    features["slope_difference"] = _log_ratio(slope_gaps, layout.log_square_unit)
    features["size_gap"] = min(abs(beat[Field.SIZE] - dominant[Field.SIZE]), c.SIZE_LIMIT)

    alike = unlike = c.P_FLOOR
    for i in range(layout.p_first, layout.qrs_first - 2 * step, step):
        rise = own[i + 2 * step] - own[i] >> c.P_SHIFT
        other_rise = other[i + 2 * step] - other[i] >> c.P_SHIFT
        alike += abs(rise + other_rise)
        unlike += abs(rise - other_rise)
    features["p_agreement"] = log2(np.int16(alike)) - log2(np.int16(unlike))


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


@compiled
def decide(features: NDArray[np.int16], family: Record, weights: NDArray[np.int64]) -> Label:
    """``weights`` has a row for V and one for S, each with its bias last."""
    v_score, s_score = weights[0, -1] + family[Field.V_BIAS], weights[1, -1] + family[Field.S_BIAS]
    for i, feature in enumerate(features):
        v_score += feature * weights[0, i] >> GAIN_BITS
        s_score += feature * weights[1, i] >> GAIN_BITS
    if family[Field.ENROLLED] == 1 + Label.Q.value:
        return Label.Q
    if np.int16(v_score) >= 0:
        return Label.V
    return Label.S if np.int16(s_score) >= 0 else Label.N


def weight_rows() -> NDArray[np.int64]:
    """The contract's weights, as ``decide`` takes them."""
    rows = c.weights().values()
    return np.array([[row.get(name, 0) for name in (*FEATURES, "bias")] for row in rows])
