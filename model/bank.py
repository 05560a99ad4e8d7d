"""The template bank: finds each beat's family, labels the beat, and learns from it."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model import label, network
from beatwarp.model.array import scan
from beatwarp.model.contract import bank as c
from beatwarp.model.contract.bank import FIELDS, GAIN_BITS, Field
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.detector import NOISY
from beatwarp.model.contract.label import (
    FEATURES,
    FIRST_GAIN,
    FIRST_SPREAD,
    NOISE_STEP,
    NORMAL_MARGIN,
    OCTAVE,
    RIVAL_SHIFT,
    SIZE_LIMIT,
    SPREAD_FRACTION_BITS,
    WORD_MAX,
    Layout,
)
from beatwarp.model.contract.messages import EVENT, Label
from beatwarp.model.contract.network import EVIDENCE_WORDS, SCORES, WAVE_WORDS
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from beatwarp.model.label import Record
from beatwarp.model.nearest import nearest

_NAMES = {register.address: register.name for register in CORE_REGISTERS + c.BANK_REGISTERS}
_STATE = np.dtype(
    [
        *((name, np.int32) for name in _NAMES.values()),
        ("usual_distance", np.int32),  # of the dominant family's beats from its template, as a log
        ("last_distance", np.int32),
        ("novelty", np.int32),
        ("beats_to_trial", np.int32),
        ("last_slot", np.int32),
        ("beats_to_decay", np.int32),
    ]
)


class Bank:
    """Learns the wearer's families, and gives an event for each beat."""

    def __init__(self, config: Config, settings: Settings) -> None:
        self._config = config
        self._state = np.zeros(1, _STATE)
        for name, value in settings.registers(config).items():
            self._state[name] = value
        self._state["usual_distance"], self._state["beats_to_decay"] = OCTAVE, c.DECAY_BEATS
        self._rhythm = np.zeros(1, label.RHYTHM)
        self._rhythm["gain"] = FIRST_GAIN
        self._rhythm["spread"] = FIRST_SPREAD << SPREAD_FRACTION_BITS
        self._records = np.zeros((config.slots, FIELDS + config.beat_samples), np.int16)
        self.evidence = np.zeros((0, EVIDENCE_WORDS), np.int16)
        """What the network saw of each beat of the last call."""
        self.scores = np.zeros((0, len(SCORES)), np.int16)
        """And what it answered."""

    @property
    def registers(self) -> dict[str, int]:
        return {name: int(self._state[name][0]) for name in _NAMES.values()}

    def process(
        self,
        detections: NDArray[np.void],
        beats: NDArray[np.int16],
        amplitudes: NDArray[np.int16],
        radii: NDArray[np.int16],
    ) -> NDArray[np.void]:
        """Takes the next beats, normalised, each with its amplitude and its band.

        A prompt detection is labelled, and teaches the bank nothing.
        """
        count, config = len(detections), self._config
        events, leanings = np.zeros(count, EVENT), np.zeros(count, label.LEANING)
        waves = np.zeros((count, WAVE_WORDS), np.int16)
        features = np.zeros(count, label.FEATURE_ROW)
        if count:
            _run(
                (self._state, self._rhythm, self._records),
                (detections, np.ascontiguousarray(beats), amplitudes, np.ascontiguousarray(radii)),
                (Layout.of(config), c.template_fraction_bits(config), config.distance_max),
                (events, waves, features, leanings),
            )
        # The bank learns nothing from a label, so all can be worked out at once.
        self.evidence = np.hstack([waves, features.view(np.int16).reshape(-1, len(FEATURES))])
        self.scores = network.scores(self.evidence, network.fitted())
        events["label"] = label.decide(self.scores, leanings)
        return events

    def template(self, slot: int) -> NDArray[np.int16]:
        """With ``template_fraction_bits``."""
        return self._records[slot, FIELDS:].copy()

    def read(self, address: int) -> int:
        """The unsigned word at an address."""
        registers, offset = self.registers, address - c.FAMILY_ADDRESS
        if address in _NAMES:
            return registers[_NAMES[address]]
        if 0 <= offset < self._records.shape[1] and registers["selected"] < registers["used"]:
            return int(self._records[registers["selected"], offset]) & 0xFFFF
        return 0

    def write(self, address: int, value: int) -> None:
        """Writes a word, given signed or unsigned."""
        word, offset = int(value) & 0xFFFF, address - c.FAMILY_ADDRESS
        if name := _NAMES.get(address):
            self._state[name] = min(word, c.register_limits(self._config)[name])
        elif 0 <= offset < self._records.shape[1]:
            signed = min(max((word ^ 0x8000) - 0x8000, -c.RECORD_LIMIT), c.RECORD_LIMIT - 1)
            self._records[self._state["selected"][0], offset] = signed


