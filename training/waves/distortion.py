"""Makes new hearts from a few real ones, in ways that keep their marks true."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from beatwarp.waves.marker import FURTHER_LEADS, Singles
from beatwarp.waves.windows import (
    CENTRE,
    LENGTH,
    P_END,
    QRS_END,
    QRS_ONSET,
    STEP_MS,
    T_END,
    T_ONSET,
    T_PEAK,
    Floats,
)
from training.waves.examples import ABSENT, Person

Random = np.random.Generator
STEPS = np.arange(LENGTH, dtype=np.float32)


@dataclass
class Hearts:
    """A row for each. Times are in steps."""

    views: Singles
    marks: Floats
    span: Floats
    """The first and the last step that is known."""
    next_r: Floats

    @property
    def knots(self) -> Floats:
        """QRS onset, QRS end, T peak and T end, in order. A missing one has a likely place."""
        knots = self.marks[:, [QRS_ONSET, QRS_END, T_PEAK, T_END]]
        knots = np.where(np.isfinite(knots), knots, knots[:, 1:2] + [0, 0, 50, 75])
        return np.maximum.accumulate(knots, 1) + np.arange(4) / 9

    @property
    def t_heights(self) -> Singles:
        _, qrs_end, _, t_end = self.knots.T
        return np.abs(self.views * _between(qrs_end + 15, t_end)).max(2, keepdims=True)


def hearts(people: Sequence[Person], count: int, random: Random) -> tuple[Singles, Floats, Floats]:
    """Views, their marks and their RR intervals in ms. The people are of one database."""
    made = _drawn(people, count, random)
    # The QT Database's marks hold for both leads, and so for any mixture. LUDB's are of one lead.
    _mix_leads(made, 0.5 if people[0].database == "qtdb" else 0.1, random)
    _graft(made, random)
    _resize_waves(made, random)
    _add_waves(made, random)
    _hasten(made, random)
    made = _stretched(made, random)
    _spoil(made, random)
    views = np.where(_between(*made.span.T), made.views, np.nan)
    return views, made.marks, (made.next_r - CENTRE) * STEP_MS * _factors(0.08, count, random)


def _drawn(people: Sequence[Person], count: int, random: Random) -> Hearts:
    rows: list[tuple[Floats, Floats, float]] = []
    while len(rows) < count:
        person = people[int(random.integers(len(people)))]
        template, order = random.integers(len(person.shapes)), np.arange(person.shapes.shape[1])
        random.shuffle(order[int(random.random() < 0.25) :])
        marks = person.marks[template, order[0]]
        if np.isfinite(marks[QRS_ONSET]):
            view = person.view(int(template), order[0], order[1 : 1 + FURTHER_LEADS])
            rows.append((view, marks, CENTRE + person.rr_ms / STEP_MS))
    views, marks, next_r = map(np.array, zip(*rows, strict=True))
    known = np.isfinite(views[:, 0])
    span = np.column_stack([known.argmax(1), LENGTH - 1 - known[:, ::-1].argmax(1)])
    views = _sampled(
        np.nan_to_num(views.astype(np.float32)), STEPS.clip(span[:, :1], span[:, 1:] - 1)
    )
    views -= _sampled(views, marks[:, [QRS_ONSET]] - 2)
    views /= np.ptp(views[:, :1, CENTRE - 25 : CENTRE + 25], 2, keepdims=True)
    return Hearts(views, marks, span.astype(float), next_r)


def _mix_leads(made: Hearts, usual_angle: float, random: Random) -> None:
    count = len(made.views)
    angle = random.normal(0, usual_angle, (count, 1)) * _sometimes(0.35, count, random)[:, None]
    own, other = made.views[:, 0].copy(), made.views[:, 1]
    size = np.abs(other).max(1, keepdims=True) + 0.01
    made.views[:, 0] = np.cos(angle) * own + np.sin(angle) * other / size
    made.views[:, 1] = np.cos(angle) * other - np.sin(angle) * own * size


def _graft(made: Hearts, random: Random) -> None:
    """Takes waves from another heart, whose knots are first laid on ours."""
    count, knots = len(made.views), made.knots
    donors = Hearts(*(np.roll(rows, 1, 0) for rows in vars(made).values()))
    donors = _retimed(donors, donors.knots, knots)
    has_t = np.isfinite(made.marks[:, T_END] + donors.marks[:, T_END])
    takes_p, takes_qrs = _sometimes(0.3, count, random), _sometimes(0.3, count, random)
    blends_t = has_t & _sometimes(0.12, count, random)
    before, after = _outside_qrs(knots)
    share = _each(takes_p) * before + _each(takes_qrs) * (1 - before - after)
    added = _each(blends_t * random.uniform(0, 0.8, count)) * after
    added = added * made.t_heights / (donors.t_heights + 0.01)
    made.views += share * (donors.views - made.views) + added * donors.views * _signs(count, random)
    made.marks[takes_p, :QRS_ONSET] = donors.marks[takes_p, :QRS_ONSET]


def _resize_waves(made: Hearts, random: Random) -> None:
    count = len(made.views)
    each_lead = (count, 1 + FURTHER_LEADS, 1)
    no_p, no_t = _sometimes(0.05, count, random), _sometimes(0.015, count, random)
    before, after = _outside_qrs(made.knots)
    p_gain, t_gain = (
        _each(~absent * _factors(spread, count, random)) * _factors(0.25, each_lead, random)
        for absent, spread in ((no_p, 0.3), (no_t, 0.45))
    )
    made.views *= 1 + (p_gain - 1) * before + (t_gain - 1) * after
    made.marks[no_p, :QRS_ONSET] = ABSENT
    made.marks[no_t, T_ONSET:] = ABSENT


def _add_waves(made: Hearts, random: Random) -> None:
    """A U wave, which may join the T wave, and a shifted ST segment."""
    count, heights = len(made.views), made.t_heights
    onset, end, _, t_end = made.knots.T
    rise, fall = random.uniform(15, 30, count), random.uniform(20, 50, count)
    start = t_end + random.uniform(-5, 8, count)
    u_wave = _ramp(start, start + rise) - _ramp(start + rise, start + rise + fall)
    st_segment = _ramp(onset + 5, end) - _ramp(end + random.uniform(0, 25, count), t_end)
    for wave, chance, size in ((u_wave, 0.45, 0.3), (st_segment, 0.3, 0.4)):
        sizes = random.normal(0, size, heights.shape) * _each(_sometimes(chance, count, random))
        made.views += (sizes * heights).astype(np.float32) * wave


def _hasten(made: Hearts, random: Random) -> None:
    """Brings the next P wave forward, as far as onto the T wave's end."""
    count, knots = len(made.views), made.knots
    chosen = _sometimes(0.15, count, random)
    onset, t_end = knots[:, 0], knots[:, 3]
    p_onset = np.where(np.isfinite(made.marks[:, 0]), made.marks[:, 0], onset - 40)
    rr = t_end - p_onset + random.uniform(-6, 25, count)
    p_wave = made.views * (_ramp(p_onset - 12, p_onset) - _ramp(onset - 2, onset))
    hastened = made.views * (1 - _ramp(t_end, t_end + 40)) + _sampled(p_wave, STEPS - rr[:, None])
    made.views[chosen] = hastened[chosen]
    made.next_r[chosen] = CENTRE + rr[chosen]
    made.span[chosen, 1] = CENTRE + rr[chosen] - 18


