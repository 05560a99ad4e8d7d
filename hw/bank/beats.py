"""The way of a beat through the bank, as ``model.bank`` defines it."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import signed

from beatwarp.hw import payloads
from beatwarp.hw.bank.label import Labeller, scaled, shifted
from beatwarp.hw.bank.workspace import Record, Workspace
from beatwarp.hw.engine import Condition, Value
from beatwarp.model.contract import bank as c
from beatwarp.model.contract.bank import FIELDS, Field
from beatwarp.model.contract.detector import NOISY
from beatwarp.model.contract.label import (
    NOISE_STEP,
    NORMAL_MARGIN,
    OCTAVE,
    RIVAL_SHIFT,
    WORD_MAX,
)
from beatwarp.model.contract.messages import EVENT_INFO, PROMPT_INFO, TIMING_WORDS, Label
from beatwarp.model.contract.tables import ROOT_BITS

_LABEL, _FOUNDED, _STRAY, _AFTER_GAP = (
    1 << EVENT_INFO[name][0] for name in ("label", "founded", "stray", "after_gap")
)
"""The lowest bit of each in an event's ``info`` word."""
_NO_SLOT = -1
_LAST_THAT_LEARNS = 1 + Label.S
"""A family whose ``ENROLLED`` is higher, so V or Q, holds still and earns no credit."""


