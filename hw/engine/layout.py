"""Gives each variable and array of a program its place in the RAM."""

from collections.abc import Sequence

from beatwarp.hw.engine.instructions import FIELD_SIZE, wrap
from beatwarp.hw.engine.values import Array, Constant, Variable


class Layout:
    """Variables and arrays fill the RAM from 0, up to ``end``, and are cleared at reset.

    Attributes
    ----------
    arrays
        All that has a place. A variable is an array of one word here.
    variables
        The addresses of the single variables.
    initial
        The first value of each word that does not start as 0, by address.
    """

    def __init__(self, words: int) -> None:
        self.words, self.end = words, 0
        self.arrays: list[Array] = []
        self.variables: set[int] = set()
        self.initial: dict[int, int] = {}
        self._constants: dict[int, Variable] = {}

    def variable(self, name: str, init: int = 0) -> Variable:
        address = self.array(name, 1, [init]).base
        self.variables.add(address)
        return Variable(address)

    def constant(self, value: int) -> Variable:
        """For a number that is too wide for an instruction."""
        if value not in self._constants:
            self._constants[value] = self.variable(f"({value})", value)
        return self._constants[value]

    def array(self, name: str, length: int, init: Sequence[int]) -> Array:
        if len(init) > length:
            raise ValueError(f"{name} has {length} words, but {len(init)} first values.")
        if self.end + length > FIELD_SIZE:
            raise ValueError(f"{name} would end past {FIELD_SIZE}: give large arrays an address.")
        array = self.reserve(name, length, self.end)
        self.end += length
        for address, value in enumerate(init, array.base):
            if word := wrap(Constant.of(value).value):
                self.initial[address] = word
        return array

    def reserve(self, name: str, length: int, base: int) -> Array:
        if not isinstance(name, str):
            raise TypeError(f"A variable or array needs a name, not {name!r}.")
        if length < 1 or base < 0 or base + length > self.words:
            raise ValueError(f"{name} does not fit in the RAM's {self.words} words.")
        for other in self.arrays:
            if base < other.base + other.length and other.base < base + length:
                raise ValueError(f"{name} would overlap {other.name}.")
        self.arrays.append(Array(name, base, length))
        return self.arrays[-1]

    def name_of(self, address: int) -> str:
        for array in self.arrays:
            if 0 <= (offset := address - array.base) < array.length:
                return array.name if address in self.variables else f"{array.name}[{offset}]"
        return f"memory[{address}]"