def _stretched(made: Hearts, random: Random) -> Hearts:
    """Each wave and each segment gets a new length."""
    count, knots = len(made.views), made.knots
    p_end = made.marks[:, P_END]
    p_end = np.where(p_end < knots[:, 0] - 2, p_end, knots[:, 0] - 10)
    knots = np.column_stack([p_end - 40, p_end, knots, knots[:, 3] + 60])
    lengths = np.diff(knots) * _factors(0.07, (count, 1), random)
    lengths *= _factors(np.array([0.12, 0.35, 0.15, 0.2, 0.17, 0.3]), lengths.shape, random)
    moved = np.pad(np.cumsum(lengths, 1), ((0, 0), (1, 0)))
    # The marker puts the middle of the QRS complex's steep part at the centre.
    middle = moved[:, 2] + lengths[:, 2] * random.uniform(0.25, 0.7, count)
    return _retimed(made, knots, moved + CENTRE - middle[:, None])


def _spoil(made: Hearts, random: Random) -> None:
    """Noise, wander, either polarity, fewer leads, an early end, or no beat at all."""
    count, leads, _ = made.views.shape
    is_there = np.abs(made.views).max(2, keepdims=True) > 0
    is_there[_sometimes(0.15, count, random), 2:] = False
    is_there[_sometimes(0.35, count, random), 1:] = False
    white = random.standard_normal((64, LENGTH), np.float32)
    noises = np.array([gaussian_filter1d(row, random.uniform(0.8, 4)) for row in white])
    noise = noises[random.integers(len(noises), size=(count, leads))]
    sizes = 0.006 * _factors(1, (count, leads, 1), random) * _each(_sometimes(0.6, count, random))
    periods, phases = random.uniform([[40], [0]], [[200.0], [6.3]], size=(2, len(noise)))
    turns = STEPS / _each(periods) + _each(phases)
    wander = np.sin(turns) * random.normal(0, 0.04, (count, leads, 1)).astype(np.float32)
    made.views += sizes * noise + wander
    no_beat = _sometimes(0.02, count, random)
    made.views[no_beat] = noise[no_beat]
    made.views *= is_there * _signs(count, random)
    cut = _sometimes(0.15, count, random)
    early_end = made.knots[:, 3] + random.uniform(6, 80, count)
    made.span[cut, 1] = np.minimum(made.span[:, 1], early_end)[cut]
    made.marks[no_beat] = ABSENT


