"""What the name and the unit of a signal say that it is."""

import re
from collections.abc import Sequence

from beatwarp.recordings.channel import Channel, Hint

_ECG = r"ecg|ekg|[eé]le[ck]tro[ck]ardio|экг|心电|心電"
_PREFIX = r"((ecg|ekg|lead|ableitung)[\s_:.-]*)*"
_PAIR = r"(?<![a-z])(?:{0}[\s_–−-]*{1}|{1}[\s_–−-]*{0})(?![a-z])"
"""Two electrodes in either order: the chip does not mind the sign."""
_LEAD_II = re.compile(
    _PREFIX + rf"((ml)?ii|dii)|.*({_PAIR.format('ll', 'ra')}|(ecg|ekg|lead)[\s_:.-]*ii\b).*"
)
_OTHER_LEAD = re.compile(
    _PREFIX + r"((ml|d)?i{1,3}|av[rlf]|(mod\.)?v[1-9]?r?(-v\d)?|mcl\d?|c[mcs]\d|ml\d|d[1-4])"
    rf"|.*({_PAIR.format('la', 'ra')}|{_PAIR.format('ll', 'la')}).*"
)
_ABOUT_THE_ECG = re.compile(
    r"time|\brate|_rate|heartrate|status|quality|peak|index|sample|count|flag|bpm|\bhr\b|\brr\b"
)
_OTHER_SENSOR = re.compile(
    r"(?<![a-z])(resp[a-z]*|rsp|edr|breath[a-z]*|atmung|(air)?flow|ppg|pleth[a-z]*|bvp|puls[a-z]*"
    r"|s[ap]o2|(et)?co2|acc(el[a-z]*)?[xyz]?|gyro?[a-z]*|magn?[xyz]?|imped[a-z]*|icg|bioz|eda|gsr"
    r"|pcg|scg|bcg|abp|pressure|temp(erat[a-z]*)?|hrv?|bpm|rri?|ibi|heart.?rate)(?![a-z])"
)
_OTHER_UNLESS_ECG = re.compile(
    r"(?<![a-z])(eeg|eog|emg|meg|lfp|ecog|n?i?bp|art|pap|cvp|icp|lvp|thor[a-z]*|abd[a-z]*|nasal"
    r"|snor[a-z]*|sound|audio|mic|force|activity|position|battery|status|marker|event|label"
    r"|trig(ger)?|stim[a-z]*)(?![a-z])"
)
"""An ECG's name may hold these too, as in "EEG EKG1-REF"."""
_OTHER_UNIT = re.compile(
    r"m?g|m/\(?s(\^?2|²)\)?|(deg|rad|°)/s|mm ?hg|cm ?h2o|k?pa|[km]?(ohms?|ω)"
    r"|[uµμ]s|%|bpm|(deg|°) ?[cf]|m?l(/s|/sec|/min)?"
)
_SCALP_SITE = re.compile(r"(fp|af|f|fc|ft|c|t|tp|cp|p|po|o)(z|\d\d?)(\W.*)?")
_CAP_SOCKET = re.compile(r"[a-h]\d\d?")


def lead_rank(name: str) -> int | None:
    """0 for lead II, 1 for a signal called ECG, 2 for another standard lead, else None."""
    name = name.strip().lower()
    if _names_another_signal(name) or _ABOUT_THE_ECG.search(name):
        return None
    if _LEAD_II.fullmatch(name):
        return 0
    if re.search(_ECG, name):
        return 1
    return 2 if _OTHER_LEAD.fullmatch(name) else None


def ecg_rank(channel: Channel) -> int | None:
    """As ``lead_rank``, but the file may also say in another way that it is an ECG."""
    rank = lead_rank(channel.name)
    return 1 if channel.hint is Hint.ECG and rank != 0 else rank


def other_signals(channels: Sequence[Channel]) -> set[int]:
    """The positions of those that are said to be something else than an ECG."""
    names = [channel.name.strip().lower() for channel in channels]
    others = set()
    for position, (channel, name) in enumerate(zip(channels, names, strict=True)):
        unit = "" if re.search(_ECG, name) else channel.unit.strip().lower()
        if channel.hint is Hint.ECG:
            is_other = bool(_OTHER_SENSOR.search(name))
        else:
            is_other = _names_another_signal(name) or bool(_OTHER_UNIT.fullmatch(unit))
        if is_other:
            others.add(position)
    return others | {n for n in _scalp_electrodes(names) if channels[n].hint is not Hint.ECG}


def _names_another_signal(name: str) -> bool:
    if _OTHER_SENSOR.search(name):
        return True
    return bool(_OTHER_UNLESS_ECG.search(name)) and not re.search(_ECG, name)


def _scalp_electrodes(names: Sequence[str]) -> set[int]:
    """Only in company does a name tell: D1 is a limb lead, and C3 a chest lead, in some countries.

    A cap has sites of the 10-20 system, or sockets in banks from A on.
    """
    sites = {n: match[1] for n, name in enumerate(names) if (match := _SCALP_SITE.fullmatch(name))}
    sockets = {n: name[0] for n, name in enumerate(names) if _CAP_SOCKET.fullmatch(name)}
    is_cap = len(set(sites.values())) > 1 or {"a", "b"} <= set(sockets.values())
    return {n for n in {*sites, *sockets} if not re.search(_ECG, names[n])} if is_cap else set()
