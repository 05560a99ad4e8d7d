import json
from pathlib import Path

import pytest

from beatwarp.boards import build as building
from beatwarp.boards.catalogue import BOARDS
from beatwarp.boards.tools import Layout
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
def test_the_icebreaker_holds_the_chip_at_24_mhz(tmp_path, seed):
    result = built(tmp_path, "icebreaker", "--seed", str(seed))
    assert result["logic_cells"] <= ICEBREAKER_LOGIC_CELLS <= 0.9 * 5280
    assert result["fmax_mhz"] >= 24 and result["clock_mhz"] == 12
    assert result["config"]["pes"] == 4 and result["single_port_rams"] == 4


@SLOW
@pytest.mark.parametrize(
    ("board", "flags"),
    [("upduino", []), ("icesugar", ["--header-uart"]), ("icebreaker", ["--spi"]), ("ulx3s", [])],
)
def test_every_board_meets_its_clock(tmp_path, board, flags):
    result = built(tmp_path, board, *flags)
    assert result["fmax_mhz"] >= result["clock_mhz"]
    assert result["logic_cells"] <= 0.9 * result["available"]["logic_cells"]


@SLOW
@pytest.mark.parametrize("flags", [[], ["--spi"]], ids=["uart", "spi"])
def test_the_patch_fits_with_time_to_spare_between_its_clocks(tmp_path, flags):
    result = built(tmp_path, "patch", *flags)
    assert result["logic_cells"] <= 0.95 * 5280 and result["fmax_mhz"] >= 24
    assert result["crossing_slack_ns"] > 0
    assert (result["idle_clock_hz"], result["clock_mhz"]) == (32_768, 12)


@SLOW
def test_a_released_configuration_builds_with_the_pes_that_fit(tmp_path, capsys):
    path = Path(__file__).parents[1] / "release/samples/tune/config.json"
    stored, result = json.loads(path.read_text()), built(tmp_path, "icebreaker", "--config", path)
    assert "8 PEs do not fit" in capsys.readouterr().out
    assert result["config"] == stored["config"] | {"pes": 4}
    assert result["settings"] == stored["settings"]


@SLOW
def test_a_design_that_is_too_large_gets_one_sentence(tmp_path, capsys):
    save_configuration(tmp_path / "big.json", Config(pes=12, slots=64), Settings())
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


def test_spi_and_the_header_uart_exclude_each_other(tmp_path, capsys):
    assert run("build", "--spi", "--header-uart", "--out", tmp_path) == 1
    assert "give one of them" in capsys.readouterr().err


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
