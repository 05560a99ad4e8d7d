"""What the parts of the bank's program share: registers, records and the way to the array."""

from dataclasses import dataclass

from beatwarp.hw import payloads
from beatwarp.hw.engine import Array, Program, Value
from beatwarp.model.contract.bank import BANK_REGISTERS, FAMILY_ADDRESS, FIELDS, register_limits
from beatwarp.model.contract.config import K_BITS, Config
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings

RECORDS_ADDRESS = 1024
RAM_WORDS = 1 << 14


@dataclass
class Record:
    """The fields and template at the address that a variable holds."""

    memory: Array
    address: Value

    def __getitem__(self, offset: Value | int) -> Value:
        return self.memory[self.address + offset]


class Workspace:
    """The program, and its RAM.

    Attributes
    ----------
    registers, limits
        By address. Where there is no register the limit is 0, so the word stays 0.
    i
        The counter of whichever loop is running.
    home
        The record that can be written. ``open(slot)`` chooses it, and ``store(word)`` sets its
        word ``i``, and the array's copy if it has one.
    wires
        The name and shape of each register that leaves the bank.
    """

    def __init__(self, config: Config, settings: Settings) -> None:
        self.config, self.record_words = config, FIELDS + config.beat_samples
        most_slots = (RAM_WORDS - RECORDS_ADDRESS) // self.record_words
        if config.leads > 1 or config.sum_bits > 15 or config.slots > most_slots:
            raise ValueError(
                f"The bank takes one lead, sum_bits up to 15 and, for beats of "
                f"{config.beat_samples} samples, up to {most_slots} slots."
            )
        self.program = p = Program(ram_words=RAM_WORDS)
        p.array_at("records", config.slots * self.record_words, RECORDS_ADDRESS)
        self._numbers = {x.name: x.address for x in CORE_REGISTERS + BANK_REGISTERS}
        first = settings.registers(config)
        self.registers = self._table("registers", first)
        self.limits = self._table("limits", register_limits(config))

        self.wires = {
            "used": range(config.slots + 1),
            "watched": payloads.slot(config),
            "w_min": payloads.radius(config),
            "w_max": payloads.radius(config),
            "k": K_BITS,
            "step_penalty": config.penalty_bits,
            "detector_floor": register_limits(config)["detector_floor"].bit_length(),
        }
        # The detector does not wait for the bank, so its floor must be right from reset.
        inits = {"detector_floor": first["detector_floor"]}
        self._outputs = {
            name: p.register_out(name, shape, inits.get(name, 0))
            for name, shape in self.wires.items()
        }
        self._load_slot = p.register_out("load_slot", payloads.slot(config))
        self._load_index = p.register_out("load_index", range(config.beat_samples))
        self._loads = p.stream_out("loads")

        self.i = p.variable("i")
        self.home = self.record("home")
        self.open, self.store = p.subroutine(self._open), p.subroutine(self._store)

    def _table(self, title: str, values: dict[str, int]) -> Array:
        by_address = {self._numbers[name]: value for name, value in values.items()}
        words = [by_address.get(address, 0) for address in range(FAMILY_ADDRESS)]
        return self.program.array(title, FAMILY_ADDRESS, words)

    def record(self, name: str) -> Record:
        return Record(self.program.memory, self.program.variable(name))

    def address_of(self, slot: Value) -> Value:
        return slot * self.record_words + RECORDS_ADDRESS

    def register(self, name: str) -> Value:
        return self.registers[self._numbers[name]]

    def publish_registers(self) -> None:
        for name, output in self._outputs.items():
            self.program.set(output, self.register("dominant" if name == "watched" else name))

    def _open(self, slot: Value) -> None:
        self.program.set(self._load_slot, slot)
        self.program.set(self.home.address, self.address_of(slot))

    def _store(self, word: Value) -> None:
        p = self.program
        with p.hot():
            p.set(self.home[self.i], word)
            with p.If(self.i >= FIELDS):
                p.set(self._load_index, self.i - FIELDS)
                p.set(self._loads, word)
