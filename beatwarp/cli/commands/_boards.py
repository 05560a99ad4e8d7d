"""The choice of ``--board``."""

from enum import StrEnum


class BoardName(StrEnum):
    icebreaker = "icebreaker"
    upduino = "upduino"
    icesugar = "icesugar"
    ulx3s = "ulx3s"
    patch = "patch"