@compiled
def _run(memory: tuple, inputs: tuple, scales: tuple, outputs: tuple) -> None:
    state, rhythm, records = memory[0][0], memory[1][0], memory[2]
    detections, beats, amplitudes, radii = inputs
    layout, fraction_bits, distance_max = scales
    events, waves, feature_rows, leanings = outputs

    n = beats.shape[1]
    loaded = np.empty((n, 1, len(records)), np.int16)
    for slot in range(len(records)):
        _load(records[slot], loaded[:, 0, slot], fraction_bits)
    # A beat is kept as a family of its own that is yet to be used.
    beat = np.zeros(FIELDS + n, np.int16)

    for i in range(len(beats)):
        timing, event, features = detections[i], events[i], feature_rows[i]
        on_time = label.measure_rhythm(rhythm, timing, beat, features)
        beat[Field.SIZE] = label.log2(amplitudes[i])
        for j in range(n):
            beat[FIELDS + j] = (2 * beats[i, j] + 1) << fraction_bits - 1
        has_dominant = state["dominant"] < state["used"]
        dominant = records[state["dominant"]] if has_dominant else beat
        beat[Field.STEEPNESS] = label.steepness(beat, layout)
        label.draw_wave(beat, dominant, layout, waves[i])
        _measure_setting(state, timing, beat[Field.SIZE] - dominant[Field.SIZE], features)

        query = beats[i].reshape(n, 1)
        distances = scan(query, radii[i], loaded, np.int64(state["step_penalty"]), distance_max)
        slot, distance, watched = nearest(distances, state["used"], state["dominant"], distance_max)
        features["dominant_distance"] = label.log_distance(watched * has_dominant, layout)
        features["nearest_distance"] = label.log_distance(distance * has_dominant, layout)
        # Without a dominant family, no distance is usual.
        excess = (
            features["nearest_distance"] - state["usual_distance"] if has_dominant else WORD_MAX
        )
        is_far = distance > state["family_threshold"] and excess > c.JOIN_MARGIN
        is_new = state["used"] == 0 or is_far
        family = beat if is_new else records[slot]
        features["is_new"] = OCTAVE * is_new
        features["repeats"] = OCTAVE * (not is_new and slot == state["last_slot"])
        label.measure_family(family, dominant, features)

        noise = min(timing["noise"] + state["novelty"], c.NOISE_MAX)
        is_young, leaning = family[Field.USES] < c.YOUNG_USES, leanings[i]
        is_too_noisy = is_young and noise >= state["noise_threshold"]
        leaning["is_q"] = is_too_noisy or family[Field.ENROLLED] == 1 + Label.Q.value
        leaning["is_lost"] = is_new and timing["noise"] == c.NOISE_MAX
        leaning["v_bias"], leaning["s_bias"] = family[Field.V_BIAS], family[Field.S_BIAS]
        event["sample"], event["after_gap"] = timing["sample"], timing["rr_before"] == 0
        event["slot"], event["distance"] = slot, distance
        if timing["is_prompt"]:
            continue

        is_trusted = not is_young or noise < NOISY
        is_counted = not is_new or (is_trusted and excess > c.FOUND_MARGIN)
        may_found = is_new and (is_counted or _is_time_for_trial(state))
        vacancy = _vacancy(records, state) if may_found else -1
        if vacancy >= 0:
            slot = event["slot"] = vacancy
        event["founded"], event["stray"] = vacancy >= 0, is_new and vacancy < 0

        is_normal = _learn_distances(state, features, not is_new and slot == state["dominant"])
        label.learn_rhythm(rhythm, timing, features, is_trusted, is_normal)
        if not event["stray"]:
            if is_new:
                _found(records[slot], beat)
                state["used"] = max(state["used"], slot + 1)
            if is_counted:
                if on_time and label.is_rival(features):
                    dominant[Field.CREDIT] += -dominant[Field.CREDIT] >> RIVAL_SHIFT
                _learn(records, slot, beat, on_time, state)
            _load(records[slot], loaded[:, 0, slot], fraction_bits)
        _decay(records, state)


