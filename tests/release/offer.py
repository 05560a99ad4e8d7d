"""Describes what beatwarp offers to programs. It works on the release and on today's code alike.

A description is plain JSON, which ``lost`` compares.
"""

import dis
import inspect
import pkgutil
import re
from enum import Enum
from itertools import pairwise
from types import FunctionType

import typer.main

from beatwarp import Config, Settings, cli
from beatwarp.hw.dtw_core import ports
from beatwarp.model.contract import bank, frames, log, messages, registers, rhythm, settings

_PLAIN = (bool, int, float, str)
"""A default of these types is fixed. None means "you choose", and so is not."""
_FRAME_CONSTANTS = (
    *("BAUD", "SPI_CLOCKS_PER_BIT", "REPLY", "REFUSED", "CRC_BYTES", "MAX_WORDS", "MAX_ENTRIES"),
    *("RAW_INFO", "ADC_ZERO"),
)


def lost(released, today, where=""):
    """Yields a line for each thing that ``today`` no longer has. It may have more.

    A list under "order" may grow at its end, one under "needs" may shrink, and any other is a set.
    """
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            place = f"{where}/{key}"
            yield from lost(value, today[key], place) if key in today else [f"{place} is gone"]
    elif isinstance(released, list) and isinstance(today, list):
        if where.endswith("/order"):
            if today[: len(released)] != released:
                yield f"{where} was {released} and is {today}"
        elif where.endswith("/needs"):
            yield from (f"{where} has gained {x}" for x in today if x not in released)
        else:
            yield from (f"{where} has lost {x}" for x in released if x not in today)
    elif released != today:
        yield f"{where} was {released} and is {today}"


def python_names(names):
    """``names`` are dotted. One that cannot be imported is left out."""
    found = {}
    for name in names:
        try:
            found[name] = _thing(pkgutil.resolve_name(":".join(name.rsplit(".", 1))))
        except (ImportError, AttributeError):
            continue
    return found


def _thing(value):
    if inspect.isclass(value):
        return _class(value)
    if callable(value):
        return _call(value)
    return {"keys": list(value)} if isinstance(value, dict) else {"order": list(value)}


def _class(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("beatwarp")]
    members = {name: value for base in reversed(ours) for name, value in vars(base).items()}
    attributes = {*members, *(name for base in ours for name in inspect.get_annotations(base))}
    for function in filter(inspect.isfunction, members.values()):
        attributes |= _assigned_to_self(function)
    methods = {
        name: _call(getattr(kind, name))
        for name, value in members.items()
        if isinstance(value, FunctionType | classmethod | staticmethod)
        and (name[0] != "_" or name in ("__init__", "__enter__"))
    }
    if kind in (Config, Settings):
        # Sizes and settings may improve. A stored configuration has them all written out.
        methods["__init__"]["defaults"] = {}
    bases = [x.__name__ for x in kind.__mro__[1:] if issubclass(x, Exception | dict | tuple)]
    return {
        "bases": bases,
        "attributes": sorted(name for name in attributes if name[0] != "_"),
        "order": list(getattr(kind, "_fields", ())),
        "methods": methods,
    }


def _assigned_to_self(function):
    # Python 3.13 joins two loads in one step, whose argument is then a pair of names.
    return {
        step.argval
        for before, step in pairwise(dis.get_instructions(function))
        if step.opname == "STORE_ATTR" and before.argrepr.split(", ")[-1] == "self"
    }


def _call(function):
    all_parameters = inspect.signature(function).parameters.values()
    parameters = [x for x in all_parameters if x.name != "self"]
    named = [x for x in parameters if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY)]
    return {
        "order": [x.name for x in named if x.kind == x.POSITIONAL_OR_KEYWORD],
        "keywords": [x.name for x in named] + ["**" for x in parameters if x.kind == x.VAR_KEYWORD],
        "needs": [x.name for x in named if x.default is x.empty],
        "defaults": {x.name: repr(x.default) for x in named if type(x.default) in _PLAIN},
    }


def commands():
    group = typer.main.get_command(cli._application([]))
    return {name: _command(x) for name, x in {"beatwarp": group, **group.commands}.items()}


def _command(command):
    arguments = [x for x in command.params if x.param_type_name == "argument"]
    options = {flag: x for x in command.params if x not in arguments for flag in x.opts}
    positions = {f"argument {number}": x for number, x in enumerate(arguments, 1)}
    parameters = positions | options
    return {
        "needs": [name for name, x in parameters.items() if x.required],
        **{name: _parameter(x) for name, x in parameters.items()},
    }


def _parameter(parameter):
    facts = {"takes": "nothing" if getattr(parameter, "is_flag", False) else "a value"}
    if parameter.multiple or parameter.nargs < 0:
        facts["repeats"] = True
    if choices := parameter.type_descriptor.choices:
        facts["choices"] = [x.value if isinstance(x, Enum) else x for x in choices]
    if parameter.default is not None and facts["takes"] != "nothing":
        facts["default"] = str(parameter.default)
    return facts


def chip():
    """Registers, frames and the layouts of words."""
    every = (*settings.CORE_REGISTERS, *bank.BANK_REGISTERS, *registers.LINK_REGISTERS)
    numbered = (frames.Kind, registers.Control, messages.Label, bank.Field, rhythm.Rhythm, log.Note)
    packets = {name: getattr(ports, name) for name in ("SETTINGS", "RESULT", "STATUS")}
    return {
        "registers": {register.name: register.address for register in every},
        "writable": [register.name for register in every if register.writable],
        "record": {"fields": bank.FAMILY_ADDRESS, "template": bank.TEMPLATE_ADDRESS},
        "frames": {name: getattr(frames, name) for name in _FRAME_CONSTANTS},
        "event": {"order": list(messages.EVENT_WORDS)},
        "event info": {name: {"order": list(x)} for name, x in messages.EVENT_INFO.items()},
        **{kind.__name__: {x.name: int(x) for x in kind} for kind in numbered},
        **{
            f"core's {name}": {key: {"order": [x.offset, x.width]} for key, x in layout}
            for name, layout in packets.items()
        },
    }


def verilog_ports(text):
    """The module's name, and each port's direction and bits."""
    text = re.sub(r"^ *function .*?endfunction", "", text, flags=re.MULTILINE | re.DOTALL)
    declarations = re.findall(r"^\s*(input|output) (\[\d+:0\])? ?(\w+);", text, re.MULTILINE)
    return {
        "module": re.findall(r"^module (\w+)", text, re.MULTILINE),
        "ports": {name: f"{way} {bits}".strip() for way, bits, name in declarations},
    }


def c_functions(tree):
    """The prototypes of the driver."""
    header = (tree / "firmware/include/beatwarp.h").read_text()
    prototypes = re.findall(r"^\w+ bw_\w+\([^;]*;", header, re.MULTILINE)
    return [" ".join(prototype.split()) for prototype in prototypes]
