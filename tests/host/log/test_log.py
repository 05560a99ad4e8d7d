"""The reader, on images built as the manual describes. tests/firmware has real ones."""

import struct
import zlib
from dataclasses import astuple

import pytest

from beatwarp.log import read_log
from beatwarp.model.contract.config import Config
from tests.databases import run


def sealed(*words):
    data = struct.pack(f"<{len(words)}I", *words)
    return data + struct.pack("<I", zlib.crc32(data))


def header(magic, number, version=1):
    return sealed(int.from_bytes(magic, "little"), version, number)


def page(number, *records, version=1):
    return (header(b"BWLG", number, version) + b"".join(records)).ljust(1024, b"\xff")


def bank(number, word):
    body = sealed(*astuple(Config()), 1, 0, *[word] * 53)
    return (header(b"BWBK", number) + body).ljust(1024, b"\xff")


PAUSE, BEATS = sealed(7 << 16 | 1 << 8 | 0, 4, 900, 2, 0), sealed(7 << 16 | 18, 360, 720, 3, 0)


def test_pages_are_read_in_their_order_and_losses_are_told(tmp_path, capsys):
    image = bytes(2048) + page(4, PAUSE[:9].ljust(24, b"\xff"), PAUSE) + page(3, BEATS)
    (tmp_path / "flash").write_bytes(image)
    assert run("log", tmp_path / "flash", "--out", tmp_path) == 0
    assert (tmp_path / "episodes.csv").read_text().splitlines() == [
        "session,kind,start_sample,end_sample,start_s,duration_s,beats",
        "7,pause,4294967300,4294968200,11930464.722,2.5,2",
    ]
    assert (tmp_path / "notes.csv").read_text().endswith("\n7,beats,360,1080,1.0,2.0,3\n")
    assert [x.kind for x in read_log(tmp_path / "flash").records] == [18, 0]
    said = capsys.readouterr().out
    assert "are damaged: 2." in said and "or damaged: 1." in said and "no bank" in said


def test_an_open_episode_counts_once_and_pages_of_both_versions_are_read(tmp_path, capsys):
    def vf(start, length, is_open):
        return sealed(8 << 16 | 0x80 * is_open | 7, start, length, 0, 0)

    records = vf(100, 5, True), vf(100, 10, True), vf(100, 12, False), vf(900, 5, True)
    (tmp_path / "flash").write_bytes(page(1, PAUSE) + page(2, *records, vf(900, 11, 1), version=2))
    log = read_log(tmp_path / "flash")
    assert [x[1:4] for x in log.episodes[1:]] == [(7, 100, 112), (7, 900, 911)]
    assert log.unfinished == (log.episodes[-1],) and log.episodes[0].kind == 0
    assert run("log", tmp_path / "flash", "--out", tmp_path) == 0
    assert "may have lasted longer: 1." in capsys.readouterr().out


@pytest.mark.parametrize("place", [None, 8, 16, 60, 63, 100])
def test_the_newest_sound_bank_is_taken(tmp_path, place):
    image = bytearray(bank(2, 0xFFFE_FFFE) + bank(1, 0x0005_0005))
    if place:
        image[place] ^= 0x40
    (tmp_path / "flash").write_bytes(image)
    (family,) = read_log(tmp_path / "flash").bank.families
    assert family.template == [5 if place else -2] * 96


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "Cannot use"),
        (b"", "holds no beatwarp log"),
        (b"\xff" * 4096, "holds no beatwarp log"),
        (b":020000040000FA\n" * 100, "binary copy"),
        (page(1, PAUSE)[:500], "middle of a page"),
        (page(1, PAUSE, version=3), "upgrade beatwarp"),
    ],
    ids=range(6),
)
def test_bad_input_gets_one_sentence(tmp_path, capsys, content, cause):
    if content is not None:
        (tmp_path / "flash").write_bytes(content)
    assert run("log", tmp_path / "flash", "--out", tmp_path / "out") == 1
    error = capsys.readouterr().err
    assert cause in error and error.count("\n") == 1
    assert not (tmp_path / "out").exists()
