"""Which signal of a file is the ECG."""

import re

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Channel, Hint, Source

_PREFIX = r"((ecg|ekg|lead|ableitung)[\s_:.-]*)*"
_BEST_FIRST = (
    _PREFIX + r"(ml)?ii",
    r"(?!.*(time|\brate|_rate|heartrate|status|quality|peak|index|sample|count|flag|bpm|\bhr\b|\brr\b))"
    r".*(ecg|ekg|[eé]le[ck]tro[ck]ardio|экг|心电|心電).*",
    _PREFIX + r"((ml)?i{1,3}|av[rlf]|(mod\.)?v[1-9]?r?(-v\d)?|mcl\d?|c[mcs]\d|ml\d|d[1-4])",
)
_OTHER_SIGNAL = re.compile(
    r"(?<![a-z])(eeg|eog|emg|eda|gsr|ppg|pleth|resp[a-z]*|spo2|sao2|abp|bp|pap|cvp|temp[a-z]*"
    r"|acc[a-z]*|gyro[a-z]*|hr|bpm|rr|ibi|heart.?rate|pulse|status|marker|event|label)(?![a-z])",
    re.IGNORECASE,
)


def lead_rank(name: str) -> int | None:
    """0 for lead II, 1 for a signal called ECG, 2 for another standard lead, else None."""
    for rank, pattern in enumerate(_BEST_FIRST):
        if re.fullmatch(pattern, name.strip(), re.IGNORECASE):
            return rank
    return None


def is_ecg(channel: Channel) -> bool:
    if channel.hint is Hint.ECG or lead_rank(channel.name) is not None:
        return True
    return channel.hint is Hint.DEFAULT and not _OTHER_SIGNAL.search(channel.name)


def choose_lead(source: Source, wanted: str | int | None) -> tuple[Channel, list[str]]:
    """The signal named or numbered ``wanted``, else the ECG; and notes for the user."""
    channels = source.channels
    if not channels:
        raise BeatwarpError(f"{source.name} holds no signal: give a recording with an ECG.")
    if wanted is not None:
        return _named(source, wanted), []
    ranks = [1 if c.hint is Hint.ECG else lead_rank(c.name) for c in channels]
    ranked = [(rank, position) for position, rank in enumerate(ranks) if rank is not None]
    if ranked:
        return channels[min(ranked)[1]], []
    possible = [c for c in channels if not _OTHER_SIGNAL.search(c.name)]
    if len(possible) == len(channels) == 1:
        return channels[0], []
    possible = [c for c in possible if c.hint is not Hint.NO_WAVE]
    if len(possible) == 1 or (possible and possible[0].hint is Hint.DEFAULT):
        taken = possible[0]
        return taken, [f"No signal is named as an ECG, so {taken.name!r} was taken: see --lead."]
    raise BeatwarpError(
        f"No signal of {source.name} is named as an ECG: "
        f"if one of {_list(channels)} is, name it with --lead."
    )


def _named(source: Source, wanted: str | int) -> Channel:
    text = str(wanted).strip()
    if isinstance(wanted, str):
        for fold in (str, str.casefold):
            for channel in source.channels:
                if fold(channel.name) == fold(text):
                    return channel
    if text.isdecimal() and int(text) < len(source.channels):
        return source.channels[int(text)]
    raise BeatwarpError(
        f"{source.name} has no lead {text!r}: give --lead one of {_list(source.channels)}, "
        "or its position counted from 0."
    )


def _list(channels: list[Channel]) -> str:
    names = ", ".join(repr(channel.name) for channel in channels[:16])
    return names if len(channels) <= 16 else f"{names} and {len(channels) - 16} more"
