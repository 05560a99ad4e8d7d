"""An nRF51822 in unicorn, with models of the peripherals that the port uses.

The models are strict: any other register, and any use that the part would not honour, fails.
The processor takes no time, so the chip's time passes only during ``wfi`` and a byte of SPI.
"""

import math
from collections import deque

from unicorn import (
    UC_ARCH_ARM,
    UC_MODE_MCLASS,
    UC_MODE_THUMB,
    UC_PROT_EXEC,
    UC_PROT_READ,
    Uc,
    arm_const as arm,
)

CODE_BYTES, RAM_BYTES = 12 * 1024, 2 * 1024
RAM, STORE, FLASH_BYTES, PAGE_BYTES = 0x2000_0000, 0x4000, 256 * 1024, 1024
TX_PIN, RX_PIN, CALL_PIN = 3, 2, 1
SELECT_PIN, CLOCK_PIN, OUT_PIN, IN_PIN, SPI_HZ = 16, 23, 21, 22, 125_000

_PERIPHERALS = {
    0x4000_0000: {0: "hf_start", 4: "hf_stop", 8: "lf_start", 0x100: "hf_started", 0x504: "on1"},
    0x4000_2000: {
        0: "rx_start", 4: "rx_stop", 8: "tx_start", 0xC: "tx_stop", 0x108: "rx_ready",
        0x11C: "tx_ready", 0x304: "uart_set", 0x308: "uart_clear", 0x500: "uart_enable",
        0x50C: "tx_pin", 0x514: "rx_pin", 0x518: "rxd", 0x51C: "txd", 0x524: "baud",
    },
    0x4000_3000: {
        0x108: "spi_ready", 0x304: "spi_set", 0x308: "spi_clear", 0x500: "spi_enable",
        0x508: "sck_pin", 0x50C: "mosi_pin", 0x510: "miso_pin", 0x518: "spi_rxd", 0x51C: "spi_txd",
        0x524: "frequency",
    },
    0x4000_6000: {0x17C: "port", 0x304: "gpiote_set", 0x308: "gpiote_clear", 0xC18: "on2"},
    0x4001_0000: {0: "dog_start", 0x504: "dog_ticks", 0x50C: "dog_config", 0x600: "dog_food"},
    0x4001_1000: {
        0: "rtc_start", 0x140: "compare", 0x304: "rtc_set", 0x504: "counter", 0x508: "prescaler",
        0x540: "cc",
    },
    0x4001_E000: {0x400: "flash_ready", 0x504: "flash_mode", 0x508: "erase"},
    0x5000_0000: {0x508: "out_set", 0x50C: "out_clear", 0x510: "in"}
    | {0x700 + 4 * x: f"pin{x}" for x in range(32)},
    0xE000_E000: {0x100: "nvic_set", 0x280: "unpend"},
    0xF000_0000: {0xFE0 + 4 * x: f"id{x}" for x in range(4)},
}  # fmt: skip
_INTERRUPTS = {"rx_ready": ("uart", 2, 2), "port": ("gpiote", 31, 6), "compare": ("rtc", 16, 17)}
"""For each event: its peripheral, its bit in that one's mask, and that one's interrupt."""
_FIRST_COUNT = (1 << 24) - 40_000
"""Not 0 as on the part, so that the counter wraps within the first minute."""
_PAINT, _WFI = b"\xa5", b"\x30\xbf"


class WatchdogReset(Exception):
    pass


