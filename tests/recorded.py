"""Area and cycles as last recorded. A change that passes one must say why, and move it."""

ICEBREAKER_LOGIC_CELLS = 4220
ARRAY_LOGIC_CELLS = 890
MEAN_SCAN_CYCLES = 2650
WORST_LATENCY_CYCLES = 7110
