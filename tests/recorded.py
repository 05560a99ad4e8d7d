"""Area and cycles as last recorded. A change that passes one must say why, and move it."""

ICEBREAKER_LOGIC_CELLS = 4320
ARRAY_LOGIC_CELLS = 1565
MEAN_SCAN_CYCLES = 2310
WORST_LATENCY_CYCLES = 6250