class Nrf51:
    """``flash`` is the whole flash. A new ``Nrf51`` on the same one is a power cycle.

    The revisions 0, 1 and 3 have anomaly 26.
    """

    def __init__(self, flash, chip, revision=7):
        self.flash, self.chip, self.wakes, self.crystal_seconds = flash, chip, 0, 0.0
        self._state = {name: 0 for names in _PERIPHERALS.values() for name in names.values()}
        self._state |= dict.fromkeys(["hf", "lf", "rx", "tx", "rtc"], 0) | {"flash_ready": 1}
        self._state |= {"id0": 1, "id2": revision << 4 | 0xC, "dog": 0}
        self._wanted_setup = [0xC007_FFDF, 0x8000] if revision in (0, 1, 3) else [0, 0]
        self._bite_seconds, self.spi_seconds = math.inf, 0.0
        self._masks = dict.fromkeys(["uart", "spi", "gpiote", "rtc", "out", "nvic"], 0)
        self._incoming, self._alarm_tick, self._called = deque(), None, False
        self._cpu = cpu = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        cpu.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M0)
        cpu.mem_map(0, CODE_BYTES, UC_PROT_READ | UC_PROT_EXEC)
        cpu.mem_write(0, bytes(flash[:CODE_BYTES]))
        cpu.mem_map(RAM, RAM_BYTES)
        cpu.mem_write(RAM, _PAINT * RAM_BYTES)
        cpu.mmio_map(STORE, FLASH_BYTES - STORE, self._read_flash, None, self._write_flash, None)
        for base, names in _PERIPHERALS.items():
            cpu.mmio_map(base, 0x1000, self._read, names, self._write, names)
        self.stack_bytes = self._word(0) - RAM
        cpu.reg_write(arm.UC_ARM_REG_SP, self._word(0))
        self._execute(self._word(4))

    @property
    def stack_used(self):
        return len(self._cpu.mem_read(RAM, self.stack_bytes).lstrip(_PAINT))

    def run(self, seconds):
        """At least so long, and until it is fast asleep."""
        end = self.chip.seconds + seconds
        while self.chip.seconds < end or self._state["hf"] or self._state["spi_enable"]:
            self._wait()
            self._execute(self._cpu.reg_read(arm.UC_ARM_REG_PC))

    def lose_alarm(self):
        self._alarm_tick = math.inf

    def _execute(self, address):
        self._cpu.emu_start(address | 1, CODE_BYTES, count=20_000_000)
        stopped_at = self._cpu.reg_read(arm.UC_ARM_REG_PC)
        assert self.flash[stopped_at - 2 : stopped_at] == _WFI, f"stuck at {stopped_at:#x}"
        assert self._cpu.reg_read(arm.UC_ARM_REG_PRIMASK), "an interrupt would have no handler"

    def _wait(self):
        state, chip = self._state, self.chip
        while not any(
            state[event] and self._masks[owner] >> bit & 1 and self._masks["nvic"] >> line & 1
            for event, (owner, bit, line) in _INTERRUPTS.items()
        ):
            assert self._alarm_tick, "asleep for ever"
            before = chip.seconds
            end = min(self._alarm_tick / self._tick_hz, self._bite_seconds)
            data = chip.read(end - before + 1e-6)
            self.spi_seconds += state["spi_enable"] * (chip.seconds - before)
            self.crystal_seconds += state["hf"] * (chip.seconds - before)
            if data and state["rx"]:
                self._check_uart("rx_pin", RX_PIN)
                self._incoming += data
                state["rx_ready"] = 1
            self._follow_time()

    def _follow_time(self):
        state = self._state
        if self.chip.seconds >= self._bite_seconds:
            raise WatchdogReset
        if self.chip.interrupt and not self._called and state[f"pin{CALL_PIN}"] >> 16 == 2:
            state["port"] = 1
        self._called = self.chip.interrupt
        if self._alarm_tick and self._tick >= self._alarm_tick:
            state["compare"], self._alarm_tick = 1, None

    def _exchange(self, byte):
        state, before = self._state, self.chip.seconds
        found = [state[x] for x in ("spi_enable", "frequency", "sck_pin", "mosi_pin", "miso_pin")]
        assert found == [1, 0x0200_0000, CLOCK_PIN, OUT_PIN, IN_PIN] and not state["spi_ready"]
        assert all(state[f"pin{x}"] == 1 for x in (SELECT_PIN, CLOCK_PIN, OUT_PIN))
        assert not state[f"pin{IN_PIN}"] & 3, "the input is not connected"
        state["spi_rxd"], state["spi_ready"] = self.chip.exchange(byte), 1
        self.spi_seconds += self.chip.seconds - before
        self._follow_time()

    @property
    def _tick_hz(self):
        return 32768 / (self._state["prescaler"] + 1)

    @property
    def _tick(self):
        assert self._state["lf"] and self._state["rtc"]
        return int(self.chip.seconds * self._tick_hz)

    def _check_uart(self, name, pin):
        found = [self._state[x] for x in ("hf", "uart_enable", "baud", name)]
        assert found == [1, 4, 0x01D7_E000, pin]

    def _read(self, _cpu, offset, _size, names):
        name = names[offset]
        if name == "rxd":
            byte = self._incoming.popleft()
            self._state["rx_ready"] |= bool(self._incoming)
            return byte
        if name == "counter":
            return (_FIRST_COUNT + self._tick) % (1 << 24)
        return self.chip.interrupt << CALL_PIN if name == "in" else self._state[name]

    def _write(self, _cpu, offset, _size, value, names):
        name, state = names[offset], self._state
        state[name] = value
        owner, _, verb = name.partition("_")
        assert name in ("on1", "on2") or [state["on1"], state["on2"]] == self._wanted_setup
        assert name not in ("dog_ticks", "dog_config") or not state["dog"], "it is locked"
        if name == "dog_start" or (name, value) == ("dog_food", 0x6E52_4635):
            assert state["dog_config"] & 1, "it would rest during sleep"
            self._bite_seconds = self.chip.seconds + (state["dog_ticks"] + 1) / 32768
        if verb in ("start", "stop"):
            assert value == 1 and (owner not in ("rx", "tx") or state["uart_enable"] == 4)
            state[owner] = int(verb == "start")
            state["hf_started"] |= name == "hf_start"
            self.wakes += name == "hf_start"
        elif verb in ("set", "clear"):
            self._masks[owner] = self._masks[owner] & ~value | (value if verb == "set" else 0)
            if owner == "out" and value >> SELECT_PIN & 1:
                self.chip.select(verb == "clear")
        elif name == "spi_txd":
            self._exchange(value)
        elif name == "txd":
            self._check_uart("tx_pin", TX_PIN)
            assert state["tx"] and state[f"pin{TX_PIN}"] & 1 and self._masks["out"] >> TX_PIN & 1
            self.chip.write(bytes([value]))
            self._called, state["tx_ready"] = self.chip.interrupt, 1
        elif name == "cc":
            self._alarm_tick = self._tick + (value - _FIRST_COUNT - self._tick) % (1 << 24)
        elif name == "prescaler":
            assert not state["rtc"]
        elif name == "erase":
            assert state["flash_mode"] == 2 and value % PAGE_BYTES == 0
            assert STORE <= value < FLASH_BYTES
            self.flash[value : value + PAGE_BYTES] = b"\xff" * PAGE_BYTES

    def _word(self, address):
        return int.from_bytes(self.flash[address : address + 4], "little")

    def _read_flash(self, _cpu, offset, size, _):
        assert size == 4
        return self._word(STORE + offset)

    def _write_flash(self, _cpu, offset, size, value, _):
        address = STORE + offset
        assert (self._state["flash_mode"], size, self._word(address)) == (1, 4, 0xFFFF_FFFF)
        self.flash[address : address + 4] = (value & 0xFFFF_FFFF).to_bytes(4, "little")
