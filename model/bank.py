"""The template bank: finds each beat's family, labels the beat, and learns from it."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .array import scan
from .contract.bank import (
    BANK_REGISTERS,
    FAMILY_ADDRESS,
    FAMILY_FIELDS,
    TEMPLATE_ADDRESS,
    register_limits,
    template_fraction_bits,
)
from .contract.config import Config
from .contract.messages import EVENT
from .contract.settings import CORE_REGISTERS, Settings
from .nearest import nearest

_NAMES = {register.address: register.name for register in CORE_REGISTERS + BANK_REGISTERS}


class Bank:
    def __init__(self, config: Config, settings: Settings) -> None:
        self._config = config
        self.registers = dict.fromkeys(_NAMES.values(), 0) | settings.registers(config)
        self._families = np.zeros((config.slots, len(FAMILY_FIELDS)), np.int16)
        self._templates = np.zeros((config.slots, config.beat_samples), np.int16)

    def process(
        self,
        detections: NDArray[np.void],
        beats: NDArray[np.int16],
        amplitudes: NDArray[np.int16],
        radii: NDArray[np.int16],
    ) -> NDArray[np.void]:
        events = np.zeros(len(detections), EVENT)
        r = self.registers
        r["used"], r["dominant"] = _run(
            detections, beats, radii, events, self._families, self._templates, r["used"],
            r["dominant"], r["step_penalty"], r["family_threshold"], self._config.distance_max,
            template_fraction_bits(self._config),
        )  # fmt: skip
        return events

    def read(self, address: int) -> int:
        if address in _NAMES:
            return self.registers[_NAMES[address]]
        return int(self._word(address)[0]) & 0xFFFF

    def write(self, address: int, value: int) -> None:
        if name := _NAMES.get(address):
            self.registers[name] = min(value, register_limits(self._config)[name])
        else:
            self._word(address)[0] = np.uint16(value).view(np.int16)

    def _word(self, address: int) -> NDArray[np.int16]:
        for first, table in ((FAMILY_ADDRESS, self._families), (TEMPLATE_ADDRESS, self._templates)):
            if 0 <= address - first < table.shape[1]:
                return table[self.registers["selected"], address - first :]
        return np.zeros(1, np.int16)


@njit(cache=True)
def _run(
    detections,
    beats,
    radii,
    events,
    families,
    templates,
    used,
    dominant,
    penalty,
    threshold,
    far,
    bits,
):  # noqa
    n = beats.shape[1]
    loaded = np.ascontiguousarray((templates >> bits).T).astype(np.int16).reshape(n, 1, -1)
    for i in range(len(beats)):
        distances = scan(beats[i].reshape(n, 1), radii[i], loaded, penalty, far)
        slot, distance, watched = nearest(distances, used, dominant, far)
        event, timing = events[i], detections[i]
        early = 0 < timing.rr_before * 4 < timing.rr_after * 3
        event.label = 2 if used and watched > 2 * threshold else 1 if early else 0
        if used == 0 or distance > threshold:
            slot = used if used < len(families) else np.argmin(families[:, 0])
            used = max(used, slot + 1)
            families[slot] = 0
            templates[slot] = beats[i] << bits
            event.founded = True
        templates[slot] += ((beats[i] << bits) - templates[slot] >> 3).astype(np.int16)
        loaded[:, 0, slot] = templates[slot] >> bits
        families[:, 0] -= families[:, 0] >> 8
        families[slot, 0] += 32
        dominant = np.argmax(families[:, 0])
        event.sample, event.slot, event.distance = timing.sample, slot, distance
        event.after_gap = timing.rr_before == 0
    return used, dominant
