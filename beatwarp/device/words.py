"""Checks what a caller hands to the driver, before any of it is sent."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.bank import BANK_REGISTERS
from beatwarp.model.contract.registers import LINK_REGISTERS
from beatwarp.model.contract.settings import CORE_REGISTERS
from beatwarp.scalars import plain_number

WORD = 1 << 16
_REGISTERS = {x.name: x for x in (*CORE_REGISTERS, *BANK_REGISTERS, *LINK_REGISTERS)}


def whole(value: Any, name: str, least: int = 0, most: int = WORD - 1) -> int:
    value = plain_number(value)
    if not isinstance(value, int) or not least <= value <= most:
        raise BeatwarpError(f"{name} cannot be {value!r}: give an integer from {least} to {most}.")
    return int(value)


def register_write(name: str, value: Any) -> tuple[int, int]:
    """The address and the word."""
    register = _REGISTERS.get(name)
    if register is None or not register.writable:
        writable = ", ".join(x.name for x in _REGISTERS.values() if x.writable)
        cause = f"{name} can only be read" if register else f"There is no register {name}"
        raise BeatwarpError(f"{cause}: set one of {writable}.")
    if register in CORE_REGISTERS and isinstance(plain_number(value), float):
        raise BeatwarpError(
            f"set() writes a register's raw word, which cannot be {value}: give an integer, or "
            f"call configure(Settings({name}={value})) for the units of Settings."
        )
    return register.address, whole(value, name)


def sample_words(words: ArrayLike) -> NDArray[np.integer]:
    array = np.asarray(words)
    is_whole = array.ndim == 1 and (array.dtype.kind in "iu" or not array.size)
    if not is_whole or (array.size and not -WORD // 2 <= array.min() <= array.max() < WORD):
        raise BeatwarpError(
            "The samples are not a row of 16-bit integers: give chip_samples(recording).words."
        )
    return array
