"""Which signal of a file is the ECG, by its name and its look."""

from collections.abc import Callable

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Channel, Hint, Source
from beatwarp.recordings.leads import ecg_rank, other_signals
from beatwarp.recordings.look import Grade, Look

Looker = Callable[[int], Look]
"""From a signal's position in the file to its look."""

# Shares of clear excerpts. They lie far apart, so that a lead is given up only for a much better.
_POOR_SHARE, _GOOD_SHARE = 0.2, 0.7


def ecg_leads(source: Source) -> list[int]:
    """The positions of the signals that the file gives as ECG leads, in its order."""
    others = other_signals(source.channels)
    return [
        position
        for position, channel in enumerate(source.channels)
        if position not in others
        and (ecg_rank(channel) is not None or channel.hint is Hint.DEFAULT)
    ]


def choose_lead(
    source: Source, wanted: str | int | None, look: Looker
) -> tuple[Channel, list[str]]:
    """The signal named or numbered ``wanted``, else the ECG; and notes for the user."""
    channels = source.channels
    if not channels:
        raise BeatwarpError(f"{source.name} holds no signal: give a recording with an ECG.")
    others = other_signals(channels)
    if wanted is not None:
        taken = _named(source, wanted)
        doubt = f"By its name or unit {taken.name!r} is no ECG: it was taken because of --lead."
        return taken, [doubt] if any(taken is channels[n] for n in others) else []
    if len(channels) == 1 and not others:
        return channels[0], []
    ranks = {n: ecg_rank(channel) for n, channel in enumerate(channels) if n not in others}
    named = [n for _, n in sorted((rank, n) for n, rank in ranks.items() if rank is not None)]
    unnamed = [n for n in ranks if ranks[n] is None and channels[n].hint is not Hint.NO_WAVE]
    by_custom = [n for n in unnamed if channels[n].hint is Hint.DEFAULT]
    if named:
        return _first_usable(channels, named + by_custom, look)

    if not by_custom and len(unnamed) > 1:
        unnamed = [n for n in unnamed if look(n).grade in (Grade.CLEAR, Grade.FAST)]
    if not by_custom and len(unnamed) != 1:
        raise BeatwarpError(
            f"No signal of {source.name} is named as an ECG: "
            f"if one of {_list(channels)} is, name it with --lead."
        )
    taken, notes = _first_usable(channels, by_custom or unnamed, look)
    return taken, notes or [
        f"No signal is named as an ECG, so {taken.name!r} was taken: see --lead."
    ]


def _first_usable(
    channels: list[Channel], positions: list[int], look: Looker
) -> tuple[Channel, list[str]]:
    """The first of ``positions``, unless it is flat or noisy and a later one is not."""
    first, *later = positions
    if not later or (poor := look(first)).clear_share >= _POOR_SHARE:
        return channels[first], []
    looks = {}
    for position in later:
        looks[position] = look(position)
        if looks[position].clear_share >= _GOOD_SHARE:
            break
    best = max(looks, key=lambda position: _worth(looks[position]))
    is_useless = poor.grade in (Grade.FLAT, Grade.OTHER, Grade.UNKNOWN)
    is_good, is_better = looks[best].clear_share >= _GOOD_SHARE, _worth(looks[best]) > _worth(poor)
    if not (is_good or (is_useless and is_better)):
        return channels[first], []
    fault = {Grade.FLAT: "flat", Grade.UNKNOWN: "missing"}.get(poor.grade, "noisy or mostly flat")
    passed, taken = channels[first].name, channels[best].name
    return channels[best], [f"Lead {passed!r} is {fault}, so {taken!r} was taken: see --lead."]


def _worth(look: Look) -> tuple[float, bool]:
    return look.clear_share, look.grade is Grade.DOUBTFUL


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