class Beats:
    """Writes the steps of one beat. A feature that is a flag holds 0 or ``OCTAVE``."""

    def __init__(self, workspace: Workspace) -> None:
        self._w, p = workspace, workspace.program
        self._p = p
        self._used, self._dominant_slot = workspace.register("used"), workspace.register("dominant")

        # The beat is kept as a record with no uses. It stands in for a family that does not exist,
        # so neither an empty bank nor a new shape needs steps of its own.
        self._beat = p.array("beat", workspace.record_words)
        self._timing_words = p.array("timing", len(TIMING_WORDS))
        self._timing = {name: self._timing_words[at] for at, name in enumerate(TIMING_WORDS)}
        self._labeller = Labeller(workspace, self._beat)
        self.features = self._labeller.features

        # The wearer's normal family and the beat's family as it was, or else the beat for either.
        self._dominant, self._family = workspace.record("dominant"), workspace.record("family")
        self._has_dominant = p.variable("has_dominant")
        # The slot that the beat joins or founds, and the one that a new family may take.
        self._slot, self._vacancy = p.variables("slot", "vacancy")
        self._distance, self._credit = p.variables("distance", "credit")
        # The log of the distance over the usual one, and the detector's noise plus the novelty.
        self._excess, self._noise = p.variables("excess", "all_noise")
        # The fate is 0, _FOUNDED, _STRAY or PROMPT_INFO. A beat on trial is not counted as a use.
        self._fate, self._is_on_trial = p.variables("fate", "is_on_trial")
        self._label, self._is_young = p.variables("label", "is_young")
        # These last from beat to beat.
        self._last_slot, self._novelty = p.variables("last_slot", "novelty")

    def process(self) -> None:
        p, labeller = self._p, self._labeller
        self._receive()
        # The array scans meanwhile, and the network sums up the wave.
        self._find_dominant()
        labeller.send_wave(self._dominant)
        p.set(self._credit, c.EARLY_CREDIT)
        labeller.measure_rhythm(self._timing["rr_before"], self._timing["rr_after"], self._credit)
        labeller.measure_size(self._dominant)
        self._measure_noise()
        self._find_vacancy()
        # The event waits for these.
        self._take_match()
        self._find_family()
        labeller.send_features()
        self._decide_fate()  # while the network works
        atrial = self._decide_label()
        is_prompt = self._timing["is_prompt"] != 0
        with p.If(~is_prompt | (self._label != Label.Q)):
            self._send_event(atrial)
        with p.If(~is_prompt):
            self._learn()

    def _learn(self) -> None:
        self._learn_the_wearer()
        with self._p.If(self._fate != _STRAY):
            self._learn_template()
            # With no uses, a family on trial is the next to go.
            with self._p.If(self._is_on_trial == 0):
                self._count_use()
        self._decay()

    @property
    def _is_trusted(self) -> Condition:
        """In noise, only the beat of a well-used family is."""
        return (self._is_young == 0) | (self._noise < NOISY)

    def _receive(self) -> None:
        """Takes the timing, the amplitude and the normalised beat."""
        p, i, beat, labeller = self._p, self._w.i, self._beat, self._labeller
        timing, samples = p.stream_in("timing"), p.stream_in("beat", signed(15))
        p.set(i, 0)
        with p.Loop(until=i == len(TIMING_WORDS)):
            p.set(self._timing_words[i], timing)
            p.add(i)
        p.set(beat[Field.SIZE], labeller.log2(p.stream_in("amplitude", ROOT_BITS)))
        p.set(i, 0)
        with p.hot(), p.Loop(until=i == self._w.config.beat_samples):
            p.set(beat[i + FIELDS], samples)
            p.add(i)

    def _find_dominant(self) -> None:
        p = self._p
        p.set(self._dominant.address, self._beat.base)
        p.set(self._has_dominant, 0)
        with p.If(self._dominant_slot < self._used):
            p.set(self._has_dominant, 1)
            p.set(self._dominant.address, self._w.address_of(self._dominant_slot))

    def _measure_noise(self) -> None:
        p, f, noise = self._p, self.features, self._timing["noise"]
        p.set(f["noise"], noise * NOISE_STEP)
        p.set(f["novelty"], self._novelty * NOISE_STEP)
        p.set(f["is_prompt"], self._timing["is_prompt"] * OCTAVE)
        p.set(self._noise, (noise + self._novelty).at_most(c.NOISE_MAX))

    @contextmanager
    def _each_family(self) -> Iterator[Record]:
        """Repeats the body for each slot in use, whose number is in ``i``."""
        p, i, record = self._p, self._w.i, self._w.record("each_family")
        p.set(i, 0)
        with p.hot(), p.While(i != self._used):
            p.set(record.address, self._w.address_of(i))
            yield record
            p.add(i)

    def _find_vacancy(self) -> None:
        """A family on trial, else an empty slot, else the first of the least used, else none."""
        p, slot, fewest = self._p, self._w.i, self._p.variable("fewest")
        # An empty slot counts as one use, which only a family on trial undercuts.
        p.set(self._vacancy, self._used)
        p.set(fewest, 1)
        with p.If(self._used == self._w.config.slots):
            p.set(self._vacancy, _NO_SLOT)
            p.set(fewest, c.RECORD_LIMIT)
        with self._each_family() as family:
            may_go = (family[Field.ENROLLED] == 0) & (slot != self._dominant_slot)
            with p.If((family[Field.USES] < fewest) & may_go):
                p.set(fewest, family[Field.USES])
                p.set(self._vacancy, slot)

    def _take_match(self) -> None:
        """Waits for the scan. Reading the distance ends the handshake, so it comes last."""
        p, f, config = self._p, self.features, self._w.config
        p.set(self._slot, p.stream_in("match_slot", payloads.slot(config)))
        # With no dominant family, both distances count as 0: a product is shorter than a branch.
        log_distance = p.function(
            lambda distance: self._labeller.log_distance(distance * self._has_dominant)
        )
        p.set(f["dominant_distance"], log_distance(p.wire_in("match_watched", config.sum_bits)))
        p.set(self._distance, p.stream_in("match_distance", config.sum_bits))
        p.set(f["nearest_distance"], log_distance(self._distance))

    def _find_family(self) -> None:
        p, f = self._p, self.features
        p.set(f["is_new"], 0)
        p.set(f["repeats"], 0)
        p.set(self._excess, f["nearest_distance"] - f["usual_distance"])
        with p.If(self._has_dominant == 0):  # then no distance is usual
            p.set(self._excess, WORD_MAX)
        is_beyond = self._distance > self._w.register("family_threshold")
        with p.If((self._used == 0) | (is_beyond & (self._excess > c.JOIN_MARGIN))):
            p.set(f["is_new"], OCTAVE)
            p.set(self._family.address, self._beat.base)
        with p.Else():
            p.set(self._family.address, self._w.address_of(self._slot))
            with p.If(self._slot == self._last_slot):
                p.set(f["repeats"], OCTAVE)
        self._labeller.measure_family(self._family, self._dominant)

    def _decide_fate(self) -> None:
        """A new shape founds a family in the vacancy, or is a stray."""
        p, until_trial = self._p, self._p.variable("until_trial")
        for word in (self._fate, self._is_on_trial, self._is_young):
            p.set(word, 0)
        with p.If(self._family[Field.USES] < c.YOUNG_USES):
            p.set(self._is_young, 1)
        with p.If(self._timing["is_prompt"] != 0):
            p.set(self._fate, PROMPT_INFO - (1 << 16))
        with p.Elif(self.features["is_new"] != 0):
            # Noise would fill the bank, so only one in TRIAL_BEATS of its beats gets the vacancy.
            with p.If(~self._is_trusted | (self._excess <= c.FOUND_MARGIN)):
                p.set(self._is_on_trial, 1)
                with p.If(until_trial == 0):
                    p.set(until_trial, c.TRIAL_BEATS)
                with p.Else():
                    p.set(self._vacancy, _NO_SLOT)
                p.add(until_trial, -1)
            with p.If(self._vacancy < 0):
                p.set(self._fate, _STRAY)
            with p.Else():
                p.set(self._slot, self._vacancy)
                p.set(self._fate, _FOUNDED)

    def _decide_label(self) -> Value:
        """The host can overrule the network with Q: for a family, or for rare shapes in noise."""
        is_lost = (self.features["is_new"] != 0) & (self._timing["noise"] == c.NOISE_MAX)
        atrial = self._labeller.decide(self._family, is_lost, self._label)
        is_too_noisy = (self._is_young != 0) & (self._noise >= self._w.register("noise_threshold"))
        with self._p.If(is_too_noisy | (self._family[Field.ENROLLED] == 1 + Label.Q)):
            self._p.set(self._label, Label.Q)
        return atrial

    def _send_event(self, atrial: Value) -> None:
        p, info, events = self._p, self._p.variable("info"), self._p.stream_out("events")
        p.set(info, self._label * _LABEL + self._fate + self._slot)
        with p.If(info >= 0):  # a prompt has no room for it
            p.add(info, atrial)
        with p.If(self._timing["rr_before"] == 0):
            p.add(info, _AFTER_GAP)
        for word in (self._timing["time_low"], self._timing["time_high"], self._distance, info):
            p.set(events, word)

    def _learn_the_wearer(self) -> None:
        """Follows the share of new shapes, the normal beats' usual distance, and the rhythm."""
        p, f = self._p, self.features
        excess, is_normal = p.variables("dominant_excess", "is_normal")
        novelty_now = f["is_new"].at_most(c.NOISE_MAX)
        p.add(self._novelty, shifted(novelty_now - self._novelty, c.NOVELTY_SHIFT))
        p.set(f["last_distance"], f["nearest_distance"])

        p.set(is_normal, 1)
        p.set(excess, f["dominant_distance"] - f["usual_distance"])
        with p.If((f["is_new"] == 0) & (self._slot == self._dominant_slot)):
            p.add(f["usual_distance"], excess >> c.USUAL_SHIFT)
        with p.Elif(excess >= NORMAL_MARGIN):
            p.set(is_normal, 0)
        self._labeller.learn_rhythm(self._is_trusted, is_normal)

    def _learn_template(self) -> None:
        """Writes the family, pulled towards the beat, to its home and to the array.

        A new family's old words are the beat's own, so the same steps found it. A gain of 0 keeps
        a family that must hold still.
        """
        p, w, i, old = self._p, self._w, self._w.i, self._family
        gain, word = p.variables("template_gain", "word")
        w.open(self._slot)
        p.set(self._used, (self._slot + 1).at_least(self._used))
        p.set(gain, c.SETTLED_GAIN)
        with p.If(old[Field.USES] < c.YOUNG_USES):
            p.set(gain, c.YOUNG_GAIN)
        with p.If(old[Field.ENROLLED] > _LAST_THAT_LEARNS):
            p.set(gain, 0)
        p.set(i, 0)
        with p.hot(), p.Loop(until=i == w.record_words):
            p.set(word, old[i])
            with p.If(i >= Field.SIZE):  # the fields before it are no means, and are only copied
                p.add(word, scaled(self._beat[i] - word, gain))
            w.store(word)
            p.add(i)

    def _count_use(self) -> None:
        """The family gains a use and some credit, and with the most credit it is dominant."""
        p, family, dominant_credit = self._p, self._w.home, self._dominant[Field.CREDIT]
        p.set(self._last_slot, self._slot)
        is_on_time = self._credit == c.USE
        with p.If(is_on_time & self._labeller.is_rival()):
            # A negative gain rounds down as the model's -credit >> RIVAL_SHIFT does.
            p.add(dominant_credit, scaled(dominant_credit, -(1 << c.GAIN_BITS) >> RIVAL_SHIFT))
        p.add(family[Field.USES], c.USE)
        with p.If(family[Field.ENROLLED] <= _LAST_THAT_LEARNS):
            p.add(family[Field.CREDIT], self._credit)
        with p.If((self._has_dominant == 0) | (dominant_credit < family[Field.CREDIT])):
            p.set(self._dominant_slot, self._slot)

    def _decay(self) -> None:
        """Every ``DECAY_BEATS``, all families forget a part of their uses and their credit."""
        p, beats = self._p, self._p.variable("beats_since_decay")
        p.add(beats)
        with p.If(beats == c.DECAY_BEATS):
            p.set(beats, 0)
            with self._each_family() as family:
                for word in (family[Field.USES], family[Field.CREDIT]):
                    # Adding the negative is shorter than subtracting what has to be worked out.
                    p.add(word, (word >> c.DECAY_SHIFT) * -1)
