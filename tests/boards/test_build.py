import json
from pathlib import Path

import pytest

from beatwarp.boards import build as building
from beatwarp.boards.catalogue import BOARDS
from beatwarp.boards.tools import Layout
from beatwarp.cli.commands._boards import BoardName
from beatwarp.configuration import save_configuration
from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from tests.databases import run
from tests.recorded import ICEBREAKER_LOGIC_CELLS

SLOW = pytest.mark.slow
SYNC_WORDS = {"ice40": bytes.fromhex("7eaa997e"), "ecp5": bytes.fromhex("ffffbdb3")}


def built(folder, board, *flags):
    assert run("build", "--board", board, "--out", folder, *flags) == 0
    assert SYNC_WORDS[BOARDS[board].family] in (folder / "beatwarp.bin").read_bytes()[:100]
    assert "Max frequency" in (folder / "nextpnr.log").read_text()
    return json.loads((folder / "build.json").read_text())


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=SLOW), pytest.param(3, marks=SLOW)])
def test_the_icebreaker_holds_eight_pes_at_24_mhz(tmp_path, seed):
    result = built(tmp_path, "icebreaker", "--seed", str(seed))
    assert result["logic_cells"] <= ICEBREAKER_LOGIC_CELLS <= 0.9 * 5280
    assert result["fmax_mhz"] >= 24 and result["clock_mhz"] == 12
    assert result["config"]["pes"] == 4 and result["single_port_rams"] == 4


@SLOW
@pytest.mark.parametrize(
    ("board", "flags"),
    [("upduino", []), ("icesugar", []), ("icebreaker", ["--spi"]), ("ulx3s", [])],
)
def test_every_board_meets_its_clock(tmp_path, board, flags):
    result = built(tmp_path, board, *flags)
    assert result["fmax_mhz"] >= result["clock_mhz"]
    assert result["logic_cells"] <= 0.9 * result["available"]["logic_cells"]


@SLOW
def test_a_design_that_is_too_large_gets_one_sentence(tmp_path, capsys):
    save_configuration(tmp_path / "big.json", Config(pes=12), Settings())
    assert run("build", "--config", tmp_path / "big.json", "--out", tmp_path / "out") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "lower pes" in line and not (tmp_path / "out").exists()


def test_a_build_that_misses_timing_fails(monkeypatch, tmp_path):
    monkeypatch.setenv("BEATWARP_CACHE", str(tmp_path))
    monkeypatch.setattr(building, "synthesise", lambda *_: tmp_path)
    monkeypatch.setattr(building, "nextpnr", lambda *_: Layout({}, {}, 11.9))
    with pytest.raises(BeatwarpError, match=r"runs at 11\.9 MHz"):
        building.build("icebreaker", Config(), Settings())
    assert not list(tmp_path.rglob("*.bin"))


@pytest.mark.parametrize("name", BOARDS)
def test_the_wiring_page_has_each_boards_pins(name):
    board, page = BOARDS[name], Path(__file__).parents[2] / "docs" / "wiring.md"
    rows = [line.split("|")[1:-1] for line in page.read_text().splitlines() if line.startswith("|")]
    header = next(row for row in rows if f" `{name}` " in row)
    column = [row[header.index(f" `{name}` ")].split() for row in rows[rows.index(header) + 2 :]]
    pins = " ".join([board.adc, board.uart, board.spi, board.interrupt, board.leds]).split()
    assert [cell[0] for cell in column] == [pin.lstrip("~") for pin in pins]
    assert len(set(pins)) == len(pins) and BoardName(name)


@pytest.fixture
def bitstream(tmp_path, monkeypatch):
    """A build's folder, and a PATH with nothing on it but that folder."""
    (tmp_path / "beatwarp.bin").write_bytes(b"bits")
    record = {"format": "beatwarp-build", "version": 1, "board": "upduino"}
    (tmp_path / "build.json").write_text(json.dumps(record))
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("status", [0, 2])
def test_flash_calls_the_programmer(bitstream, capsys, status):
    programmer = bitstream / "iceprog"
    programmer.write_text(f'#!/bin/sh\necho "$@" > "$0.arguments"\nexit {status}\n')
    programmer.chmod(0o755)
    assert run("flash", bitstream) == bool(status)
    assert (bitstream / "iceprog.arguments").read_text() == f"{bitstream / 'beatwarp.bin'}\n"
    assert ("status 2" in capsys.readouterr().err) == bool(status)


@pytest.mark.parametrize(
    ("place", "flags", "message"),
    [
        (".", [], "install IceStorm"),
        (".", ["--board", "icesugar"], "is for the upduino"),
        ("elsewhere", [], "run beatwarp build first"),
    ],
)
def test_flash_says_what_is_missing(bitstream, capsys, place, flags, message):
    assert run("flash", bitstream / place, *flags) == 1
    assert message in capsys.readouterr().err
