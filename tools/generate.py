"""Writes the C headers and the manual's register page from the contract.

Run it as ``python -m tools.generate`` after a change to ``model/contract`` or ``monitor.npz``.
"""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

from beatwarp import weights
from beatwarp.model.contract import (
    bank,
    config,
    frames,
    log,
    messages,
    oscillator,
    registers,
    rhythm,
    survey,
)
from beatwarp.model.contract.settings import CORE_REGISTERS, Register, Settings
from tools.common import ROOT
from tools.patch_design import design_page
from tools.tables import table

NOTICE = "Written by `python -m tools.generate` from model/contract. Do not edit."
CONFIG = config.Config()
FAMILY_FIELDS = [field.name.lower() for field in bank.Field]
_THRESHOLDS = "The monitor: thresholds of rhythm; lengths are in samples"


def _some(module: object, *names: str) -> dict[str, int]:
    return {name: getattr(module, name) for name in names}


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)} | {"words": len(names)}


def _defines(title: str, prefix: str, values: Mapping[str, int]) -> str:
    lines = [f"/* {title} */"]
    for name, value in values.items():
        text = f"({value})" if value < 0 else str(int(value))
        if value >= 0x8000 and title != _THRESHOLDS:  # those are compared with signed sums
            text = f"0x{value:04X}u"
        lines.append(f"#define BW_{prefix}{name.upper()} {text}")
    return "\n".join(lines)


def header() -> str:
    every = (*CORE_REGISTERS, *bank.BANK_REGISTERS, *registers.LINK_REGISTERS)
    sizes = _some(frames, "MAX_WORDS", "MAX_ENTRIES", "MAX_REQUEST_BYTES", "MAX_REPLY_BYTES")
    info: dict[str, int] = {}
    for name, (lowest, width) in messages.EVENT_INFO.items():
        info |= {f"{name}_shift": lowest, f"{name}_mask": (1 << width) - 1}
    thresholds = {name: x for name, x in vars(rhythm).items() if type(x) is int}
    for name in ("SAMPLE_RATE_HZ", "CURVE_DELAY", "ENVELOPE_DELAY"):
        del thresholds[name]
    measures = _some(survey, "SURVEY_INFO", "SURVEY_MASK")
    for name, (word, lowest, width) in survey.SURVEY_FIELDS.items():
        facts = {
            "word": messages.EVENT_WORDS.index(word),
            "shift": lowest,
            "mask": (1 << width) - 1,
        }
        facts["dropped"] = survey.dropped_bits(name)
        measures |= {f"survey_{name}_{fact}": value for fact, value in facts.items()}
    flash = _some(log, "VERSION", "PAGE_BYTES", "BANK_BYTES", "PAGE_MAGIC", "BANK_MAGIC")
    flash |= _some(log, "FIRST_VERSION", "OPEN")
    groups: list[tuple[str, str, Mapping[str, int]]] = [
        ("The signal", "", _some(config, "SAMPLE_RATE_HZ", "GAP")),
        ("The link", "", _some(registers, "PROTOCOL_VERSION", "LINK_BASE")),
        ("Rates", "", _some(frames, "BAUD", "SPI_CLOCKS_PER_BIT")),
        ("To wake a patch before a request", "", _some(oscillator, "WAKE_US", "WAKE_ZEROS")),
        ("Sizes; the bytes include the CRC but not COBS", "", sizes | _some(frames, "CRC_BYTES")),
        ("The first byte of a request", "KIND_", frames.Kind.__members__),
        ("The first byte of a reply: BW_REPLY | kind, or", "", _some(frames, "REPLY", "REFUSED")),
        ("Word positions in a request", "REQUEST_", _places(frames.REQUEST_WORDS)),
        ("Word positions in a reply", "REPLY_", _places(frames.REPLY_WORDS)),
        ("Register addresses", "REG_", {register.name: register.address for register in every}),
        ("The settings are the registers from 0 on", "", {"setting_words": len(CORE_REGISTERS)}),
        ("Bits of the control register", "CONTROL_", registers.Control.__members__),
        ("The selected slot", "", _some(bank, "FAMILY_ADDRESS", "TEMPLATE_ADDRESS")),
        ("Word positions from BW_FAMILY_ADDRESS", "FAMILY_", _places(FAMILY_FIELDS)),
        (
            "The queue",
            "",
            _some(frames, "QUEUE_ENTRIES", "RAW_ENTRIES", "RAW_INFO")
            | _some(messages, "PROMPT_INFO"),
        ),
        ("Word positions in an entry", "EVENT_", _places(messages.EVENT_WORDS)),
        ("Fields of an event's info word: (info >> SHIFT) & MASK", "INFO_", info),
        ("A beat's atrial level", "", _some(messages, "ATRIAL_SHIFT", "ATRIAL_LEVELS")),
        ("A survey's measures: ((words[WORD] >> SHIFT) & MASK) << DROPPED", "", measures),
        ("Labels", "LABEL_", messages.Label.__members__),
        ("The default build; the chip's own values are in its registers", "", asdict(CONFIG)),
        (_THRESHOLDS, "", thresholds),
        ("Its flash", "LOG_", flash),
        ("Word positions in a header", "HEADER_", _places(log.HEADER_WORDS)),
        ("Word positions in a record", "RECORD_", _places(log.RECORD_WORDS)),
        (
            "Kinds of record: episodes",
            "RHYTHM_",
            {**rhythm.Rhythm.__members__, "kinds": len(rhythm.Rhythm)},
        ),
        ("Kinds of record: notes", "NOTE_", log.Note.__members__),
    ]
    guard = "BEATWARP_REGISTERS_H"
    parts = [f"/* {NOTICE} */\n#ifndef {guard}\n#define {guard}"]
    return "\n\n".join([*parts, *(_defines(*group) for group in groups), "#endif\n"])


