"""What is measured of a beat for the network, as ``model.label`` defines them."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import signed

from beatwarp.hw.bank.workspace import Record, Workspace
from beatwarp.hw.engine import Array, Condition, Value, Variable
from beatwarp.model.contract import label as c
from beatwarp.model.contract.bank import FIELDS, GAIN_BITS, USE, Field
from beatwarp.model.contract.label import OCTAVE
from beatwarp.model.contract.messages import ATRIAL_LEVELS, ATRIAL_SHIFT, ATRIAL_STEP, Label
from beatwarp.model.contract.network import ONE, SCORES


def scaled(value: Value, gain: Value | int) -> Value:
    return value.times(gain, GAIN_BITS)


def shifted(value: Value, bits: int) -> Value:
    """``value >> bits`` by the multiplier, which spares a shifter."""
    return scaled(value, 1 << GAIN_BITS - bits)


class Labeller:
    """Each method writes one step of the program."""

    def __init__(self, workspace: Workspace, beat: Array) -> None:
        p = self._p = workspace.program
        self._i, self._beat, self._layout = workspace.i, beat, c.Layout.of(workspace.config)
        self._samples = workspace.config.beat_samples
        firsts = [OCTAVE * (name == "usual_distance") for name in c.FEATURES]
        self._vector = p.array("features", len(c.FEATURES), firsts)
        self.features = {name: self._vector[at] for at, name in enumerate(c.FEATURES)}
        self._evidence = p.stream_out("evidence", signed(16))
        self.log2 = p.function(self._log2)
        self._gain = p.variable("gain", init=c.FIRST_GAIN)
        self._spread = p.variable("spread", init=c.FIRST_SPREAD << c.SPREAD_FRACTION_BITS)
        self._mean_rr, self._log_rr = p.variables("mean_rr", "log_rr")
        self._has_begun, self._in_run = p.variables("has_begun", "in_run")
        # Of the interval before this beat: it, its log, and how much shorter it is than the last.
        self._rr, self._before, self._step = p.variables("rr", "before", "step")
        self._one_spread, self._was_normal = p.variables("one_spread", "was_normal")

    def _log2(self, value: Variable) -> Value:
        """Doubles the value until its top bit is the sign. The ten bits below are the fraction."""
        p, doublings = self._p, self._p.variable("doublings")
        p.set(value, value.at_least(1))
        p.set(doublings, 0)
        with p.hot(), p.Loop(until=value < 0):
            p.add(doublings)
            p.set(value, value * 2)
        # As a signed number it is the fraction less an octave. A parabola bends it to the curve.
        p.set(value, shifted(value, 5))
        p.add(value, scaled((value + OCTAVE) * -22, value))
        return (16 - doublings) * OCTAVE + value

    def _spreads(self, change: Variable) -> Value:
        """``SPREAD`` for each whole spread in a change of the interval."""
        p, count = self._p, self._p.variable("count")
        p.set(count, 0)
        with p.Loop(until=count == c.MOST_SPREADS // c.SPREAD):
            with p.If(change < self._one_spread):
                p.Break()
            p.set(change, change - self._one_spread)
            p.add(count)
        return count * c.SPREAD

    def measure_rhythm(self, rr_before: Value, rr_after: Value, credit: Value) -> None:
        """Also sets the ``credit`` that the beat earns. Only ``learn_rhythm`` keeps anything."""
        p, f, log2 = self._p, self.features, self.log2
        mean, log_mean, after, lead = p.variables("mean", "log_mean", "after", "lead")
        before = self._before
        spreads = p.function(self._spreads)

        def known(rr: Variable) -> Value:
            with p.If(rr == 0):
                p.set(rr, mean)
            p.set(self._rr, rr.at_most(c.SLOWEST_RR))
            return log2(self._rr)

        log_interval = p.function(known)
        with p.If(self._has_begun == 0):
            p.set(mean, c.FIRST_RR)
            p.set(self._log_rr, log_interval(rr_after))
            p.set(self._mean_rr, self._rr * (1 << c.RR_FRACTION_BITS))
        p.set(mean, shifted(self._mean_rr, c.RR_FRACTION_BITS))
        p.set(log_mean, log2(mean))
        p.set(after, log_interval(rr_after))
        p.set(before, log_interval(rr_before))
        p.set(self._step, self._log_rr - before)
        p.set(self._one_spread, (self._spread >> c.SPREAD_FRACTION_BITS) + c.SPREAD_FLOOR)
        p.set(lead, log_mean - before)

        p.set(f["mean_rr"], log_mean - c.USUAL_LOG_RR)
        p.set(f["spread"], log2(self._one_spread) - c.USUAL_LOG_SPREAD)
        p.set(f["rebound"], spreads(after - before))
        p.set(f["prematurity"], spreads(lead))
        p.set(f["in_run"], 0)
        goes_on = (self._in_run != 0) | (spreads(self._step) >= c.RUN_SPREADS)
        with p.If((f["prematurity"] >= c.RUN_SPREADS) & goes_on):
            p.set(f["in_run"], OCTAVE)

        p.set(f["earliness"], lead.at_least(-OCTAVE).at_most(OCTAVE) * 4)
        p.set(
            self._beat[Field.EARLINESS], f["earliness"].at_least(0).at_most(4 * c.EARLINESS_LIMIT)
        )
        p.set(f["pause"], (after - log_mean).at_least(-c.PAUSE_LIMIT).at_most(c.PAUSE_LIMIT) * 4)
        p.set(self._beat[Field.PAUSE], f["pause"])
        with p.If((lead < c.ON_TIME) & (after - before < c.ON_TIME)):
            p.set(credit, USE)

    def learn_rhythm(self, is_trusted: Condition, is_normal: Value) -> None:
        p, f = self._p, self.features
        p.set(self._log_rr, self._before)
        p.set(self._has_begun, 1)
        p.set(self._in_run, f["in_run"])
        p.set(f["earlier_earliness"], f["last_earliness"])
        p.set(f["last_earliness"], f["earliness"])
        with p.If(is_trusted):
            self._learn_mean_and_spread(is_normal)

    def _learn_mean_and_spread(self, is_normal: Value) -> None:
        p, gain = self._p, self._p.variable("rr_gain")
        with p.If(self._gain > c.RHYTHM_GAIN):
            p.add(self._gain, scaled(self._gain, self._gain) * -1)
            p.set(gain, self._gain)
        with p.Elif(self.features["in_run"] != 0):
            p.set(gain, c.RUN_GAIN)
        with p.Else():
            p.set(gain, c.RHYTHM_GAIN)
        error = self._rr * (1 << c.RR_FRACTION_BITS) - self._mean_rr
        p.set(self._mean_rr, scaled(error, gain) + self._mean_rr)
        with p.If((is_normal != 0) & (self._was_normal != 0)):
            size = (self._step * -1).at_least(self._step)
            change = size.at_most(self._one_spread * 2).at_most(c.SPREAD_STEP_LIMIT)
            error = change * (1 << c.SPREAD_FRACTION_BITS) - self._spread
            p.set(self._spread, scaled(error, self._gain) + self._spread)
        p.set(self._was_normal, is_normal)

    def send_wave(self, dominant: Record) -> None:
        p, i, layout = self._p, self._i, self._layout
        gain, usual = p.variables("wave_gain", "usual")
        p.set(gain, layout.wave_gain)
        with p.If(dominant[FIELDS + layout.wave_first + c.WAVE_BEFORE * layout.step] < 0):
            p.set(gain, -layout.wave_gain)
        end, last = layout.wave_first + c.WAVE_POINTS * layout.step, self._samples - 1
        with self._steps(layout.wave_first, end, layout.step):
            at = i
            if layout.wave_first < 0 or end - layout.step > last:
                p.set(at := p.variable("inside"), i.at_least(0).at_most(last))
            p.set(usual, p.memory[dominant.address + at + FIELDS])
            p.set(self._evidence, scaled(self._beat[at + FIELDS] - usual, gain))
            p.set(self._evidence, scaled(usual, gain))

    def measure_size(self, dominant: Record) -> None:
        """The beat's steepness, and its size against the dominant family's."""
        p, beat, layout, i = self._p, self._beat, self._layout, self._i
        total, slope = p.variables("slopes", "slope")
        # The total is kept less WORD_MAX, so that it saturates at 0.
        p.set(total, (layout.square_unit >> 1) - c.WORD_MAX)
        with self._steps(layout.qrs_first, layout.qrs_end - 2 * layout.step, layout.step):
            p.set(slope, beat[i + (FIELDS + layout.step)] - beat[i + FIELDS])
            p.set(total, (scaled(slope, slope) + total).at_most(0))
        p.set(beat[Field.STEEPNESS], self.log2(total + c.WORD_MAX) - layout.log_square_unit)
        gap = beat[Field.SIZE] - dominant[Field.SIZE]
        p.set(self.features["size_gap"], gap.at_least(-c.SIZE_LIMIT).at_most(c.SIZE_LIMIT))

    def send_features(self) -> None:
        with self._steps(0, len(c.FEATURES), step=1):
            self._p.set(self._evidence, self._vector[self._i])

    @contextmanager
    def _steps(self, first: int, end: int, step: int) -> Iterator[None]:
        p, i = self._p, self._i
        p.set(i, first)
        # Testing after a round is shorter, but needs a first round.
        loop = p.Loop(until=i >= end) if first < end else p.While(i < end)
        with p.hot(), loop:
            yield
            p.add(i, step)

    def log_distance(self, distance: Value) -> Value:
        unit = self._layout.distance_unit
        total = distance.at_most(c.WORD_MAX - unit) + unit
        return self.log2(total) - self._layout.log_distance_unit

    def measure_family(self, family: Record, dominant: Record) -> None:
        p, f, log2 = self._p, self.features, self.log2
        p.set(f["family_steepness"], family[Field.STEEPNESS] - dominant[Field.STEEPNESS])
        p.set(f["family_earliness"], family[Field.EARLINESS])
        p.set(f["family_pause"], family[Field.PAUSE])
        log_ratio = p.function(lambda at: log2(family[at] + USE) - log2(dominant[at] + USE))
        p.set(f["family_credit"], log_ratio(Field.CREDIT))
        p.set(f["family_uses"], log_ratio(Field.USES))

    def is_rival(self) -> Condition:
        f = self.features
        is_far = f["dominant_distance"] >= c.RIVAL_DISTANCE
        return (f["repeats"] != 0) & is_far & (f["family_steepness"] >= c.RIVAL_STEEPNESS)

    def decide(self, family: Record, is_lost: Condition, label: Value) -> Value:
        """Waits for the scores. Of those that say yes, the first in ``SCORES`` wins.

        Gives the atrial level, in its place in an event's ``info`` word.
        """
        p, scores = self._p, self._p.stream_in("scores", signed(16))
        v, s, noise, fibrillation = p.variables(*(f"{name}_score" for name in SCORES))
        for score in (v, s, noise, fibrillation):
            p.set(score, scaled(scores, (c.LOGIT << GAIN_BITS) // ONE))
        p.set(label, Label.N)
        with p.If((noise >= 0) | is_lost):
            p.set(label, Label.Q)
        with p.If(s + family[Field.S_BIAS] >= 0):
            p.set(label, Label.S)
        with p.If(v + family[Field.V_BIAS] >= 0):
            p.set(label, Label.V)
        step = ATRIAL_STEP * c.LOGIT
        reach = step * ATRIAL_LEVELS // 2
        steps = fibrillation.at_least(-reach).at_most(reach - 1) + reach & -step
        return steps * ((1 << ATRIAL_SHIFT) // step)
