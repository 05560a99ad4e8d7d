"""The features of a beat and the rule that weighs them, as ``model.label`` defines them."""

from ...model.contract import label as c
from ...model.contract.bank import FIELDS, GAIN_BITS, USE, Field
from ...model.contract.label import OCTAVE
from ...model.contract.messages import Label
from ..engine import Array, Value, Variable
from .workspace import Record, Workspace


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
        self.features = {
            name: p.variable(OCTAVE * (name == "usual_distance")) for name in c.FEATURES
        }
        self.log2, self._abs = p.function(self._log2), p.function(self._absolute)
        self._gain = p.variable(c.FIRST_GAIN)
        self._spread = p.variable(c.FIRST_SPREAD << c.SPREAD_FRACTION_BITS)
        self._mean_rr, self._rr, self._log_rr, self._step = (p.variable() for _ in range(4))
        self._one_spread, self._was_normal = p.variable(), p.variable()

    def _log2(self, value: Variable) -> Value:
        p, octaves, top = self._p, self._p.variable(), self._p.variable(1 << 14)
        octave = p.variable(OCTAVE)
        p.set(value, value.at_least(1))
        p.set(octaves, 14)
        with p.While(value < top):
            p.set(value, value + value)
            p.set(octaves, octaves - 1)
        p.set(value, value - top >> 4)
        return scaled((octave - value) * 22, value) + value + octaves * octave

    def _absolute(self, value: Variable) -> Value:
        with self._p.If(value < 0):
            self._p.set(value, -value)
        return value

    def _spreads(self, change: Variable) -> Value:
        """``SPREAD`` for each whole spread in a change of the interval."""
        p, count = self._p, self._p.variable()
        p.set(count, 0)
        with p.Loop(until=count == c.MOST_SPREADS // c.SPREAD):
            p.set(change, change - self._one_spread)
            with p.If(change < 0):
                p.Break()
            p.set(count, count + 1)
        return count * c.SPREAD

    def measure_rhythm(self, rr_before: Value, rr_after: Value, credit: Value) -> None:
        """Also sets the ``credit`` that the beat earns."""
        p, f, log2 = self._p, self.features, self.log2
        mean, log_mean, before, after, lead = (p.variable() for _ in range(5))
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
        p.set(f["prematurity"], spreads(lead))
        p.set(f["suddenness"], spreads(self._step))
        p.set(f["rebound"], spreads(after - before))
        with p.If(f["prematurity"] < c.RUN_SPREADS):
            p.set(f["in_run"], 0)
        with p.Elif(f["suddenness"] >= c.RUN_SPREADS):
            p.set(f["in_run"], OCTAVE)

        p.set(f["earliness"], lead.at_least(0).at_most(c.EARLINESS_LIMIT) * 4)
        p.set(self._beat[Field.EARLINESS], f["earliness"])
        p.set(f["pause"], (after - log_mean).at_least(-c.PAUSE_LIMIT).at_most(c.PAUSE_LIMIT) * 4)
        p.set(self._beat[Field.PAUSE], f["pause"])
        with p.If((lead < c.ON_TIME) & (after - before < c.ON_TIME)):
            p.set(credit, USE)

    def learn_rhythm(self, is_normal: Value) -> None:
        p, gain = self._p, self._p.variable()
        with p.If(self._gain > c.RHYTHM_GAIN):
            p.set(self._gain, self._gain - scaled(self._gain, self._gain))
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
        i, step, lag = self._i, layout.step, c.P_LAG * layout.step
        first, second, own, other = (p.variable() for _ in range(4))
        other_at = Array(FIELDS)

        def add_square(total: Value, difference: Value) -> None:
            p.set(own, difference)
            p.set(total, scaled(own, own) + total)
            with p.If(total < 0):
                p.set(total, 0x7FFF)

        p.set(first, layout.square_unit >> 2)
        p.set(second, layout.square_unit)
        p.set(i, layout.qrs_first)
        with p.While(i < layout.qrs_end - step):
            p.set(other, other_at[dominant.address + i + step])
            add_square(first, beat[i + (FIELDS + step)] - beat[i + FIELDS])
            add_square(second, beat[i + (FIELDS + step)] - other)
            p.set(i, i + step)
        p.set(beat[Field.STEEPNESS], log2(first))
        p.set(f["qrs_difference"], log2(second) - log2(Value.cast(layout.square_unit)))

        p.set(first, c.P_FLOOR)
        p.set(second, c.P_FLOOR)
        p.set(i, layout.p_first)
        with p.While(i < layout.qrs_first - 2 * lag):
            p.set(own, beat[i + (FIELDS + 2 * lag)] - beat[i + FIELDS] >> c.P_SHIFT)
            at = dominant.address + i
            p.set(other, other_at[at + 2 * lag] - other_at[at] >> c.P_SHIFT)
            p.set(first, self._abs(own + other) + first)
            p.set(second, self._abs(own - other) + second)
            p.set(i, i + lag)
        p.set(f["p_agreement"], log2(first) - log2(second))

        size = beat[Field.SIZE] - dominant[Field.SIZE]
        p.set(f["size"], size.at_least(-c.SIZE_LIMIT).at_most(c.SIZE_LIMIT))
        p.set(f["size_gap"], self._abs(f["size"]))
        p.set(f["steepness"], beat[Field.STEEPNESS] - dominant[Field.STEEPNESS])

    def log_distance(self, distance: Variable) -> Value:
        p, unit = self._p, self._layout.distance_unit
        p.set(distance, distance + unit)
        with p.If(distance < 0):
            p.set(distance, 0x7FFF)
        return self.log2(distance) - self.log2(Value.cast(unit))

    def measure_family(self, family: Record, dominant: Record) -> None:
        p, f, log2 = self._p, self.features, self.log2
        p.set(f["family_steepness"], family[Field.STEEPNESS] - dominant[Field.STEEPNESS])
        p.set(f["family_earliness"], family[Field.EARLINESS])
        p.set(f["family_pause"], family[Field.PAUSE])
        for name, field in (("family_credit", Field.CREDIT), ("family_uses", Field.USES)):
            p.set(f[name], log2(family[field] + USE) - log2(dominant[field] + USE))

    def decide(self, family: Record, verdict: Value) -> None:
        p, score = self._p, self._p.variable()
        p.set(verdict, Label.N)
        for label, field in ((Label.S, Field.S_BIAS), (Label.V, Field.V_BIAS)):
            weights = c.weights()[label.name]
            p.set(score, family[field] + weights["bias"])
            for name, feature in self.features.items():
                if weight := weights.get(name):
                    p.set(score, scaled(Value.cast(weight), feature) + score)
            with p.If(score >= 0):
                p.set(verdict, label)
        with p.If(family[Field.ENROLLED] == 1 + Label.Q):
            p.set(verdict, Label.Q)
