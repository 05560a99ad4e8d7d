"""The currents that the budget rests on, each with its source. Pairs are (low, high), in µA.

"Assumed" marks a figure for which we found no document.
"""

import numpy as np

CORE_VOLTS = 1.219

# Measured on a UP5K's core supply by tinyVision.ai (the README of ice40_power).
_BLANK, _HALTED, _AT_10_KHZ, _DUTY_CYCLED_AT_REST = 85.6, 92.1, 96.3, 135.0
_COUNTER_ON_A_PIN, _COUNTER_ON_HFOSC = 613.5, 645.0  # at 12 MHz
_EACH_CLOCKED_CELL = (641.3 - _COUNTER_ON_A_PIN) / (228 - 32)
_BUSY_CELLS, _BUSY_DSP = 996 - _COUNTER_ON_HFOSC, 882 - _COUNTER_ON_HFOSC
# Measured by Symbiotic EDA on MLAccel, a neural accelerator in a UP5K at 12 MHz.
_ACCELERATOR_AT_REST, _ACCELERATOR_AT_WORK = 2900, 8700

_CLOCK_TREE = _COUNTER_ON_A_PIN - _BLANK

ASLEEP = np.array([_HALTED, _AT_10_KHZ]) + _CLOCK_TREE * 0.032768 / 12
UNEXPLAINED = _DUTY_CYCLED_AT_REST - _AT_10_KHZ
"""What their duty-cycled design drew at rest beyond that. Its oscillator was off but powered."""
OSCILLATOR_POWERED = np.array([0, UNEXPLAINED])
CLOCK_RUNNING = np.full(2, _COUNTER_ON_HFOSC - _HALTED)
AWAKE = np.array(
    [
        _CLOCK_TREE + 4000 * _EACH_CLOCKED_CELL + _BUSY_CELLS,
        _ACCELERATOR_AT_REST - _COUNTER_ON_HFOSC,
    ]
)
"""Low: a second clock tree, its cells, and one engine that is as busy as their multiplier."""
MULTIPLYING = np.array([2 * _BUSY_DSP + _BUSY_CELLS, _ACCELERATOR_AT_WORK - _ACCELERATOR_AT_REST])
"""Low: the two DSP blocks of the array or of the network, and the cells around them."""

PLL_SUPPLY, IO_BANKS = 4.4, 3.76 + 3.4 + 1.5  # the same README
PULL_UP = np.array([11, 128])  # the UP5K's data sheet
PIN_FARADS = np.array([5e-12, 15e-12])  # assumed

SLOW_OSCILLATOR = np.array([0.9, 1.4]) + 3 * np.array([0.065, 0.125])  # SiT1532, at 3 V
ADC_POWERED = np.array([3600, 5100]) / 3  # AD7476A: 3.6 and 5.1 mW at 3 V
ADC_DOWN = np.array([0, 1])
FRONT_END = np.array([50, 70])  # AD8233: 50 is typical, and 70 is assumed
BIAS = np.array([0.45, 0.75])  # R5 to R8 at 3 V, with the wearer at half the supply or at ground
FLASH = np.array([1, 10])  # M25P40 in deep power-down: 1 is typical, and 10 is assumed
CONTROLLER_ASLEEP = 2.6 + np.array([1, 5])  # nRF51822, and what we assume for its timers
CONTROLLER_AWAKE = np.array([1000, 5000])  # assumed: asleep between bytes, or never
REGULATOR = np.array([0.36, 1.8])  # TPS62740, of the TPS62743's family
EFFICIENCY = np.array([0.85, 0.7])  # assumed
CELL_VOLTS = np.array([2.9, 2.7])  # assumed, as the mean of a discharge
CELL_MAH = 225 * np.array([0.95, 0.8])  # a CR2032's rating, and the share assumed above 2.4 V
