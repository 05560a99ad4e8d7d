"""What travels on the streams between stages."""

from amaranth import Shape, signed, unsigned
from amaranth.lib import data

from beatwarp.model.contract.config import Config


def sample(config: Config) -> Shape:
    """One normalised sample. Several leads lie side by side, the first in the lowest bits."""
    if config.leads == 1:
        return signed(config.sample_bits)
    return unsigned(config.sample_bits * config.leads)


def radius(config: Config) -> Shape:
    return unsigned(config.max_radius.bit_length())


def radius_max(config: Config) -> int:
    """The hardware takes any radius that its register can hold."""
    return (1 << radius(config).width) - 1


def slot(config: Config) -> Shape:
    return unsigned(max(config.slots - 1, 1).bit_length())


class Load(data.StructLayout):
    """One sample of a template, on its way into the array."""

    def __init__(self, config: Config) -> None:
        index = range(config.beat_samples)
        super().__init__({"value": sample(config), "index": index, "slot": slot(config)})


class Candidate(data.StructLayout):
    """The distance to one template. The word marked ``last`` ends a scan, and holds only zeros."""

    def __init__(self, config: Config) -> None:
        super().__init__({"distance": config.sum_bits, "slot": slot(config), "last": 1})


class Match(data.StructLayout):
    """The nearest template, its distance, and the distance to the watched one."""

    def __init__(self, config: Config) -> None:
        bits = config.sum_bits
        super().__init__({"distance": bits, "slot": slot(config), "watched": bits})
