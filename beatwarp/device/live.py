"""Live beats: shown and saved as they come."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from beatwarp.device.device import Device
from beatwarp.device.log import Beat, Log
from beatwarp.device.port import LinkLost
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.frames import MAX_ENTRIES
from beatwarp.model.contract.registers import Control
from beatwarp.output import results_folder, write_json

_ASK_SECONDS = 1.0
"""Without a call for this long, the chip is asked anyway: a call can get lost, and so can it."""
_FAULTS = {
    "lost_events": "beats lost to a full queue",
    "lost_raw": "raw samples lost to a full queue",
    "bad_frames": "damaged frames",
    "overruns": "overruns",
}


def watch(
    device: Device,
    log: Log,
    say: Callable[[str], None],
    is_over: Callable[[], bool],
    *,
    control: Control,
) -> None:
    """Begins with the beats that the chip has queued. However it ends, ``log`` is finished."""
    began = datetime.now(UTC) - timedelta(seconds=device.time / SAMPLE_RATE_HZ)
    news, is_complete = _News(device), False
    device.on_prompt = lambda sample, label: log.add_prompt(sample, label, device.time - sample)
    try:
        device.set(control=control, wake_level=MAX_ENTRIES if control == Control.RAW else 1)
        while True:
            is_last = is_over()
            for entries in device.collect():
                log.add_raw(entries.raw)
                beats = log.add(entries.events)
                for beat, after_gap in zip(beats, entries.events["after_gap"], strict=True):
                    say(news.of_beat(beat, after_gap))
            for line in news.of_chip():
                say(line)
            if is_last:
                break
            device.wait(_ASK_SECONDS)
        is_complete = True
    finally:
        origin = began.isoformat(timespec="seconds")
        log.finish(complete=is_complete, sample_0_utc=origin, **device.faults)
    with suppress(LinkLost):
        device.set(control=0, wake_level=0)
        bank = device.read_bank()
        with results_folder(log.out) as draft:
            write_json(draft / "bank-learned.json", bank.document())


class _News:
    def __init__(self, device: Device) -> None:
        self._device, self._last_sample = device, -1
        self._lead_off, self._faults = 0, dict.fromkeys(_FAULTS, 0)

    def of_beat(self, beat: Beat, after_gap: bool) -> str:
        interval = beat.sample - self._last_sample
        has_rate = self._last_sample >= 0 and interval > 0 and not after_gap
        self._last_sample = beat.sample
        rate = f"{60 * SAMPLE_RATE_HZ / interval:3.0f} bpm" if has_rate else ""
        family = f"family {beat.family}" if beat.family >= 0 else "no family"
        return f"{beat.time_s:11.3f} s  {beat.label}  {rate:7}  {family}"

    def of_chip(self) -> Iterator[str]:
        status, faults = self._device.status, self._device.faults
        if status["lead_off"] != self._lead_off:
            self._lead_off = status["lead_off"]
            yield "A lead is off: check the electrodes." if self._lead_off else "The leads are on."
        for name, text in _FAULTS.items():
            if faults[name] != self._faults[name]:
                self._faults[name] = faults[name]
                yield f"The chip's count of {text} is now {faults[name]:,}."