def weights_header() -> str:
    parts = ["/* Written by `python -m tools.generate` from weights/monitor.npz. Do not edit. */"]
    for name, array in weights.load("monitor").items():
        numbers = textwrap.fill(", ".join(map(str, array.flat)), 96)
        body = textwrap.indent(numbers, " " * 4)
        parts.append(f"static const {array.dtype}_t {name}[{array.size}] = {{\n{body}}};")
    return "\n\n".join(parts) + "\n"


def _core_table(members: Iterable[Register]) -> str:
    start, limits = Settings().registers(CONFIG), bank.register_limits(CONFIG)
    return table(
        ["Address", "Name", "After reset", "Highest", "Meaning"],
        [
            (f"0x{x.address:04X}", f"`{x.name}`", start.get(x.name, 0), limits[x.name], x.summary)
            for x in members
        ],
    )


def _words(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def page() -> str:
    requests = [(int(kind), f"`{kind.name}`", text) for kind, text in frames.REQUESTS.items()]
    link = [
        (f"0x{x.address:04X}", f"`{x.name}`", "yes" if x.writable else "", x.summary)
        for x in registers.LINK_REGISTERS
    ]
    info = [(f"`{name}`", *place) for name, place in messages.EVENT_INFO.items()]
    measures = [
        (f"`{x}`", f"`{word}`", *bits, survey.dropped_bits(x))
        for x, (word, *bits) in survey.SURVEY_FIELDS.items()
    ]
    labels = ", ".join(f"{int(label)} for {label.name}" for label in messages.Label)
    return f"""<!-- {NOTICE} -->
# Registers and frames

Protocol version {registers.PROTOCOL_VERSION}. Every register is a 16-bit word. \
[The link](link.md) tells how to use them.
`firmware/include/beatwarp_registers.h` has the same numbers for C.

## Requests

A request is the words {_words(frames.REQUEST_WORDS)}, then its payload.
The low byte of `head` is the kind, and the high byte the sequence number.
A payload has at most {frames.MAX_WORDS} words, which is {frames.MAX_ENTRIES} entries.

{table(["Kind", "Name", "Does"], requests)}

A reply is `head`, the link's registers up to `{frames.REPLY_WORDS[-1]}`, then its payload.
The low byte of its `head` is 0x{frames.REPLY:02X} plus the kind, or 0x{frames.REFUSED:02X} \
if the request was refused.

## The link's registers

{table(["Address", "Name", "Writable", "Meaning"], link)}

## The core's registers

All are writable. A value above the highest is stored as the highest.
The figures are those of the default build.

{_core_table((*CORE_REGISTERS, *bank.BANK_REGISTERS))}

The selected slot's family is at 0x{bank.FAMILY_ADDRESS:04X} and on, one signed word each:
{_words(FAMILY_FIELDS)}.
Its template is the `beat_samples` words from 0x{bank.TEMPLATE_ADDRESS:04X} on.

## Entries of the queue

A beat is the words {_words(messages.EVENT_WORDS)}. The fields of `info`:

{table(["Field", "Lowest bit", "Bits"], info)}

The label is {labels}.
With bit 3 of `control`, the two bits from bit {messages.ATRIAL_SHIFT} on are the atrial level.
If `info` is 0x{frames.RAW_INFO:04X}, the entry is a raw sample: it stands in the place of \
`distance`, signed,
and is {config.GAP} if missing.
If `info` has both bits of 0x{messages.PROMPT_INFO:04X} set, it is a prompt label.
Its beat comes again later.
If the top three bits of `info` are those of 0x{survey.SURVEY_INFO:04X}, it is \
[a survey](link.md#evidence-of-rhythm).
Its time is a multiple of {survey.FRAME_SAMPLES}, and leaves the low byte to two of the measures:

{table(["Measure", "Word", "Lowest bit", "Bits", "Low bits dropped"], measures)}
"""


FILES = {
    "firmware/include/beatwarp_registers.h": header,
    "firmware/monitor/weights.h": weights_header,
    "docs/registers.md": page,
    "docs/patch-design.md": design_page,
}


def main() -> None:
    for name, text in FILES.items():
        (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (ROOT / name).write_text(text())


if __name__ == "__main__":
    main()
