"""Shows that a board's link, clock and ADC work, with its electrodes joined and nobody on them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.device.device import Device
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ
from beatwarp.model.contract.frames import ADC_ZERO, MAX_WORDS
from beatwarp.model.contract.registers import Control

SECONDS = 5
_RATE_TOLERANCE = 0.01
"""More than the delays of USB can explain over ``SECONDS``."""
_PATTERNS = [word for bit in range(16) for word in (1 << bit, 0xFFFF ^ 1 << bit)]


class Finding(NamedTuple):
    part: str
    is_sound: bool
    text: str


def self_test(device: Device) -> list[Finding]:
    """Empties the queue. It leaves the bank, the settings and the time alone."""
    kept = {name: device.status[name] for name in ("session", "control")}
    try:
        link = _test_link(device)
        rate_hz, values = _listen(device)
    finally:
        device.set(**kept)
    for _ in device.collect():
        pass
    return [link, _judge_clock(rate_hz), _judge_adc(values)]


def _test_link(device: Device) -> Finding:
    before, wrong = device.faults["retries"], 0
    for word in _PATTERNS:
        device.set(session=word)
        device.read(0, MAX_WORDS)
        wrong += device.status["session"] != word
    failed, requests = device.faults["retries"] - before + wrong, 2 * len(_PATTERNS)
    if failed:
        text = f"{failed} of {requests} requests failed: shorten the wires, and check the ground."
        return Finding("Link", False, text)
    return Finding("Link", True, f"{requests} requests were answered at the first try.")


def _listen(device: Device) -> tuple[float, NDArray[np.int16]]:
    """The sample rate by the host's clock, and the samples."""
    port, lots = device.port, [np.zeros(0, np.int16)]
    for _ in device.collect():
        pass
    device.set(control=Control.RAW)
    start_s, start = port.seconds, device.time
    while port.seconds < start_s + SECONDS:
        port.read(0.2)
        lots += [entries.raw["value"] for entries in device.collect()]
    return (device.time - start) / (port.seconds - start_s), np.concatenate(lots)


def _judge_clock(rate_hz: float) -> Finding:
    text = f"{rate_hz:.1f} samples a second"
    if abs(rate_hz / SAMPLE_RATE_HZ - 1) <= _RATE_TOLERANCE:
        return Finding("Clock", True, f"{text}.")
    return Finding("Clock", False, f"{text}, not {SAMPLE_RATE_HZ}: check the board's oscillator.")


def _judge_adc(values: NDArray[np.int16]) -> Finding:
    """A front end with joined inputs gives half the supply, and some noise."""
    codes = values[values != GAP].astype(int) + ADC_ZERO
    if len(codes) <= len(values) / 2:
        text = "a lead is off, which hides the ADC: join the electrodes' wires to each other."
        return Finding("ADC", False, text)
    low, middle, high = np.percentile(codes, [5, 50, 95], method="nearest")
    if codes.min() == codes.max():
        fault = f"every code is {middle}: check the ADC's supply, select, clock and data."
    elif abs(middle - ADC_ZERO) > 0.4 * ADC_ZERO or high - low > 1.5 * ADC_ZERO:
        fault = (
            f"most codes are from {low} to {high}, not near {ADC_ZERO}: "
            "check the front end's output and its reference."
        )
    else:
        return Finding("ADC", True, f"most codes are from {low} to {high}.")
    return Finding("ADC", False, fault)
