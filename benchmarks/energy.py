"""An estimate of the FPGA core's energy, from simulated activity and published currents."""

from beatwarp.model.contract.config import CLOCK_HZ, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import chip_samples, open_recording
from benchmarks._cycles import mean_scan_cycles
from benchmarks.link import BEATS_PER_MINUTE, awake_fraction
from tools.common import print_table

VOLTS = 1.22
# tinyVision.ai, ice40_power: a blank UP5K, and one with a counter on an external 12 MHz clock.
BLANK_UA, COUNTING_UA = 85.6, 613.5
# Symbiotic EDA, MLAccel: a neural accelerator in a UP5K at 12 MHz, at rest and at work.
CLOCKED_UA, WORKING_UA = 2900, 8700


def main() -> None:
    words, beats_per_s = chip_samples(open_recording(None)).words, BEATS_PER_MINUTE / 60
    awake = awake_fraction(wake_level=24, seconds=60)
    scanning = mean_scan_cycles(words, Config(), Settings()) * beats_per_s / CLOCK_HZ
    parts = {
        "Leakage": (1, BLANK_UA),
        "The clock that never stops": (1, COUNTING_UA - BLANK_UA),
        "Awake, not scanning": (awake - scanning, CLOCKED_UA - COUNTING_UA),
        "Scanning": (scanning, WORKING_UA - COUNTING_UA),
    }
    rows = [(name, f"{100 * share:.3g}%", share * ua) for name, (share, ua) in parts.items()]
    rows.append(("All", "", sum(ua for *_, ua in rows)))
    print_table(
        ["Estimated", "Share of the time", "Mean µA", "µJ a beat", "J a day"],
        (
            (
                name,
                share,
                f"{ua:.3g}",
                f"{ua * VOLTS / beats_per_s:.3g}",
                f"{ua * VOLTS * 0.0864:.3g}",
            )
            for name, share, ua in rows
        ),
    )


if __name__ == "__main__":
    main()
