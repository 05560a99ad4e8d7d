"""``beatwarp selftest``"""

from typing import Annotated

import typer

from beatwarp.cli.options import say
from beatwarp.errors import BeatwarpError


def command(
    port: Annotated[str, typer.Option(help="The board's serial port, such as /dev/ttyUSB1.")],
    discard: Annotated[
        bool, typer.Option("--discard", help="Drop the beats that wait in the chip's queue.")
    ] = False,
) -> None:
    """Check a board's link, clock and ADC. Join the electrodes' wires to each other first."""
    from beatwarp.device import Device, SerialPort
    from beatwarp.device.self_test import SECONDS, self_test

    with SerialPort(port) as opened:
        device = Device(opened)
        if device.status["queued"] and not discard:
            raise BeatwarpError(
                f"The test would drop {device.status['queued']:,} entries that wait in the chip: "
                f"collect them with beatwarp run --port {port}, or add --discard."
            )
        say(f"Testing the board on {port}. This takes some {SECONDS + 1} seconds.")
        findings = self_test(device)
    say(*(f"{x.part} {'works' if x.is_sound else 'FAILS'}: {x.text}" for x in findings))
    if failed := [x.part for x in findings if not x.is_sound]:
        raise BeatwarpError(f"The board fails its test ({', '.join(failed)}): see the cures above.")
