"""``beatwarp run --port``"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from beatwarp.cli.commands._signals import stop_request
from beatwarp.cli.options import say
from beatwarp.configuration import load_configuration
from beatwarp.device import Device, LinkLost, SerialPort
from beatwarp.device.live import watch
from beatwarp.device.log import Log
from beatwarp.device.replay import Replay
from beatwarp.enrolment import load_bank
from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.registers import Control
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import Recording, chip_samples


@contextmanager
def replaying(
    path: str, recording: Recording, config: Config, settings: Settings, out: Path
) -> Iterator[Replay]:
    """If the link is lost, the beats received until then are saved."""
    with SerialPort(path) as port, Replay(Device(port), config, settings) as replay:
        try:
            yield replay
        except LinkLost as error:
            if not replay.received:
                raise
            events = np.concatenate(replay.received)
            events["sample"] = chip_samples(recording).input_sample(events["sample"])
            log = _open_log(out, recording.name, recording.fs)
            log.add(events)
            log.finish(complete=False, **replay.figures())
            raise _with_saved(error, log) from None


def run_live(
    path: str,
    out: Path,
    config: Path | None,
    bank: Path | None,
    seconds: float | None,
    raw: bool,
    prompt: bool,
) -> None:
    if seconds is not None and not seconds > 0:
        raise BeatwarpError(f"--seconds is {seconds:g}: give a time above 0.")
    sizes, settings = load_configuration(config)
    control = Control(Control.RAW * raw | Control.PROMPT * prompt)
    with SerialPort(path) as port:
        device = Device(port)
        if config:
            device.require(sizes)
        families = load_bank(bank, device.config) if bank else None
        log = _open_log(out, "live", SAMPLE_RATE_HZ)
        if families or device.status["control"] & Control.REPLAY:
            device.reset(control, settings if config else None, families)
        elif config:
            device.configure(settings)
        end = device.time + (seconds or math.inf) * SAMPLE_RATE_HZ
        say(f"Live on {path}, with {device.status['queued']:,} entries waiting. Ctrl-C ends.")
        try:
            with stop_request() as stop:
                watch(
                    device, log, say, lambda: stop.is_set() or device.time >= end, control=control
                )
        except LinkLost as error:
            raise _with_saved(error, log) from None
    say(f"{log.beats:,} beats. Results are in {out}.")


def _open_log(out: Path, name: str, fs: float) -> Log:
    log = Log(out, name, fs)
    if log.earlier:
        say(f"The results that were in {out} are now in {log.earlier}.")
    return log


def _with_saved(error: LinkLost, log: Log) -> LinkLost:
    saved = f"the {log.beats:,} beats received are in {log.out / 'beats.csv'}"
    return LinkLost(f"{str(error).rstrip('.')} ({saved}).")
