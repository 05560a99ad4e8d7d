"""What a recording may claim. A header is checked before any sample is read."""

from beatwarp.errors import BeatwarpError

MIN_RATE_HZ = 50
MAX_RATE_HZ = 50_000
MAX_DAYS = 31
MAX_SIGNALS = 512
MAX_BLOCKS = 1000
MAX_DEPTH = 64
MAX_LOADED_BYTES = 256_000_000
"""For the formats that are parsed in memory."""
MAX_PACKING = 200
"""How many times its own size a file may unpack to, beyond MAX_LOADED_BYTES."""


def check_rate(fs: float, cure: str = "give the true rate in hertz with --fs") -> None:
    if not MIN_RATE_HZ <= fs <= MAX_RATE_HZ:
        raise BeatwarpError(
            f"A sampling rate of {fs:g} Hz is outside the {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz "
            f"that an ECG may have: {cure}."
        )


def check_duration(name: str, seconds: float) -> None:
    if seconds > MAX_DAYS * 86_400:
        raise BeatwarpError(
            f"{name} claims {seconds / 86_400:,.1f} days, more than the limit of {MAX_DAYS}: "
            "correct its length or rate, or split the recording."
        )


def check_signal_count(name: str, count: int) -> None:
    if count > MAX_SIGNALS:
        raise BeatwarpError(
            f"{name} claims {count:,} signals, more than the limit of {MAX_SIGNALS}: "
            "export the ECG leads alone."
        )


def check_count(name: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise BeatwarpError(
            f"{name} holds more than the limit of {limit:,} {things}: "
            "export the ECG alone, or in parts."
        )


def check_depth(name: str, depth: int) -> None:
    check_count(name, depth, MAX_DEPTH, "levels of nesting")


def check_unpacked(name: str, unpacked_bytes: int, file_bytes: int) -> None:
    if unpacked_bytes > max(MAX_LOADED_BYTES, MAX_PACKING * file_bytes):
        raise BeatwarpError(
            f"{name} unpacks to more than the limit of {MAX_PACKING} times its size: "
            "save it without compression."
        )
