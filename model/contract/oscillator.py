"""The patch's two clocks, and what a host must do because the fast one stops.

The fast clock is the UP5K's SB_HFOSC. Lattice's iCE Technology Library gives its tolerance and
its start.
"""

import math

SLOW_HZ = 32_768
"""The clock that never stops. Its period is a tick."""
TOLERANCE = 0.1
"""Of the fast clock's frequency, to either side."""
START_US = 100
"""The fast oscillator may be enabled so long after it is powered."""
WARM_TICKS = math.ceil(START_US * 1e-6 * SLOW_HZ)

WAKE_US = 250
"""An SPI host waits so long after each fall of select. The clock needs WARM_TICKS + 2 ticks."""
WAKE_ZEROS = 3
"""A UART host sends so many zero bytes before each frame, which takes as long."""
LINGER_TICKS = 128
"""The longest pause that a UART host may make within a frame: 3.9 ms."""
