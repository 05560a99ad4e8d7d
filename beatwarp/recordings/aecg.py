"""HL7 annotated ECG: the rhythm series of the XML files that trials send to regulators."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.blocks import Block, join_blocks, without_excerpts
from beatwarp.recordings.channel import (
    Channel,
    Hint,
    Source,
    calibrated,
    millivolts_per,
)
from beatwarp.recordings.damage import parsing_with
from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.limits import (
    MAX_BLOCKS,
    MAX_LOADED_BYTES,
    check_count,
    check_depth,
    check_signal_count,
)
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.text.decoding import decode, text_blocks
from beatwarp.recordings.timing import rate_of_step, seconds_per

MAX_ELEMENTS = 500_000
_DIGIT = np.dtype(np.float64)
_LEAD_CODE = re.compile(r"MDC_ECG_LEAD_(\w+)", re.IGNORECASE)


def is_aecg(head: bytes) -> bool:
    return bool(re.match(r"\s*(<.*)?<(\w+:)?AnnotatedECG\b", decode(head), re.DOTALL))


def open_aecg(name: str, storage: Storage) -> Source:
    check_count(storage.name, storage.size, MAX_LOADED_BYTES, "bytes")
    with parsing_with("defusedxml", storage.name):
        sets = list(_rhythm_sets(_parse(storage)))
        check_count(storage.name, len(sets), MAX_BLOCKS, "blocks")
        blocks = [_block(storage.name, sequences) for sequences in sets]
    if not any(block.channels for block in blocks):
        raise BeatwarpError(
            f"{storage.name} holds no rhythm strip, at most an averaged beat: "
            "export the ECG with its rhythm waveforms."
        )
    return join_blocks(name, storage.name, without_excerpts(blocks))


class _Tree(TreeBuilder):
    """Builds within the limits, and drops the namespaces, on which writers differ."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._depth, self._elements = name, 0, 0

    def start(self, tag: Any, attributes: Any) -> Element:
        self._depth += 1
        self._elements += 1
        check_depth(self._name, self._depth)
        check_count(self._name, self._elements, MAX_ELEMENTS, "XML elements")
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def _parse(storage: Storage) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    parser = DefusedXMLParser(target=_Tree(storage.name))
    blocks = text_blocks(storage)
    try:
        parser.feed(next(blocks).lstrip())
        for block in blocks:
            parser.feed(block)
        return parser.close()
    except DefusedXmlException:
        raise BeatwarpError(
            f"{storage.name} defines XML entities, which no aECG needs: export it without them."
        ) from None


def _code(element: Element) -> str:
    code = element.find("code")
    return "" if code is None else code.get("code", "")


def _rhythm_sets(root: Element) -> Iterator[Element]:
    """An averaged beat is a series with a code of its own, as a rule under ``derivation``."""
    for series in root.iter("series"):
        if _code(series).upper() not in ("REPRESENTATIVE_BEAT", "MEDIAN_BEAT"):
            yield from series.iterfind("component/sequenceSet")


def _block(file: str, sequence_set: Element) -> Block:
    sequences = [(_code(each), each.find("value")) for each in sequence_set.iter("sequence")]
    check_signal_count(file, len(sequences) - 1)
    values = [(code, value) for code, value in sequences if value is not None]
    clock = next((value for code, value in values if code.upper().startswith("TIME")), None)
    step_s = None if clock is None else _seconds(clock.find("increment"))
    if clock is None or not step_s or not 1e-9 < step_s < 1e4:
        raise BeatwarpError(
            f"{file} gives its leads no even step of time: export it again, or as DICOM."
        )
    fs = rate_of_step(step_s)
    leads = [(code, value) for code, value in values if not code.upper().startswith("TIME")]
    channels = [
        _channel(file, code, value, fs) for code, value in leads if value.findtext("digits")
    ]
    return Block(channels, _start_s(clock.find("head")))


def _seconds(quantity: Element | None) -> float | None:
    if quantity is None or not (unit := seconds_per(quantity.get("unit", "s"))):
        return None
    return float(quantity.attrib["value"]) * unit


def _start_s(head: Element | None) -> float | None:
    """From a moment such as 20240101090000.000+0100, or from a time since the series began."""
    if head is None:
        return None
    try:
        if moment := re.fullmatch(r"(\d{14})(\.\d+)?([-+]\d{4})?", head.get("value", "")):
            whole = datetime.strptime(moment[1] + (moment[3] or "Z"), "%Y%m%d%H%M%S%z")
            return whole.timestamp() + float(moment[2] or 0)
        return _seconds(head) if "unit" in head.attrib else None
    except (ValueError, KeyError, OverflowError):
        return None


def _channel(file: str, code: str, value: Element, fs: float) -> Channel:
    """A sample is origin + scale * digit, and each of the two has its own unit."""
    scale, unit = _quantity(value.find("scale"), default=1.0)
    origin, origin_unit = _quantity(value.find("origin"), default=0.0)
    have, want = millivolts_per(origin_unit), millivolts_per(unit)
    if have and want:
        origin *= have / want
    digits = _digits(file, value.findtext("digits", ""))
    read = calibrated(partial(digits.numbers, 0, _DIGIT.itemsize, _DIGIT), scale, origin)
    lead = _LEAD_CODE.fullmatch(code)
    name = re.sub(r"^AV(?=[RLF]$)", "aV", lead[1]) if lead else code
    hint = Hint.ECG if lead and lead_rank(name) is None else Hint.NONE
    return Channel(name, fs, digits.size // _DIGIT.itemsize, unit, read, hint)


def _quantity(element: Element | None, default: float) -> tuple[float, str]:
    if element is None or "value" not in element.attrib:
        return default, ""
    return float(element.attrib["value"]), element.get("unit", "")


def _digits(file: str, text: str) -> Storage:
    """As floats. A list of all the words at once would take fifteen times the text's memory."""
    stored = Storage(file)
    for part in re.finditer(r"\S.{0,100000}\S*", text, re.DOTALL):
        stored.append(np.array(part[0].split(), _DIGIT).tobytes())
    return stored
