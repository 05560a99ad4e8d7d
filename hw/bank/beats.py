"""The way of a beat through the bank, as ``model.bank`` defines it."""

from amaranth import signed

from beatwarp.hw import payloads
from beatwarp.hw.bank.label import Labeller, scaled, shifted
from beatwarp.hw.bank.workspace import Record, Workspace
from beatwarp.hw.engine import Value
from beatwarp.model.contract import bank as c
from beatwarp.model.contract.bank import FIELDS, Field
from beatwarp.model.contract.label import NORMAL_MARGIN, OCTAVE, RIVAL_SHIFT
from beatwarp.model.contract.messages import EVENT_INFO, TIMING_WORDS, Label
from beatwarp.model.contract.tables import ROOT_BITS


def _flag(name: str) -> int:
    return 1 << EVENT_INFO[name][0]


class Beats:
    """Works beside the scan where it can, and learns only after the event is sent."""

    def __init__(self, workspace: Workspace) -> None:
        self._w, p = workspace, workspace.program
        self._p = p
        self._used, self._dominant_slot = workspace.register("used"), workspace.register("dominant")
        # A beat is kept as a family of its own that is yet to be used.
        self._beat = p.array(workspace.record_words)
        self._labeller = Labeller(workspace, self._beat)
        self._features = self._labeller.features
        self._timing = {name: p.variable() for name in TIMING_WORDS}
        self._family, self._dominant = Record(p.variable()), Record(p.variable())
        self._home, self._has_dominant = Record(p.variable()), p.variable()
        self._slot, self._vacancy, self._last_slot = p.variable(), p.variable(), p.variable()
        self._distance, self._credit, self._fate = p.variable(), p.variable(), p.variable()
        self._is_unjudged, self._novelty = p.variable(), p.variable()

    def process(self) -> None:
        self._receive()
        self._find_vacancy()
        self._match()
        self._send_event()
        self._learn_the_usual()
        with self._p.If(self._fate != _flag("stray")):
            self._learn_template()
            with self._p.If((self._is_unjudged == 0) | (self._features["is_new"] == 0)):
                self._count_use()
        self._decay()

    def _receive(self) -> None:
        p, i, beat, labeller = self._p, self._w.i, self._beat, self._labeller
        timing, samples = p.stream_in("timing"), p.stream_in("beat", signed(15))
        for word in self._timing.values():
            p.set(word, timing)
        p.set(self._credit, c.EARLY_CREDIT)
        labeller.measure_rhythm(self._timing["rr_before"], self._timing["rr_after"], self._credit)
        p.set(beat[Field.SIZE], labeller.log2(p.stream_in("amplitude", ROOT_BITS)))
        p.set(i, 0)
        with p.Loop(until=i == self._w.config.beat_samples):
            p.set(beat[i + FIELDS], samples)
            p.set(i, i + 1)
        p.set(self._dominant.address, beat.base)
        p.set(self._has_dominant, 0)
        with p.If(self._dominant_slot < self._used):
            p.set(self._has_dominant, 1)
            p.set(self._dominant.address, self._w.address_of(self._dominant_slot))
        labeller.measure_shape(self._dominant)

    def _find_vacancy(self) -> None:
        p, i, slots, record = self._p, self._w.i, self._w.config.slots, self._family
        fewest = p.variable()
        p.set(self._vacancy, self._used)
        p.set(fewest, 1)
        with p.If(self._used == slots):
            p.set(self._vacancy, -1)
            p.set(fewest, c.RECORD_LIMIT)
        p.set(i, 0)
        with p.While(i != self._used):
            p.set(record.address, self._w.address_of(i))
            may_go = (record[Field.ENROLLED] == 0) & (i != self._dominant_slot)
            with p.If((record[Field.USES] < fewest) & may_go):
                p.set(fewest, record[Field.USES])
                p.set(self._vacancy, i)
            p.set(i, i + 1)

    def _match(self) -> None:
        p, f, config = self._p, self._features, self._w.config
        log_distance = p.function(self._labeller.log_distance)
        p.set(self._slot, p.stream_in("match_slot", payloads.slot(config)))
        watched = p.wire_in("match_watched", config.sum_bits)
        p.set(f["dominant_distance"], log_distance(watched * self._has_dominant))
        p.set(self._distance, p.stream_in("match_distance", config.sum_bits))
        p.set(f["nearest_distance"], log_distance(self._distance * self._has_dominant))

        p.set(f["is_new"], 0)
        p.set(f["repeats"], 0)
        with p.If((self._used == 0) | (self._distance > self._w.register("family_threshold"))):
            p.set(f["is_new"], OCTAVE)
            p.set(self._family.address, self._beat.base)
        with p.Else():
            p.set(self._family.address, self._w.address_of(self._slot))
            with p.If(self._slot == self._last_slot):
                p.set(f["repeats"], OCTAVE)
        self._labeller.measure_family(self._family, self._dominant)

    def _send_event(self) -> None:
        p, fate, events = self._p, self._fate, self._p.stream_out("events")
        verdict, until_trial = p.variable(), p.variable()
        self._labeller.decide(self._family, verdict)
        p.set(fate, 0)
        p.set(self._is_unjudged, 0)
        noise = (self._timing["noise"] + self._novelty).at_most(c.NOISE_MAX)
        is_noisy = noise >= self._w.register("noise_threshold")
        with p.If((self._family[Field.USES] < c.YOUNG_USES) & is_noisy):
            p.set(verdict, Label.Q)
            p.set(self._is_unjudged, Label.Q)
        with p.If(self._features["is_new"] != 0):
            with p.If(self._is_unjudged != 0):
                p.set(until_trial, until_trial - 1)
                with p.If(until_trial < 0):
                    p.set(until_trial, c.TRIAL_BEATS - 1)
                with p.Else():
                    p.set(self._vacancy, -1)
            with p.If(self._vacancy < 0):
                p.set(fate, _flag("stray"))
            with p.Else():
                p.set(self._slot, self._vacancy)
                p.set(fate, _flag("founded"))
        with p.If(self._timing["rr_before"] == 0):
            p.set(verdict, verdict + _flag("after_gap") // _flag("label"))
        p.set(events, self._timing["time_low"])
        p.set(events, self._timing["time_high"])
        p.set(events, self._distance)
        p.set(events, verdict * _flag("label") + fate + self._slot)

    def _learn_the_usual(self) -> None:
        p, f = self._p, self._features
        usual, excess, is_normal = f["usual_distance"], p.variable(), p.variable()
        novelty = f["is_new"].at_most(c.NOISE_MAX)
        p.set(self._novelty, shifted(novelty - self._novelty, c.NOVELTY_SHIFT) + self._novelty)
        p.set(f["last_distance"], f["nearest_distance"])
        p.set(is_normal, 1)
        p.set(excess, f["dominant_distance"] - usual)
        with p.If((f["is_new"] == 0) & (self._slot == self._dominant_slot)):
            p.set(usual, (excess >> c.USUAL_SHIFT) + usual)
        with p.Elif(excess >= NORMAL_MARGIN):
            p.set(is_normal, 0)
        with p.If(self._is_unjudged == 0):
            self._labeller.learn_rhythm(is_normal)

    def _learn_template(self) -> None:
        """A new family's old words are the beat's own, so the same steps found it."""
        p, w, i, old = self._p, self._w, self._w.i, self._family
        family, gain, word = self._home, p.variable(), p.variable()
        p.set(w.load_slot, self._slot)
        p.set(family.address, w.address_of(self._slot))
        p.set(self._used, (self._slot + 1).at_least(self._used))
        p.set(gain, c.SETTLED_GAIN)
        with p.If(old[Field.USES] < c.YOUNG_USES):
            p.set(gain, c.YOUNG_GAIN)
        with p.If(old[Field.ENROLLED] > 1 + Label.S):
            p.set(gain, 0)
        p.set(i, 0)
        with p.Loop(until=i == w.record_words):
            p.set(word, old[i])
            with p.If(i >= Field.SIZE):
                p.set(word, scaled(self._beat[i] - word, gain) + word)
            w.store(family, word)
            p.set(i, i + 1)

    def _count_use(self) -> None:
        p, family, credit = self._p, self._home, self._dominant[Field.CREDIT]
        p.set(self._last_slot, self._slot)
        with p.If((self._credit == c.USE) & self._labeller.is_rival()):
            p.set(credit, scaled(Value.cast(-1 << c.GAIN_BITS - RIVAL_SHIFT), credit) + credit)
        p.set(family[Field.USES], family[Field.USES] + c.USE)
        with p.If(family[Field.ENROLLED] <= 1 + Label.S):
            p.set(family[Field.CREDIT], family[Field.CREDIT] + self._credit)
        with p.If(
            (self._has_dominant == 0) | (family[Field.CREDIT] > self._dominant[Field.CREDIT])
        ):
            p.set(self._dominant_slot, self._slot)

    def _decay(self) -> None:
        p, i, record = self._p, self._w.i, self._family
        beats = p.variable()
        p.set(beats, beats + 1)
        with p.If(beats == c.DECAY_BEATS):
            p.set(beats, 0)
            p.set(i, 0)
            with p.While(i != self._used):
                p.set(record.address, self._w.address_of(i))
                for field in (Field.USES, Field.CREDIT):
                    p.set(record[field], (record[field] >> c.DECAY_SHIFT) * -1 + record[field])
                p.set(i, i + 1)