@compiled
def _measure_setting(state: np.void, timing: np.void, size_gap: int, features: np.void) -> None:
    """The features that tell how noisy the signal is, and what kind of detection this is."""
    features["noise"] = timing["noise"] * NOISE_STEP
    features["novelty"] = state["novelty"] * NOISE_STEP
    features["usual_distance"] = state["usual_distance"]
    features["last_distance"] = state["last_distance"]
    features["is_prompt"] = OCTAVE * timing["is_prompt"]
    features["size_gap"] = min(max(size_gap, -SIZE_LIMIT), SIZE_LIMIT)


@compiled
def _found(family: Record, beat: Record) -> None:
    for i in range(len(beat)):  # a slice assignment would take seconds to compile
        family[i] = beat[i]


@compiled
def _is_time_for_trial(state: np.void) -> bool:
    state["beats_to_trial"] = (state["beats_to_trial"] - 1) % c.TRIAL_BEATS
    return state["beats_to_trial"] == c.TRIAL_BEATS - 1


@compiled
def _vacancy(records: NDArray[np.int16], state: np.void) -> int:
    """A family on trial, else an empty slot, else the first of the least used, else −1."""
    vacancy, fewest = (state["used"], 1) if state["used"] < len(records) else (-1, c.RECORD_LIMIT)
    for slot in range(state["used"]):
        uses, enrolled = records[slot, Field.USES], records[slot, Field.ENROLLED]
        if uses < fewest and not enrolled and slot != state["dominant"]:
            vacancy, fewest = slot, uses
    return vacancy


@compiled
def _learn_distances(state: np.void, features: np.void, is_dominant: bool) -> bool:
    """Says whether the beat's shape is normal."""
    novelty = c.NOISE_MAX if features["is_new"] else 0
    state["novelty"] += novelty - state["novelty"] >> c.NOVELTY_SHIFT
    state["last_distance"] = features["nearest_distance"]
    excess = features["dominant_distance"] - state["usual_distance"]
    if is_dominant:
        state["usual_distance"] += excess >> c.USUAL_SHIFT
    return is_dominant or excess < NORMAL_MARGIN


@compiled
def _learn(
    records: NDArray[np.int16], slot: int, beat: Record, on_time: bool, state: np.void
) -> None:
    family = records[slot]
    gain = c.YOUNG_GAIN if family[Field.USES] < c.YOUNG_USES else c.SETTLED_GAIN
    family[Field.USES] += c.USE
    # A template enrolled as V or Q holds still, or it could carry its label onto normal beats.
    if family[Field.ENROLLED] <= 1 + Label.S.value:
        for i in range(Field.SIZE.value, len(family)):
            family[i] += (beat[i] - family[i]) * gain >> GAIN_BITS
        family[Field.CREDIT] += c.USE if on_time else c.EARLY_CREDIT
    has_dominant = state["dominant"] < state["used"]
    if not has_dominant or family[Field.CREDIT] > records[state["dominant"], Field.CREDIT]:
        state["dominant"] = slot
    state["last_slot"] = slot


@compiled
def _decay(records: NDArray[np.int16], state: np.void) -> None:
    state["beats_to_decay"] -= 1
    if state["beats_to_decay"] == 0:
        state["beats_to_decay"] = c.DECAY_BEATS
        for record in records[: state["used"]]:
            record[Field.USES] -= record[Field.USES] >> c.DECAY_SHIFT
            record[Field.CREDIT] -= record[Field.CREDIT] >> c.DECAY_SHIFT


@compiled
def _load(record: Record, template: NDArray[np.int16], fraction_bits: int) -> None:
    """Gives the array its copy of a template."""
    for i in range(len(template)):
        template[i] = record[FIELDS + i] >> fraction_bits
