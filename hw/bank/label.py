"""The features of a beat and the rule that weighs them, as ``model.label`` defines them."""

from collections.abc import Iterator
from contextlib import contextmanager

from beatwarp.hw.bank.workspace import Record, Workspace
from beatwarp.hw.engine import Array, Condition, Value, Variable
from beatwarp.model.contract import label as c
from beatwarp.model.contract.bank import FIELDS, GAIN_BITS, USE, Field
from beatwarp.model.contract.label import OCTAVE
from beatwarp.model.contract.messages import Label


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
        firsts = [OCTAVE * (name == "usual_distance") for name in c.FEATURES]
        self._vector = p.array("features", len(c.FEATURES), firsts)
        self.features = {name: self._vector[at] for at, name in enumerate(c.FEATURES)}
        self.log2, self._abs = p.function(self._log2), p.function(self._absolute)
        self._gain = p.variable("gain", init=c.FIRST_GAIN)
        self._spread = p.variable("spread", init=c.FIRST_SPREAD << c.SPREAD_FRACTION_BITS)
        self._mean_rr, self._rr, self._log_rr, self._step = p.variables(
            "mean_rr", "rr", "log_rr", "step"
        )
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

    def _absolute(self, value: Variable) -> Value:
        return (value * -1).at_least(value)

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
        """Also sets the ``credit`` that the beat earns."""
        p, f, log2 = self._p, self.features, self.log2
        mean, log_mean, before, after, lead = p.variables(
            "mean", "log_mean", "before", "after", "lead"
        )
        spreads = p.function(self._spreads)

        def known(rr: Variable) -> Value:
            with p.If(rr == 0):
                p.set(rr, mean)
            p.set(self._rr, rr.at_most(c.SLOWEST_RR))
            return log2(self._rr)

        log_interval = p.function(known)
        with p.If(self._mean_rr == 0):
            p.set(mean, c.FIRST_RR)
            p.set(self._log_rr, log_interval(rr_after))
            p.set(self._mean_rr, self._rr * (1 << c.RR_FRACTION_BITS))
        p.set(mean, shifted(self._mean_rr, c.RR_FRACTION_BITS))
        p.set(log_mean, log2(mean))
        p.set(after, log_interval(rr_after))
        p.set(before, log_interval(rr_before))
        p.set(self._step, self._log_rr - before)
        p.set(self._log_rr, before)

        p.set(self._one_spread, (self._spread >> c.SPREAD_FRACTION_BITS) + c.SPREAD_FLOOR)
        p.set(lead, log_mean - before)
        p.set(f["rebound"], spreads(after - before))
        p.set(f["prematurity"], spreads(lead))
        with p.If(f["prematurity"] < c.RUN_SPREADS):
            p.set(f["in_run"], 0)
        with p.Elif(spreads(self._step) >= c.RUN_SPREADS):
            p.set(f["in_run"], OCTAVE)

        p.set(f["last_earliness"], f["earliness"])
        p.set(f["earliness"], lead.at_least(0).at_most(c.EARLINESS_LIMIT) * 4)
        p.set(self._beat[Field.EARLINESS], f["earliness"])
        p.set(f["pause"], (after - log_mean).at_least(-c.PAUSE_LIMIT).at_most(c.PAUSE_LIMIT) * 4)
        p.set(self._beat[Field.PAUSE], f["pause"])
        p.set(f["next_earliness"], (f["pause"] * -1).at_least(0))
        with p.If((lead < c.ON_TIME) & (after - before < c.ON_TIME)):
            p.set(credit, USE)

    def learn_rhythm(self, is_normal: Value) -> None:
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
            change = (
                self._abs(self._step).at_most(self._one_spread * 2).at_most(c.SPREAD_STEP_LIMIT)
            )
            error = change * (1 << c.SPREAD_FRACTION_BITS) - self._spread
            p.set(self._spread, scaled(error, self._gain) + self._spread)
        p.set(self._was_normal, is_normal)

    def measure_shape(self, dominant: Record) -> None:
        p, f, log2, beat, layout = self._p, self.features, self.log2, self._beat, self._layout
        i, step = self._i, layout.step

        def own(ahead: int) -> Value:
            return beat[i + FIELDS + ahead * step]

        def other(ahead: int) -> Value:
            return p.memory[dominant.address + i + (FIELDS + ahead * step)]

        slopes, bends, slope_gaps = p.variables("slopes", "bends", "slope_gaps")
        mine, theirs = p.variables("mine", "theirs")

        def add_square(total: Value, difference: Value, kept_in: Value) -> None:
            """A total is kept less ``WORD_MAX``, so that it saturates at 0."""
            p.set(kept_in, difference)
            p.set(total, (scaled(kept_in, kept_in) + total).at_most(0))

        for total in (slopes, bends, slope_gaps):
            p.set(total, (layout.square_unit >> 1) - c.WORD_MAX)
        with self._steps(layout.qrs_first, layout.qrs_end - 2 * step):
            add_square(slopes, own(1) - own(0), mine)
            add_square(bends, own(2) - own(1) - mine, theirs)
            add_square(slope_gaps, other(1) - other(0) - mine, theirs)
        log_squares = p.function(lambda total: log2(total + c.WORD_MAX) - layout.log_square_unit)
        p.set(beat[Field.STEEPNESS], log_squares(slopes))
        p.set(f["sharpness"], log_squares(bends))
        p.set(f["slope_difference"], log_squares(slope_gaps))
        p.set(
            f["size_gap"], self._abs(dominant[Field.SIZE] - beat[Field.SIZE]).at_most(c.SIZE_LIMIT)
        )

        alike, unlike = p.variables("alike", "unlike")
        for total in (alike, unlike):
            p.set(total, c.P_FLOOR)
        with self._steps(layout.p_first, layout.qrs_first - 2 * step):
            p.set(theirs, other(2) - other(0) >> c.P_SHIFT)
            p.set(mine, own(2) - own(0) >> c.P_SHIFT)
            p.set(alike, self._abs(mine + theirs) + alike)
            p.set(unlike, self._abs(mine - theirs) + unlike)
        p.set(f["p_agreement"], log2(alike) - log2(unlike))

    @contextmanager
    def _steps(self, first: int, end: int) -> Iterator[None]:
        p, i = self._p, self._i
        p.set(i, first)
        # Testing after a round is shorter, but needs a first round.
        loop = p.Loop(until=i >= end) if first < end else p.While(i < end)
        with p.hot(), loop:
            yield
            p.add(i, self._layout.step)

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

    def decide(self, family: Record, verdict: Value) -> None:
        p, i, count = self._p, self._i, len(c.FEATURES)
        scores = {label: p.variable(f"{label.name}_score") for label in (Label.S, Label.V)}
        rows = {label: c.weights()[label.name] for label in scores}
        for label, field in ((Label.S, Field.S_BIAS), (Label.V, Field.V_BIAS)):
            p.set(scores[label], family[field] + rows[label]["bias"])
        p.set(i, count)
        with p.Loop(until=i == 0):
            p.add(i, -1)
            for label, score in scores.items():
                row = [rows[label].get(name, 0) for name in c.FEATURES]
                weights = p.array(f"{label.name}_weights", count, row)
                p.set(score, scaled(self._vector[i], weights[i]) + score)
        p.set(verdict, Label.N)
        for label, score in scores.items():
            with p.If(score >= 0):
                p.set(verdict, label)
        with p.If(family[Field.ENROLLED] == 1 + Label.Q):
            p.set(verdict, Label.Q)