def _retimed(old: Hearts, knots: Floats, moved: Floats) -> Hearts:
    """Moves the knots, and all between them in proportion."""
    pairs = list(zip(moved, knots - moved, strict=True))
    delays = np.array([np.interp(STEPS, *pair) for pair in pairs])
    sources = gaussian_filter1d(delays, 2, axis=1, mode="nearest") + STEPS
    times = np.column_stack([old.marks, old.span, old.next_r])
    for row, source in zip(times, sources, strict=True):
        row += np.interp(row, source, STEPS - source)
    return replace(
        old,
        views=_sampled(old.views, sources),
        marks=times[:, :-3],
        span=times[:, -3:-1],
        next_r=times[:, -1],
    )


def _sampled(views: Singles, steps: Floats) -> Singles:
    """Every lead of each view, at that view's own fractional steps."""
    steps = steps.clip(0, LENGTH - 1.001)[:, None].astype(np.float32)
    whole = steps.astype(np.int64)
    places = whole + LENGTH * np.arange(views[..., 0].size).reshape(len(views), -1, 1)
    early, late = views.take(places), views.take(places + 1)
    return early + (late - early) * (steps % 1)


def _outside_qrs(knots: Floats) -> tuple[Singles, Singles]:
    onset, end = knots[:, 0], knots[:, 1]
    return 1 - _ramp(onset - 8, onset - 2), _ramp(end + 1, end + 14)


def _ramp(start: Floats, end: Floats) -> Singles:
    rise = np.clip((STEPS - _each(start)) / _each(np.maximum(end - start, 1)), 0, 1)
    return rise * rise * (3 - 2 * rise)


def _between(first: Floats, last: Floats) -> NDArray[np.bool_]:
    return (_each(first) <= STEPS) & (_each(last) >= STEPS)


def _each(values: NDArray[np.generic]) -> Singles:
    """One value for each view, whatever the lead and the time."""
    return values.astype(np.float32)[:, None, None]


def _sometimes(chance: float, count: int, random: Random) -> NDArray[np.bool_]:
    return random.random(count) < chance


def _factors(spread: float | Floats, shape: int | tuple[int, ...], random: Random) -> Singles:
    return np.exp(random.normal(0, spread, shape)).astype(np.float32)


def _signs(count: int, random: Random) -> Singles:
    return random.choice(np.array([-1, 1], np.float32), (count, 1 + FURTHER_LEADS, 1))
