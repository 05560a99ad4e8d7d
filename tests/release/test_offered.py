"""All that the release offered is still offered."""

from pathlib import PurePath

import pytest

from beatwarp import Config, Settings
from beatwarp.recordings.own_results import is_result
from tests.release import frames, offer, uses
from tests.release.history import ROOT, SAMPLES

OFFERED = uses.document(SAMPLES / "offered.json")
TODAY = {
    "python": lambda: offer.python_names(OFFERED["python"]),
    "commands": offer.commands,
    "chip": offer.chip,
    "c": lambda: {"functions": offer.c_functions(ROOT)},
}


@pytest.mark.parametrize("part", TODAY)
def test_no_name_option_or_register_is_lost(part):
    assert list(offer.lost(OFFERED[part], TODAY[part]())) == []


@pytest.mark.parametrize(
    ("released", "allowed", "broken"),
    [
        ({"a": 1}, {"a": 1, "b": 2}, {"b": 1}),
        ({"a": 1}, {"a": 1}, {"a": 2}),
        ({"order": ["x"]}, {"order": ["x", "y"]}, {"order": ["y", "x"]}),
        ({"needs": ["x"]}, {"needs": []}, {"needs": ["x", "y"]}),
        ({"keys": ["x"]}, {"keys": ["y", "x"]}, {"keys": ["y"]}),
    ],
)
def test_only_additions_are_allowed(released, allowed, broken):
    assert not list(offer.lost(released, allowed))
    assert len(list(offer.lost(released, broken))) == 1


def outline(path):
    """What a program may rely on in a file: columns in order, or entries and their types."""
    if path.suffix == ".csv":
        return {"order": path.read_text(encoding="utf-8").partition("\n")[0].split(",")}
    content = uses.document(path)
    # These are keyed by what was found, and the tests of stored files open them.
    entries = {key: x for key, x in content.items() if key not in ("examples", "inputs")}
    return {**_types(entries), "format": content["format"]}


def _types(value):
    if isinstance(value, dict):
        return {key: _types(x) for key, x in value.items()}
    if isinstance(value, list):
        return {"each": _types(value[0])} if value and isinstance(value[0], dict) else {}
    # Null is a figure that could not be measured.
    return "text" if isinstance(value, str) else "number"


@pytest.mark.parametrize(
    "name",
    [pytest.param(x, marks=[pytest.mark.slow] * (x == "bitstream")) for x in OFFERED["files"]],
)
def test_a_command_still_writes_every_file_column_and_entry(name, desk):
    results = uses.use(name, desk)
    for file in OFFERED["files"][name]:
        assert (results / file).is_file()
        if PurePath(file).suffix in (".csv", ".json"):
            released, today = outline(SAMPLES / name / file), outline(results / file)
            assert list(offer.lost(released, today, file)) == []
    tables = [path for path in results.rglob("*") if path.suffix in (".csv", ".txt")]
    assert [path.name for path in tables if not is_result(path)] == ["raw.csv"] * (name == "live")
    if name == "verilog":
        ports = offer.verilog_ports((results / "beatwarp_dtw.v").read_text())
        assert list(offer.lost(OFFERED["verilog"], ports)) == []


def test_the_released_requests_get_the_released_replies():
    sizes = uses.document(SAMPLES / "run/summary.json")["config"]
    chip = frames.scripted_chip(Config(**sizes), Settings())
    for purpose, exchange in uses.document(SAMPLES / "frames.json").items():
        reply = frames.reply(chip, bytes.fromhex(exchange["request"]))
        assert reply.hex() == exchange["reply"], purpose
