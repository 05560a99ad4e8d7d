"""What can be changed while the chip runs, and the registers that hold it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

from beatwarp.model.contract.config import K_BITS, K_FRACTION_BITS, Config
from beatwarp.scalars import plain_number


class Register(NamedTuple):
    """A 16-bit word that the host can read and, if ``writable``, write."""

    name: str
    address: int
    summary: str
    writable: bool = True


CORE_REGISTERS = (
    Register("w_min", 0, "Radius of the band where entropy is lowest."),
    Register("w_max", 1, "Radius of the band where entropy is highest."),
    Register("k", 2, "Steepness of the band's sigmoid, in sixteenths."),
    Register("step_penalty", 3, "Cost of a step off the diagonal, in distance counts."),
    Register("family_threshold", 4, "A beat further than this from every template is new."),
    Register("detector_floor", 5, "The weakest QRS that the detector accepts."),
    Register(
        "noise_threshold", 6, "From this noise and novelty on, a beat of a new or rare shape is Q."
    ),
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The run-time settings, in the units of the definitions."""

    w_min: int = 1
    """The band's radius where entropy is lowest."""
    w_max: int = 3
    """Its radius where entropy is highest."""
    k: float = 2.0
    """The steepness of the sigmoid between them, for each bit of entropy."""
    step_penalty: float = 0.1
    """The cost of a step off the diagonal, in variances of a normalised beat."""
    family_threshold: float = 0.12
    """A beat further than this from every template is new. In variances for each sample."""
    detector_floor: int = 16
    """The weakest QRS complex that the detector accepts. 16 is about 0.05 mV."""
    noise_threshold: int = 256
    """From 0, which makes every new shape Q, to 256, which leaves that to the network."""

    def registers(self, config: Config) -> dict[str, int]:
        """The value of each core register. Raises ValueError for one that does not fit."""
        values = {}
        for name, (scale, limit) in _scales_and_limits(config).items():
            value = getattr(self, name)
            is_number = isinstance(value, int | float) and math.isfinite(value)
            if not is_number or value < 0 or round(value * scale) > limit:
                raise ValueError(f"{name} must be from 0 to {limit / scale:g}, not {value!r}.")
            if scale == 1 and value != int(value):
                raise ValueError(f"{name} must be a whole number, not {value!r}.")
            values[name] = round(value * scale)
        if self.w_min > self.w_max:
            raise ValueError(f"w_min ({self.w_min}) must not be above w_max ({self.w_max}).")
        return values

    @classmethod
    def from_registers(cls, words: Sequence[int], config: Config) -> Self:
        """From the words of the first core registers. The others keep their defaults."""
        scales = {name: scale for name, (scale, _) in _scales_and_limits(config).items()}
        values: dict[str, Any] = {
            register.name: word if scales[register.name] == 1 else word / scales[register.name]
            for register, word in zip(CORE_REGISTERS, words, strict=False)
        }
        return cls(**values)

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, plain_number(getattr(self, field.name)))


def _scales_and_limits(config: Config) -> dict[str, tuple[int, int]]:
    """For each register: its word for a setting of 1, and its highest word."""
    variance = config.unit**2
    return {
        "w_min": (1, config.max_radius),
        "w_max": (1, config.max_radius),
        "k": (1 << K_FRACTION_BITS, (1 << K_BITS) - 1),
        "step_penalty": (variance, (1 << config.penalty_bits) - 1),
        "family_threshold": (variance * config.beat_samples, config.distance_max),
        "detector_floor": (1, 1023),
        "noise_threshold": (1, 256),
    }
