"""Area and cycles as last recorded. A change that passes one must say why, and move it."""

ICEBREAKER_LOGIC_CELLS = 4140
ARRAY_LOGIC_CELLS = 890
MEAN_SCAN_CYCLES = 3580
WORST_LATENCY_CYCLES = 7170
