"""Area and cycles as last recorded. A change that passes one must say why, and move it."""

ICEBREAKER_LOGIC_CELLS = 4752
ARRAY_LOGIC_CELLS = 1560
MEAN_SCAN_CYCLES = 3400
WORST_LATENCY_CYCLES = 7200
