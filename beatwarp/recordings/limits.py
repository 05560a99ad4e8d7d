"""What a recording may claim. A header is checked before any sample is read."""

from beatwarp.errors import BeatwarpError

MIN_RATE_HZ = 50
MAX_RATE_HZ = 50_000
MAX_DAYS = 31
MAX_SIGNALS = 512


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
