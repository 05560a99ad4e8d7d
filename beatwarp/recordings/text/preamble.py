"""What the lines above a table say of it: rate, unit, lead and column names."""

import json
import re
from dataclasses import dataclass, field

from beatwarp.recordings.channel import millivolts_per
from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.limits import MIN_RATE_HZ
from beatwarp.recordings.text.cells import bare
from beatwarp.recordings.timing import rate_of_step, seconds_per

RATE_KEY = re.compile(
    r"sampl\w*[ _.-]*(rate|freq)|samples? ?(per|/) ?s|(?<![a-z])(fs|sfreq|srate|sps)(?![a-z])"
    r"|^\W*(rate|frequency)\b|(mess|abtast)(rate|frequenz)|chantillonnage|muestreo|campionamento",
    re.IGNORECASE,
)
UNIT_KEY = re.compile(r"\W*(units?|einheit|unit[éà]s?|unidad(e|es)?|eenheid|enhet)\W*", re.I)
PERSON_KEY = re.compile(
    r"[#%\s]*((first|last|full|sur|vor|nach|file|user)[ _]?name|name|nom|nombre|patient|subject"
    r"|participant|proband|dob|(date[ _]of[ _])?birth\w*|geburt\w*|mrn|ssn)(?![a-z])",
    re.IGNORECASE,
)
_LEAD_KEY = re.compile(r"[#%\s]*(labels|(leads?|channels?|signals?|sensors?)([ _]?names?)?)", re.I)
_NOT_THE_RATE = re.compile(r"filt|notch|pass\b|mains|power|band|cut|[hl]pf|heart|pulse", re.I)
_NUMBER = r"(?<![\w.])(\d+(?:[ \u00a0\u202f']\d{3}(?!\d))?(?:[.,]\d+){0,2}(?:e[-+]?\d+)?)"


@dataclass
class Preamble:
    rates_hz: set[float] = field(default_factory=set)
    unit: str = ""
    names: list[str] = field(default_factory=list)
    """Of the signals, without any column of times."""
    column_names: list[str] = field(default_factory=list)
    ecg_columns: list[str] = field(default_factory=list)


def read_preamble(lines: list[str]) -> Preamble:
    facts, loose_rates = Preamble(), set()
    for line in lines:
        if _read_opensignals(line, facts):
            continue
        line = line[:500]
        if rate := _keyed_rate(line):
            facts.rates_hz.add(rate)
        elif not _NOT_THE_RATE.search(line):
            found = re.findall(_NUMBER + r"\s*(k?)(?:hz|hertz|гц|赫|ヘルツ)", line, re.I)
            loose_rates |= {_rate(number, kilo) for number, kilo in found}
        cells = [cell for cell in map(bare, re.split(r"[,;:=\t]", line)) if cell]
        if (
            len(cells) > 1
            and millivolts_per(cells[1])
            and (len(cells) == 2 or UNIT_KEY.fullmatch(cells[0]))
        ):
            facts.unit = cells[1]
        elif len(cells) > 1 and _names_signals(*cells[:2]):
            facts.names = cells[1:]
    facts.rates_hz = facts.rates_hz or loose_rates
    return facts


def _names_signals(key: str, value: str) -> bool:
    if _LEAD_KEY.fullmatch(key):
        return not value[0].isdigit()  # "Channels: 2" counts them
    return is_bare_lead(value) and not PERSON_KEY.match(key)


def is_bare_lead(text: str) -> bool:
    """A lead's name and no more, unlike a file name or an identifier with ECG in it."""
    rest = re.sub(r"ecg|ekg|lead|ableitung|[\W_]", "", text, flags=re.IGNORECASE)
    return lead_rank(text) is not None and (len(rest) < 2 or lead_rank(rest) is not None)


def _keyed_rate(line: str) -> float | None:
    if key := RATE_KEY.search(line):
        before = re.search(_NUMBER + r"\s*(k?)(hz)?\s*$", line[: key.start()], re.I)
        after = re.match(r"[^\d]{0,24}?" + _NUMBER + r"\s*(k(?=hz))?", line[key.end() :], re.I)
        if found := after or before:
            return _rate(found[1], found[2])
    interval = re.search(r"(?:interval|period)\W*" + _NUMBER + r"\s*(\w+)", line, re.I)
    interval = interval or re.search(_NUMBER + r"\s*(\w+)/sample", line, re.I)
    if (
        interval
        and (unit := seconds_per(interval[2]))
        and not re.search(r"\b(rr|qt|pr)", line, re.I)
    ):
        seconds = _decimal(interval[1]) * unit
        return rate_of_step(seconds) if 0 < seconds <= 1 / MIN_RATE_HZ else None
    return None


def _decimal(text: str) -> float:
    """The last mark is the decimal one."""
    return float(re.sub(r"[ \u00a0\u202f']|[.,](?=.*[.,])", "", text).replace(",", "."))


def _rate(text: str, kilo: str | None) -> float:
    """512,508 Hz has a decimal comma, and 1,000 Hz cannot have."""
    if kilo or re.fullmatch(r"[1-3]?\d[.,]\d{3}", text):
        return 1000 * _decimal(text)
    return _decimal(text)


def _read_opensignals(line: str, facts: Preamble) -> bool:
    """OpenSignals describes each device in a line of JSON."""
    if '"column"' not in line:
        return False
    try:
        for device in json.loads(line.lstrip("# ").rstrip("\t ")).values():
            facts.rates_hz.add(float(device["sampling rate"]))
            facts.column_names += map(str, device["column"])
            sensors = zip(device["label"], device["sensor"], strict=False)
            facts.ecg_columns += [label for label, sensor in sensors if "ECG" in sensor]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return False
    return True
